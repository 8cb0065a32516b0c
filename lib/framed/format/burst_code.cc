// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/burst_code.h"
#include "framed/format/packet.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader {
namespace {

constexpr float qam16_step = 0.31622777f; // 1 / sqrt(10)

// 4-QAM lies on the axes, so that it shares two loads with the sounding and the preamble.
cf32 qam4_point(float first_sign, float second_sign)
{
    return {(first_sign + second_sign) / 2, (second_sign - first_sign) / 2};
}

cf32 qam4_bits(cf32 symbol)
{
    return {symbol.real() - symbol.imag(), symbol.real() + symbol.imag()};
}

float nearest_qam16_level(float value)
{
    const float outer = std::abs(value) > 2 * qam16_step;
    return std::copysign((1 + 2 * outer) * qam16_step, value);
}

} // namespace

BurstCode::BurstCode(size_t tag, const BurstFormat& burst)
    : d_burst(burst), d_scrambler(1 + (7919 * tag + 12345) % 32767)
{
    set_burst(burst);
}

void BurstCode::reserve(size_t symbols)
{
    constexpr size_t most_symbol_bits = 4;
    d_signs.reserve(most_symbol_bits * symbols);
    d_soft.reserve(most_symbol_bits * symbols);
    d_coded.reserve(most_symbol_bits * symbols + convolve_overrun);
    d_viterbi.reserve(8 * max_packet_bytes);
}

void BurstCode::set_burst(const BurstFormat& burst)
{
    d_burst = burst;
    while (d_signs.size() < burst.symbols() * burst.mode.symbol_bits) {
        const unsigned bit = (d_scrambler >> 14 ^ d_scrambler >> 13) & 1;
        d_scrambler = (d_scrambler << 1 | bit) & 0x7FFF;
        d_signs.push_back(bit ? -1 : 1);
    }
    d_soft.resize(burst.packet_symbols * burst.mode.symbol_bits);
}

const float* BurstCode::signs_of(size_t packet) const
{
    return d_signs.data() + d_burst.preamble_symbols + packet * d_soft.size();
}

void BurstCode::write_preamble(cf32* symbols) const
{
    std::copy_n(d_signs.begin(), d_burst.preamble_symbols, symbols);
}

void BurstCode::write_packet(size_t index, const std::vector<uint8_t>& bits, cf32* symbols)
{
    const Mode& mode = d_burst.mode;
    convolve(bits, mode.code, d_coded);
    d_coded.resize(d_soft.size());
    const float* scrambler = signs_of(index);
    const uint8_t* coded = d_coded.data();
    float* signs = d_soft.data();
    const size_t count = d_soft.size(), repeats = mode.repeats;
    if (repeats == 1)
        for (size_t i = 0; i < count; ++i)
            signs[i] = scrambler[i] * (1 - 2 * coded[i]);
    else
        for (size_t i = 0; i < count; ++i)
            signs[i] = scrambler[i] * (1 - 2 * coded[i / repeats]);

    cf32* out = symbols + d_burst.packet_start(index);
    for (size_t i = 0; i < d_burst.packet_symbols; ++i, signs += mode.symbol_bits)
        if (mode.symbol_bits == 1)
            out[i] = signs[0];
        else if (mode.symbol_bits == 2)
            out[i] = qam4_point(signs[0], signs[1]);
        else
            out[i] = qam16_step * cf32(signs[0] * (2 - signs[2]), signs[1] * (2 - signs[3]));
}

void BurstCode::read_packet(size_t index, const cf32* symbols, std::vector<uint8_t>& bits)
{
    const Mode& mode = d_burst.mode;
    const cf32* in = symbols + d_burst.packet_start(index);
    float* soft = d_soft.data();
    const size_t count = d_burst.packet_symbols;
    if (mode.symbol_bits == 1)
        std::transform(in, in + count, soft, [](cf32 symbol) { return symbol.real(); });
    else if (mode.symbol_bits == 2)
        std::transform(in, in + count, reinterpret_cast<cf32*>(soft), qam4_bits);
    else
        for (size_t i = 0; i < count; ++i) {
            const float real = in[i].real(), imag = in[i].imag();
            soft[4 * i] = real;
            soft[4 * i + 1] = imag;
            soft[4 * i + 2] = 2 * qam16_step - std::abs(real);
            soft[4 * i + 3] = 2 * qam16_step - std::abs(imag);
        }
    std::transform(d_soft.begin(), d_soft.end(), signs_of(index), d_soft.begin(),
                   std::multiplies<>());
    if (mode.repeats > 1)
        for (size_t bit = 0; bit < d_soft.size() / mode.repeats; ++bit) {
            float sum = 0;
            for (size_t i = 0; i < mode.repeats; ++i)
                sum += d_soft[bit * mode.repeats + i];
            d_soft[bit] = sum;
        }
    bits.resize(8 * d_burst.packet_bytes);
    d_viterbi.decode(d_soft.data(), mode.symbol_bits == 4 ? qam16_step : mode.repeats, mode.code,
                     bits);
}

void BurstCode::decide(const cf32* received, size_t first, size_t count, cf32* decided) const
{
    const Mode& mode = d_burst.mode;
    const float* in = reinterpret_cast<const float*>(received);
    float* out = reinterpret_cast<float*>(decided);
    if (mode.symbol_bits == 4) {
        std::transform(in + 2 * first, in + 2 * (first + count), out + 2 * first,
                       nearest_qam16_level);
    } else if (mode.symbol_bits == 2) {
        for (size_t i = first; i < first + count; ++i) {
            const cf32 bits = qam4_bits(received[i]);
            decided[i] =
                qam4_point(std::copysign(1.0f, bits.real()), std::copysign(1.0f, bits.imag()));
        }
    } else {
        for (size_t group = first; group < first + count; group += mode.repeats) {
            const size_t end = std::min(group + mode.repeats, first + count);
            float sum = 0;
            for (size_t i = group; i < end; ++i)
                sum += received[i].real() * d_signs[i];
            for (size_t i = group; i < end; ++i)
                decided[i] = std::copysign(1.0f, sum) * d_signs[i];
        }
    }
}

} // namespace gr::bscreader
