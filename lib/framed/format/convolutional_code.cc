// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/convolutional_code.h"
#include "kernels/simd.h"
#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstring>

namespace gr::bscreader {
namespace {

constexpr size_t tail_bits = 4, num_states = 16;
constexpr unsigned taps_a = 0x19, taps_b = 0x17;

constexpr bool parity(unsigned value)
{
    return __builtin_parity(value);
}

constexpr bool sends_a(size_t step, CodeRate rate)
{
    return rate == CodeRate::half || step % 3 != 1;
}

constexpr bool sends_b(size_t step, CodeRate rate)
{
    return rate == CodeRate::half || step % 3 != 2;
}

constexpr size_t coded_bits_in(size_t steps, CodeRate rate)
{
    return rate == CodeRate::half ? 2 * steps : steps + (steps + 2) / 3;
}

// The coded bits of three steps, by the register after them.
constexpr auto triples(CodeRate rate)
{
    std::array<std::array<uint8_t, convolve_overrun>, 8 * num_states> table{};
    for (unsigned bits = 0; bits < table.size(); ++bits)
        for (size_t step = 0, place = 0; step < 3; ++step) {
            if (sends_a(step, rate))
                table[bits][place++] = parity(bits >> (2 - step) & taps_a);
            if (sends_b(step, rate))
                table[bits][place++] = parity(bits >> (2 - step) & taps_b);
        }
    return table;
}

// A score's low four bits hold the state that its path was in at the last multiple of four steps,
// so that choosing the better score also records the choice. The rest counts in these levels, whose
// range keeps scores within 16 bits.
constexpr int level_step = num_states, typical_level = 16, largest_level = 63;
constexpr int16_t barred = -16384;

// Half of the states.
using Scores = int16_t __attribute__((vector_size(num_states)));

// +1 where the register 2 * i gives a zero. Both sets of taps hold the newest and the oldest bit,
// so the other three branches of that butterfly follow by sign.
Scores branch_signs(unsigned taps)
{
    Scores signs{};
    for (unsigned i = 0; i < num_states / 2; ++i)
        signs[i] = parity(2 * i & taps) ? -1 : 1;
    return signs;
}

void quantise(const float* soft, size_t count, float scale, int16_t* levels)
{
    for (size_t i = 0; i < count; ++i) {
        const float level =
            std::min<float>(largest_level, std::max<float>(-largest_level, scale * soft[i]));
        levels[i] = level_step * int(level);
    }
}

template <CodeRate Rate>
void score_paths(const int16_t* levels, size_t fours, std::array<int16_t, num_states>* scores)
{
    const Scores signs_a = branch_signs(taps_a), signs_b = branch_signs(taps_b);
    Scores high = Scores{} + barred, low = high;
    low[0] = 0;
    const auto advance = [&](size_t step) {
        const int16_t a = sends_a(step, Rate) ? *levels++ : 0,
                      b = sends_b(step, Rate) ? *levels++ : 0;
        const Scores branch = signs_a * a + signs_b * b;
        const int16_t from_high = num_states / 2 >> step % tail_bits;
        const auto larger = [](Scores one, Scores other) { return one > other ? one : other; };
        const Scores e = larger(low + branch, high + (from_high - branch));
        const Scores o = larger(low - branch, high + (from_high + branch));
        low = Scores{e[0], o[0], e[1], o[1], e[2], o[2], e[3], o[3]};
        high = Scores{e[4], o[4], e[5], o[5], e[6], o[6], e[7], o[7]};
    };
    // Twelve steps make a whole number of puncturing periods.
    for (size_t done = 0; done < fours; done += 3) {
#pragma GCC unroll 12
        for (size_t step = 0; step < 12; ++step) {
            advance(step);
            if (step % tail_bits < tail_bits - 1)
                continue;
            std::memcpy(scores->data(), &low, sizeof low);
            std::memcpy(scores++->data() + num_states / 2, &high, sizeof high);
            low &= int16_t(-level_step);
            high &= int16_t(-level_step);
            high -= low[0];
            low -= low[0];
        }
    }
}

} // namespace

size_t most_input_bits(size_t coded_bits, CodeRate rate)
{
    if (rate == CodeRate::one)
        return coded_bits;
    const size_t steps = rate == CodeRate::half ? coded_bits / 2 : coded_bits * 3 / 4;
    return steps - std::min(steps, tail_bits);
}

void convolve(const std::vector<uint8_t>& bits, CodeRate rate, std::vector<uint8_t>& coded)
{
    if (rate == CodeRate::one) {
        coded = bits;
        return;
    }
    static constexpr auto at_half = triples(CodeRate::half),
                          punctured = triples(CodeRate::three_quarters);
    const auto& table = rate == CodeRate::half ? at_half : punctured;
    const size_t count = bits.size(), steps = count + tail_bits, stride = coded_bits_in(3, rate);
    coded.resize(coded_bits_in(steps, rate) + convolve_overrun);
    const uint8_t* in = bits.data();
    uint8_t* out = coded.data();
    unsigned shift_register = 0;
    const auto send = [&](unsigned three_bits) {
        shift_register = shift_register << 3 | three_bits;
        std::memcpy(out, table[shift_register % table.size()].data(), sizeof table[0]);
        out += stride;
    };
    size_t step = 0;
    for (; step + 3 <= count; step += 3)
        send(4 * in[step] + 2 * in[step + 1] + in[step + 2]);
    for (; step < steps; step += 3)
        send(4 * (step < count && in[step]) + 2 * (step + 1 < count && in[step + 1]));
    coded.resize(coded_bits_in(steps, rate));
}

void ViterbiDecoder::reserve(size_t num_bits)
{
    // The last round of twelve steps may run past the end.
    const size_t steps = num_bits + tail_bits + 12;
    d_levels.resize(std::max(d_levels.size(), coded_bits_in(steps, CodeRate::half)));
    d_scores.resize(std::max(d_scores.size(), steps / tail_bits));
}

void ViterbiDecoder::decode(const float* soft, float typical, CodeRate rate,
                            std::vector<uint8_t>& bits)
{
    uint8_t* out = bits.data();
    const size_t count = bits.size();
    if (rate == CodeRate::one) {
        vectorised([=] { std::transform(soft, soft + count, out, [](float v) { return v < 0; }); });
        return;
    }
    reserve(count);
    const size_t steps = count + tail_bits, fours = steps / tail_bits;
    vectorised([=, levels = d_levels.data(), scores = d_scores.data()] {
        quantise(soft, coded_bits_in(steps, rate), typical_level / typical, levels);
        if (rate == CodeRate::half)
            score_paths<CodeRate::half>(levels, fours, scores);
        else
            score_paths<CodeRate::three_quarters>(levels, fours, scores);
    });
    // A state is the last four bits, and the tail ends in state 0.
    const auto* scores = d_scores.data();
    unsigned state = 0;
    for (size_t four = fours - 1; four > 0; --four) {
        state = scores[four][state] & (num_states - 1);
        const uint32_t spread = boost::endian::native_to_big((state * 0x204081) & 0x01010101);
        std::memcpy(out + tail_bits * (four - 1), &spread, sizeof spread);
    }
}

} // namespace gr::bscreader
