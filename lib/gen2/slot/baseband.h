// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/signal.h"
#include <optional>

namespace gr::bscreader::gen2 {

/// Some samples of every channel, as they were received.
struct Window {
    enum class End {
        open,    ///< more samples can be had
        command, ///< the reader's next command follows
        closed,
    };

    std::vector<const cf32*> channels;
    Index count;
    /// Up to here the carrier is steady. A command may overlap the rest.
    Index steady;
    End end;
    double sample_rate_hz;
    /// The channel whose carrier shows where the samples jump, if they may.
    std::optional<size_t> reference;
    /// What is known to rival the carrier: each channel's DC, and tones in radians per sample.
    /// Both may be left empty. Weaker ones need not be known.
    std::vector<cf32> dc;
    std::vector<double> strong_tones;

    Window of_channel(size_t channel) const;
};

/// Samples in which the carrier leaps or ramps, as when it is switched or samples are dropped.
struct Jump {
    Index start, stop;
};

/// A window without its carrier and other steady tones, so that only tags and noise are left.
///
/// Model, for a channel whose carrier c is `offset` away from the receiver's frequency:
///     y(t) = (c + tags(t)) exp(j offset t) + dc + image exp(-j offset t) + tones(t) + noise.
/// The offset is turned out, the tones are fitted by least squares, and a trend takes away the
/// carrier with its wander. Each channel is scaled so that its white noise has a power of 2, which
/// is 1 for I and 1 for Q.
class Baseband {
public:
    /// Averages over `decimation` samples. All other times, and `chip_samples`, count the samples
    /// that this leaves. No tag is expected in the first `quiet` of them.
    Baseband(const Window& window, Index decimation, double chip_samples, Index quiet);

    /// The window's first jump. If there is one, nothing else has been worked out.
    const std::optional<Jump>& jump() const { return d_jump; }

    const Signals& signals() const { return d_signals; }
    Index steady() const { return d_steady; }
    bool is_overlapped() const { return d_steady < d_signals.rows(); }

    bool has_tones() const { return d_tones.cols() > 0; }

    /// Puts back the tones that were fitted. Under a command their fit is only an extrapolation.
    void restore_tones();

    /// Looks for tones at any frequency, and takes them away too. False if there are none.
    bool remove_unknown_tones();

    /// Does to waveforms what was done to the signals, so that they can be fitted to them.
    void filter(Signals& waveforms) const;

    /// Re(weights^H signals) for a window that starts as this one did and has grown since. It costs
    /// one channel's work, and leaves any tones in.
    Signal project_longer(const Window& window, const Signal& weights) const;

    /// What a value of a channel's signal was in the window, at that time.
    cf64 received(Index channel, cf64 value, double time) const;
    /// A channel's mean between two times, as it was in the window at the first.
    cf64 carrier(Index channel, double start, double stop) const;

private:
    void cancel_carriers(const Window& window);
    void follow_carrier_phase(Index channel, double seconds_per_block);
    /// Adds a tone to those that are fitted, if a fair share of the signals is at its frequency.
    bool add_tone(double frequency, bool may_drift);
    void make_signals();

    const Index d_decimation, d_trend_samples, d_quiet, d_steady;
    const Index d_block; // of the received samples
    std::vector<double> d_offsets, d_scales;
    std::vector<cf32> d_leakages;
    double d_common_offset = 0;
    Signals d_block_means, d_cancelled, d_signals;
    Signals d_tones, d_filtered_tones;
    std::optional<Jump> d_jump;
};

} // namespace gr::bscreader::gen2
