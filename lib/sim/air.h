// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/front_end.h"
#include "sim/propagation.h"
#include "sim/receiver.h"
#include "sim/tags.h"
#include <memory>
#include <mutex>

namespace gr::bscreader {

/// What really happened in a frame. It is for scoring and never reaches the reader.
struct FrameTruth {
    /// Row by row, from transmit sample to receive sample: N by M, N by M and N by N.
    std::vector<cf64> forward, backward, leakage_noise;
    double noise_per_bit;
    std::vector<SentPacket> packets;
    /// S by N by N. Under the beam f, a modelled radio's S sources of phase noise add
    /// sum_s x_s Q_s f to each symbol, where each x_s is real and has unit variance.
    std::vector<cf64> phase_noise;
};

/// Everything from the transmit samples to the receive samples, for any protocol:
///
///     front end -> propagation -> tags -> propagation, with the leakage -> front end -> receiver
///
/// An ideal radio has no front end.
class Air {
public:
    /// `tags` has one tag for each of `settings.tags`. Throws std::invalid_argument for settings
    /// that are out of range.
    Air(size_t num_antennas, const SignalTiming& timing, const AirSettings& settings,
        std::shared_ptr<Tags> tags);
    Air(const Air&) = delete;

    size_t num_antennas() const { return d_num_antennas; }
    size_t num_tags() const { return d_num_tags; }
    const SignalTiming& timing() const { return d_timing; }
    uint64_t now_samples() const { return d_now_samples; }

    /// Simulates up to `count` samples from `start` on, and returns how many. It stops early when a
    /// frame is waiting.
    size_t process(const cf32* const* tx, cf32* const* rx, size_t start, size_t count);

    /// The frame whose start the tags have just detected. Time stands still until begin_frame().
    std::optional<uint64_t> waiting_frame() const { return d_tags->waiting_frame(); }
    FrameTruth begin_frame();
    /// The channels and the noise as they are now, without packets.
    FrameTruth channel_truth() const;

    /// Moves the carrier, which changes the paths and the leakage within 64 samples.
    void retune(double carrier_hz);

    /// Lets `count` samples pass without a carrier. The paths do not change meanwhile.
    void pause(uint64_t count);
    /// Makes the tags abandon their frame, and take the frame number from the time.
    void resynchronise_tags() { pause(0); }

    /// False while a `tag_deaf` event is under way.
    bool commands_reach(size_t tag) const;

protected:
    const Propagation& paths() const { return d_propagation; }
    /// Held while the paths or the tags change.
    mutable std::mutex d_mutex;

private:
    double now_s() const { return d_now_samples / d_timing.sample_rate_hz; }
    size_t process_within_step(const cf32* const* tx, cf32* const* rx, size_t start, size_t count);
    void add_front_end_noise(FrameTruth& truth) const;

    const AirSettings d_settings;
    const size_t d_num_antennas, d_num_tags;
    const SignalTiming d_timing;
    std::optional<FrontEnd> d_front_end;
    Propagation d_propagation;
    const std::shared_ptr<Tags> d_tags;
    SimulatedReceiver d_receiver;
    uint64_t d_now_samples = 0;
    size_t d_left_in_step = 0;
    bool d_not_finite = false;
};

} // namespace gr::bscreader
