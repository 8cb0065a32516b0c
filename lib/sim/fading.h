// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random.h"
#include <vector>

namespace gr::bscreader {

/// Independent Rayleigh processes of unit power with Clarke's spectrum, as sums of sinusoids:
///
///     f[s] = sum_p c_p exp(j 2 pi doppler cos(arrival_p) s),   p = 0 .. P - 1
///
/// at step s. Each c_p is complex Gaussian with variance 1 / P, and arrival_p is uniform from
/// pi p / P to pi (p + 1) / P. The correlation over s steps is then J0(2 pi doppler s).
class Fading {
public:
    Fading(size_t count, double doppler_cycles_per_step, Random random) : d_values(count)
    {
        for (size_t path = 0; path < count * paths; ++path) {
            d_phasors.push_back(cf64(random.complex_normal()) / std::sqrt(double(paths)));
            const double arrival = M_PI * (path % paths + random.uniform(0, 1)) / paths;
            d_turns.push_back(
                std::polar(1.0, 2 * M_PI * doppler_cycles_per_step * std::cos(arrival)));
        }
    }

    const std::vector<cf64>& step()
    {
        for (size_t process = 0; process < d_values.size(); ++process) {
            cf64 sum = 0;
            for (size_t path = process * paths; path < (process + 1) * paths; ++path)
                sum += d_phasors[path] *= d_turns[path];
            d_values[process] = sum;
        }
        return d_values;
    }

    /// Turns each sinusoid by its own angle, without moving on.
    void turn(const std::vector<double>& angles)
    {
        std::fill(d_values.begin(), d_values.end(), 0);
        for (size_t path = 0; path < d_phasors.size(); ++path)
            d_values[path / paths] += d_phasors[path] *= std::polar(1.0, angles[path]);
    }

    const std::vector<cf64>& values() const { return d_values; }

    static constexpr size_t paths = 16;

private:
    std::vector<cf64> d_phasors, d_turns, d_values;
};

} // namespace gr::bscreader
