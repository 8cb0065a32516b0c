// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/cancel.h"
#include <cstddef>
#include <vector>

namespace gr::bscreader {

/// Removes a carrier from N channels: out = in * exp(-j phase) - leakage.
///
/// A phase-locked loop follows the carrier offset, which all channels share, and a slower loop
/// follows each channel's drift. Both move only between blocks, so whatever has zero mean over
/// a block passes untouched, and the output does not depend on how the input is cut into calls.
///
/// With m a block's mean and l the leakage, the phase error is e = arg(l^H m). It drives a
/// second-order loop, and the error m exp(-j e) - l moves l by drift_gain of itself. Within a
/// block l follows a slope, which that error moves too, so that a steady drift leaves nothing.
class LeakageTracker {
public:
    /// What the last finished block held.
    struct Block {
        std::vector<cf64> mean;     ///< the carrier per channel, with the offset removed
        std::vector<cf64> residual; ///< the mean of the output
        double input_power = 0;     ///< mean per sample, summed over the channels
        double output_power = 0;
        size_t clipped = 0;    ///< samples strong enough to have overloaded the converter
        size_t not_finite = 0; ///< NaN or infinite samples; they come out as zero
    };

    /// What a block's mean is used for.
    enum class Update { nothing, replace_leakage, track };

    /// The gains, from 0 to 1, are the shares of a block's residual that move the leakage, and its
    /// change per block.
    LeakageTracker(size_t num_channels, size_t max_block_samples, double drift_gain,
                   double slope_gain = 0);

    LeakageTracker(const LeakageTracker&) = delete;

    /// Starts a block of `samples`, dropping an unfinished one. Further blocks of the same kind
    /// follow by themselves.
    void begin_block(size_t samples, Update update);
    size_t left_in_block() const { return d_length - d_filled; }

    void set_leakage(const std::vector<cf64>& leakage);
    const std::vector<cf64>& leakage() const { return d_leakage; }

    /// The change of the leakage per sample.
    void set_slope(const std::vector<cf64>& slope)
    {
        std::copy(slope.begin(), slope.end(), d_slope.begin());
    }
    const std::vector<cf64>& slope() const { return d_slope; }

    /// Turns every later sample by this unit phasor too.
    void rotate(cf64 phasor) { d_derotation *= phasor; }

    void set_offset(double rad_per_sample);
    double offset_rad_per_sample() const { return d_offset; }

    /// Cancels `count` samples from `start` in each channel.
    void process(const cf32* const* in, cf32* const* out, size_t start, size_t count);

    /// Lets `count` samples go by unseen; the phase runs on.
    void skip(size_t count) { d_skipped += count; }

    const Block& last_block() const { return d_block; }

private:
    void prepare_rotation();
    void cancel_part(Rows<const cf32> in, Rows<cf32> out, size_t count);
    void keep_totals(Rows<const cf32> block, const CancelTotals& totals);
    void measure_block();
    void finish_block();
    void track();

    const double d_drift_gain, d_slope_gain;
    const size_t d_max_length;
    std::vector<cf64> d_leakage, d_slope;
    std::vector<cf32> d_rotation, d_block_leakage, d_block_slope, d_sums;
    std::vector<cf32> d_storage;
    std::vector<cf32*> d_input, d_discarded; // for a block that comes in parts, per channel
    float d_energy = 0;
    size_t d_clipped = 0, d_not_finite = 0;
    Block d_block;
    size_t d_length, d_filled = 0, d_skipped = 0;
    Update d_update = Update::track;
    cf64 d_derotation = 1; // exp(-j phase)
    double d_offset = 0;
};

} // namespace gr::bscreader
