// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/resample.h"
#include <cstddef>
#include <vector>

namespace gr::bscreader {

/// The running integral of a signal, so that a chip costs the same at any length and may start
/// between samples. Sample n covers the times from n to n + 1, and the signal is zero elsewhere.
class SampleIntegral {
public:
    /// Takes the samples from `first` up to `last`. NaN and magnitudes from 1e12 count as zero.
    void assign(const cf32* samples, size_t first, size_t last);

    /// The integral up to each of the times.
    void until(const double* times, size_t count, cf32* integrals) const
    {
        interpolate({d_sums.data(), d_length}, times, -d_first, count, integrals);
    }

    /// The same for the times first + i step.
    void until_evenly(double first, double step, size_t count, cf32* integrals) const
    {
        resample({d_sums.data(), d_length}, first - d_first, step, count, integrals);
    }

    /// The time from which the signal is zero.
    double end() const { return d_first + double(d_length); }

    /// The approximate rounding error, from single precision, of the integral over a chip.
    double rounding() const { return 2e-7 * d_peak; }

private:
    std::vector<cf32> d_sums;
    double d_first = 0;
    size_t d_length = 0;
    float d_peak = 0;
};

} // namespace gr::bscreader
