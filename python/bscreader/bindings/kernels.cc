// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "kernels/combine.h"
#include "kernels/filter_bank.h"
#include "kernels/interpolate.h"
#include "kernels/leakage_tracker.h"
#include "kernels/running_sum.h"
#include "kernels/simd.h"
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

SampleArray combine_arrays(const SampleArray& weights, const SampleArray& samples)
{
    if (weights.ndim() != 2 || weights.size() == 0 ||
        size_t(std::max(weights.shape(0), weights.shape(1))) > max_combine_channels ||
        size_t(weights.size()) > max_combine_weights)
        throw std::invalid_argument("weights must be inputs by outputs, at most " +
                                    std::to_string(max_combine_channels) + " by " +
                                    std::to_string(max_antennas));
    const size_t num_in = weights.shape(0), num_out = weights.shape(1);
    require_rows(samples, num_in);
    const size_t count = samples.shape(1);
    SampleArray combined({num_out, count});
    combine(weights.data(), num_in, num_out, row_pointers(samples.data(), num_in, count).data(),
            row_pointers(combined.mutable_data(), num_out, count).data(), count);
    return combined;
}

SampleArray track_arrays(LeakageTracker& tracker, const SampleArray& samples)
{
    const size_t channels = tracker.leakage().size();
    require_rows(samples, channels);
    const size_t count = samples.shape(1);
    SampleArray cancelled({channels, count});
    tracker.process(row_pointers(samples.data(), channels, count).data(),
                    row_pointers(cancelled.mutable_data(), channels, count).data(), 0, count);
    return cancelled;
}

auto sum_array(const SampleArray& values)
{
    SampleArray sums(values.size());
    const float peak = running_sum(values.data(), values.size(), sums.mutable_data());
    return std::pair(sums, peak);
}

std::vector<cf32> interpolate_array(std::vector<cf32> values, const std::vector<double>& places,
                                    double shift)
{
    values.push_back(values.at(values.size() - 1));
    std::vector<cf32> out(places.size());
    interpolate({values.data(), values.size() - 2}, places.data(), shift, places.size(),
                out.data());
    return out;
}

using TapsAt =
    std::function<std::pair<std::vector<float>, std::vector<float>>(double start, size_t count)>;

auto filter_array(const std::vector<cf32>& samples, double first_sample, double samples_per_symbol,
                  size_t count, const TapsAt& taps_at, bool steps)
{
    const FilterBank bank(samples_per_symbol, [&](double start, auto& first, auto& second) {
        std::tie(first, second) = taps_at(start, first.size());
    });
    std::vector<cf32> first(count + FilterBank::group), second(first);
    bank.apply(samples, {first_sample, samples_per_symbol, count}, first.data(),
               steps ? FilterBank::Second::steps : FilterBank::Second::samples, second.data());
    first.resize(count);
    second.resize(count);
    return std::pair(first, second);
}

} // namespace

PYBIND11_MODULE(_kernels, m)
{
    m.def("combine", &combine_arrays, "weights"_a, "samples"_a);
    m.def("running_sum", &sum_array, "values"_a);
    m.def("interpolate", &interpolate_array, "values"_a, "places"_a, "shift"_a);
    m.def("filter_symbols", &filter_array, "samples"_a, "first_sample"_a, "samples_per_symbol"_a,
          "count"_a, "taps_at"_a, "steps"_a);
    m.def("simd_targets", &simd_targets);
    m.def("simd_target", &simd_target);
    m.def("select_simd_target", &select_simd_target, "name"_a);

    py::class_<LeakageTracker>(m, "LeakageTracker")
        .def(py::init<size_t, size_t, double, double>(), "num_channels"_a, "block_samples"_a,
             "drift_gain"_a, "slope_gain"_a = 0)
        .def_property("leakage", &LeakageTracker::leakage, &LeakageTracker::set_leakage)
        .def_property("offset_rad_per_sample", &LeakageTracker::offset_rad_per_sample,
                      &LeakageTracker::set_offset)
        .def("process", &track_arrays, "samples"_a);
}
