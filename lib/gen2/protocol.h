// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

// What the bits of EPC Gen2 mean, as far as a receiver must know to find the replies.
namespace gr::bscreader::gen2 {

/// One bit per byte, in the order of the air.
using Bits = std::vector<uint8_t>;

constexpr double min_link_hz = 40e3, max_link_hz = 640e3;
/// The standard allows a tag's clock 22 %; the rest is for measuring TRcal.
constexpr double clock_tolerance = 0.25;
/// How much longer than nominal a chip may then be.
constexpr double slowest_clock = 1 / (1 - clock_tolerance);
constexpr double clock_drift = 0.025;
constexpr size_t rn16_bits = 16;
/// A Read of 255 words with its header, handle and CRC.
constexpr size_t max_reply_bits = 1 + 255 * 16 + 32;
/// What TRext adds in front of a reply, in every line code.
constexpr size_t pilot_bits = 12;

/// A line code and its rate. A chip is half a period of the link frequency.
struct LineFormat {
    int miller; ///< 1 (FM0), 2, 4 or 8
    double chip_samples;

    double bit_samples() const { return 2 * miller * chip_samples; }
    /// The preamble, with the four bits of bare subcarrier that Miller code always has.
    size_t header_bits() const { return miller == 1 ? 6 : 10; }
    /// From the preamble's start to the end of the dummy bit.
    double reply_samples(size_t num_bits) const
    {
        return double(header_bits() + num_bits + 1) * bit_samples();
    }
};

/// The reply that a command asks for.
enum class Answer { rn16, epc, with_crc, unknown };

/// A command as it was heard. Times are in samples.
struct Command {
    double start, stop; ///< the delimiter's falling edge, and the last rising edge
    Bits bits;
    double tari, rtcal;
    double trcal; ///< 0 without one

    /// The reply format that this sets, if it is a Query with a good CRC.
    std::optional<LineFormat> queried_format() const;
    /// A Query's TRext.
    bool asks_for_pilot() const { return bits[7]; }
    Answer answer() const;
};

enum class ReplyKind { rn16, epc, truncated_epc, other };

/// The value of `count` bits from `first` on, the first being the most significant.
unsigned number_of(const Bits& bits, size_t first, size_t count);

/// Whether the first `count` bits end in their own CRC-16.
bool crc16_ok(const Bits& bits, size_t count);

/// The length of the reply to an ACK that starts with these bits as its PC word.
inline size_t announced_bits(const Bits& bits)
{
    return 32 + 16 * number_of(bits, 0, 5);
}

/// Whether the reply to an access command may be this long.
inline bool is_access_length(size_t num_bits)
{
    return num_bits == 32 || num_bits == 41 || (num_bits > 32 && num_bits % 16 == 1);
}

/// Whether bits without a good CRC are only the head of a longer reply.
bool is_head_of_reply(const Bits& bits, Answer asked);

struct Content {
    ReplyKind kind;
    std::optional<bool> crc_ok; ///< empty if the reply is not known to have a CRC
};

Content content_of(const Bits& bits, Answer asked);

} // namespace gr::bscreader::gen2
