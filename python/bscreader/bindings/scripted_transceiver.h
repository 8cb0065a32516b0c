// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include "gen2/inventory/transceiver.h"
#include <algorithm>
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace gr::bscreader::gen2 {

/// A radio that is a Python object, through which tests see and disturb every sample.
class ScriptedTransceiver : public Transceiver {
public:
    explicit ScriptedTransceiver(pybind11::object script)
        : d_script(std::move(script)), d_num_antennas(d_script.attr("num_antennas").cast<size_t>())
    {
    }

    size_t num_antennas() const override { return d_num_antennas; }
    double sample_rate_hz() const override { return get<double>("sample_rate_hz"); }
    size_t packet_samples() const override { return get<size_t>("packet_samples"); }
    bool is_real_time() const override { return get<bool>("is_real_time"); }
    double measure_round_trip_s() override { return get<double>("round_trip_s"); }
    uint64_t late_packets() override { return get<uint64_t>("late_packets"); }
    void end_burst() override { call("end_burst"); }
    void tune(double frequency_hz) override { call("tune", frequency_hz); }

    Packet receive(cf32* const* channels, size_t count) override
    {
        const pybind11::gil_scoped_acquire locked;
        const auto [start, samples] =
            d_script.attr("receive")(count).cast<std::pair<int64_t, SampleArray>>();
        require_rows(samples, d_num_antennas);
        count = std::min<size_t>(count, samples.shape(1));
        for (size_t n = 0; n < d_num_antennas; ++n)
            std::copy_n(samples.data(n), count, channels[n]);
        return {start, count};
    }

    void transmit(const cf32* const* channels, int64_t start, size_t count) override
    {
        const pybind11::gil_scoped_acquire locked;
        SampleArray samples({d_num_antennas, count});
        for (size_t n = 0; n < d_num_antennas; ++n)
            std::copy_n(channels[n], count, samples.mutable_data(n));
        d_script.attr("transmit")(samples, start);
    }

private:
    template <typename Value>
    Value get(const char* name) const
    {
        const pybind11::gil_scoped_acquire locked;
        return d_script.attr(name).cast<Value>();
    }

    template <typename... Arguments>
    void call(const char* name, Arguments... arguments)
    {
        const pybind11::gil_scoped_acquire locked;
        d_script.attr(name)(arguments...);
    }

    const pybind11::object d_script;
    const size_t d_num_antennas;
};

} // namespace gr::bscreader::gen2
