// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"
#include "gen2/signal.h"
#include <deque>

namespace gr::bscreader::gen2 {

/// Samples in which no tag can be heard whole.
struct Gap {
    int64_t start, stop;
    /// False where the carrier jumps instead of dipping.
    bool has_dips;
    /// Empty for a fragment of one.
    std::optional<Command> command;
};

/// How an envelope is to be smoothed, and how far it can then be trusted.
struct EnvelopeNoise {
    Index smoothing = 1;
    float deviation = 0; ///< after smoothing
    bool is_clean = true;

    static EnvelopeNoise of(const Eigen::ArrayXf& envelope, double sample_rate_hz);
};

/// Reads a reader's pulse-interval commands from the dips in its carrier's envelope.
///
/// A command is told by ratios alone, so a sample rate that is somewhat wrong does no harm. A
/// tag's reply cannot match: RTcal lasts at least 2.5 Tari, while a tag's periods differ by a
/// factor of two at most.
class CommandReader {
public:
    explicit CommandReader(double sample_rate_hz);

    void set_noise(const EnvelopeNoise& noise) { d_noise = noise; }

    /// Takes the next samples of the envelope, and appends the gaps that they complete.
    void push(const float* envelope, Index count, std::deque<Gap>& gaps);
    void finish(std::deque<Gap>& gaps);

    /// No gap that is still to come starts before this sample.
    int64_t horizon() const;

private:
    struct Dip {
        double fall, rise;
        float bottom, level;
        /// The lowest and highest envelope in the middle of the time since the dip before.
        float low_before, high_before;
        bool follows_carrier, is_deep;
    };
    /// Dips close together that spell no command: a fragment of one, or a very strong tag.
    struct Strays {
        Dip first{}, last{};
        size_t count = 0, deep = 0;
        double narrowest = 1e300, widest = 0;
        bool is_full_depth = false, is_tag = false;
    };
    enum class Parse { command, none, undecided };

    float& envelope_at(int64_t sample) { return d_envelope[sample & d_mask]; }
    /// Writes samples to both rings, without passing their end.
    void store(const float* envelope, Index count);
    void end_block();
    void find_dips(int64_t block, float level);
    /// The envelope has crossed the threshold just before this sample.
    void cross(int64_t sample, float threshold, float level);
    void end_dip(double rise, float level);
    void interpret(bool is_last, std::deque<Gap>& gaps);
    Parse parse(bool is_last, Command& command) const;
    void add_stray(const Dip& dip, std::deque<Gap>& gaps);
    void end_strays(std::deque<Gap>& gaps);
    double now() const { return d_fall ? *d_fall : double(d_examined); }

    const double d_rate_hz;
    const Index d_block;
    EnvelopeNoise d_noise;
    std::vector<float> d_raw, d_envelope; // rings
    const int64_t d_mask;
    int64_t d_received = 0, d_examined = 0;
    // By block, in rings: the envelope's extremes, the highest nearby, and the carrier's level.
    static constexpr int64_t ring = 32;
    float d_highs[ring] = {}, d_lows[ring] = {}, d_peaks[ring] = {}, d_levels[ring] = {};
    int64_t d_blocks = 0, d_flat_blocks = 0;
    float d_flat_level = 0;
    std::optional<double> d_fall;
    float d_top = 0; // since the last dip
    float d_bottom = 0, d_level = 0, d_earlier_level = 0;
    double d_last_rise = 0;
    std::deque<Dip> d_dips;
    Strays d_strays;
};

} // namespace gr::bscreader::gen2
