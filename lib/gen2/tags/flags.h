// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader::gen2::tags {

/// The inventoried flags of the sessions 0 to 3, which are true for B, and SL.
class Flags {
public:
    static constexpr unsigned sl = 4;

    explicit Flags(const Gen2TagSettings& settings)
        : d_s1_s(settings.s1_persistence_s), d_unpowered_s(settings.persistence_s),
          d_setting_s(settings.flag_setting_s)
    {
    }

    bool operator[](unsigned flag) const { return d_flags[flag].value; }

    void set(unsigned flag, bool value, double time_s)
    {
        Cell& cell = d_flags[flag];
        if (value != cell.value) {
            if (time_s - cell.changed_s >= d_setting_s)
                cell.stored = cell.value;
            cell.value = value, cell.changed_s = time_s;
        }
        if (flag == 1)
            d_s1_set_s = time_s;
    }

    /// S1 falls back to A even with power, though never within a round.
    void expire(double time_s)
    {
        if (time_s - d_s1_set_s > d_s1_s)
            d_flags[1] = {};
    }

    /// A flag that was still being set keeps its old value.
    void power_down(double time_s)
    {
        for (Cell& cell : d_flags)
            cell = {time_s - cell.changed_s < d_setting_s ? cell.stored : cell.value};
        d_flags[0] = {};
        d_power_lost_s = time_s;
    }

    void power_up(double time_s)
    {
        if (time_s - d_power_lost_s > d_unpowered_s)
            d_flags[2] = d_flags[3] = d_flags[sl] = {};
    }

private:
    struct Cell {
        bool value = false, stored = false;
        double changed_s = -1e9;
    };
    const double d_s1_s, d_unpowered_s, d_setting_s;
    std::array<Cell, 5> d_flags;
    double d_s1_set_s = 0, d_power_lost_s = 0;
};

} // namespace gr::bscreader::gen2::tags
