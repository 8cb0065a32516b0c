// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/convolutional_code.h"
#include "kernels/types.h"

namespace gr::bscreader {

/// From packet bits to one tag's burst symbols, which have unit mean power, and back.
/// `symbols` always points at the burst's first.
class BurstCode {
public:
    BurstCode(size_t tag, const BurstFormat& burst);

    /// After this, no burst of up to so many symbols allocates.
    void reserve(size_t symbols);

    /// Switches to another format without drawing the scrambler's sequence again.
    void set_burst(const BurstFormat& burst);
    const BurstFormat& burst() const { return d_burst; }

    void write_preamble(cf32* symbols) const;
    void write_packet(size_t index, const std::vector<uint8_t>& bits, cf32* symbols);

    /// The likeliest bits of a packet, given its received symbols at unit gain.
    void read_packet(size_t index, const cf32* symbols, std::vector<uint8_t>& bits);

    /// The nearest symbols, ignoring the code. `first` must start a group of repeats.
    void decide(const cf32* received, size_t first, size_t count, cf32* decided) const;

private:
    const float* signs_of(size_t packet) const;

    BurstFormat d_burst;
    unsigned d_scrambler;
    std::vector<float> d_signs; // the scrambler's output as +-1
    std::vector<uint8_t> d_coded;
    std::vector<float> d_soft;
    ViterbiDecoder d_viterbi;
};

} // namespace gr::bscreader
