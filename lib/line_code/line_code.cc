// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/line_code.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

// FM0 always inverts between bits, so each boundary is decided by its own two chips:
//     levels[2k - 1] = -levels[2k] = sign(soft[2k - 1] - soft[2k])
void detect_fm0(const float* soft, size_t num_bits, bool ends_with_dummy, int8_t* levels)
{
    const size_t last = 2 * num_bits - 1;
    levels[0] = -levels[-1];
    const auto decide = [=] {
        for (size_t bit = 1; bit < num_bits; ++bit) {
            const int8_t level = soft[2 * bit - 1] > soft[2 * bit] ? 1 : -1;
            levels[2 * bit - 1] = level;
            levels[2 * bit] = -level;
        }
    };
    // A few bits do not fill a vector.
    num_bits > 16 ? vectorised(decide) : decide();
    if (ends_with_dummy && num_bits > 1) {
        levels[last - 2] = soft[last - 2] - soft[last - 1] - soft[last] > 0 ? 1 : -1;
        levels[last - 1] = -levels[last - 2];
    }
    levels[last] = ends_with_dummy ? levels[last - 1] : 2 * (soft[last] > 0) - 1;
}

// Viterbi's algorithm. A state is a bit's two levels: 0 is --, 1 is -+, 2 is +- and 3 is ++.
void detect_miller(const float* soft, size_t num_bits, bool ends_with_dummy, int8_t* levels,
                   LineCode::Survivors* paths)
{
    using Scores = float __attribute__((vector_size(16)));
    constexpr LineCode::Survivors states{0, 1, 2, 3}, one_way{2, 0, 1, 0}, other_way{3, 2, 3, 1};
    constexpr float impossible = -1e30f;
    const int before = 2 * (levels[-2] > 0) + (levels[-1] > 0);
    Scores score = states == before ? Scores{} : Scores{} + impossible;
    for (size_t k = 0; k < num_bits; ++k) {
        const Scores match =
            soft[2 * k] * Scores{-1, -1, 1, 1} + soft[2 * k + 1] * Scores{-1, 1, -1, 1};
        const Scores one{score[2], score[0], score[1], score[0]};
        const Scores other{score[3], score[2], score[3], score[1]};
        paths[k] = other > one ? other_way : one_way;
        score = (other > one ? other : one) + match;
    }
    if (ends_with_dummy)
        score[0] = score[3] = 2 * impossible;
    // No branch, since the data would decide it.
    const int low = score[1] > score[0], high = 2 + (score[3] > score[2]);
    const bool is_high = std::max(score[2], score[3]) > std::max(score[0], score[1]);
    int state = low + is_high * (high - low);
    for (size_t k = num_bits; k-- > 0;) {
        levels[2 * k] = (state & 2) - 1;
        levels[2 * k + 1] = 2 * (state & 1) - 1;
        state = paths[k][state];
    }
}

} // namespace

LineCode::LineCode(int miller, bool long_pilot) : d_miller(miller)
{
    if (miller != 1 && miller != 2 && miller != 4 && miller != 8)
        throw std::invalid_argument("miller must be 1 (FM0), 2, 4 or 8");
    if (is_fm0()) {
        for (int zero = 0; long_pilot && zero < 12; ++zero)
            d_header.insert(d_header.end(), {1, -1});
        // 1 0 1 0 v 1, where v lacks the transition that starts every other bit.
        d_header.insert(d_header.end(), {1, 1, -1, 1, -1, -1, 1, -1, -1, -1, 1, 1});
    } else {
        // The bare subcarrier runs on into the 0 that starts 0 1 0 1 1 1.
        d_header.assign(2 * (long_pilot ? 17 : 5), 1);
        for (bool bit : {true, false, true, true, true})
            append_bit(d_header, bit);
    }
}

void LineCode::append_bit(std::vector<int8_t>& levels, bool bit) const
{
    const bool inverts = is_fm0() || (!bit && !bit_of(&levels[levels.size() - 2]));
    const int8_t first = inverts ? -levels.back() : levels.back();
    levels.push_back(first);
    levels.push_back(bit == is_fm0() ? first : -first);
}

std::vector<int8_t> LineCode::chips_of(const std::vector<int8_t>& levels) const
{
    std::vector<int8_t> chips(levels.size() * d_miller);
    write_chips(levels.data(), levels.size(), chips.data());
    return chips;
}

void LineCode::write_chips(const int8_t* levels, size_t num_levels, int8_t* chips) const
{
    with_chips_per_level([=](auto per_level) {
        for (size_t level = 0; level < num_levels; ++level)
            for (size_t chip = 0; chip < per_level; ++chip)
                chips[level * per_level + chip] = chip % 2 ? -levels[level] : levels[level];
    });
}

void LineCode::read_bits(const int8_t* levels, size_t num_bits, uint8_t* bits) const
{
    // Read once: for all the compiler knows, writing a byte could change d_miller.
    const bool fm0 = is_fm0();
    for (size_t bit = 0; bit < num_bits; ++bit)
        bits[bit] = bit_of(&levels[2 * bit], fm0);
}

void LineCode::detect(const float* soft, size_t num_bits, bool ends_with_dummy, int8_t* levels,
                      Survivors* paths) const
{
    if (is_fm0())
        detect_fm0(soft, num_bits, ends_with_dummy, levels);
    else
        detect_miller(soft, num_bits, ends_with_dummy, levels, paths);
}

std::vector<int8_t> encode_reply(const std::vector<uint8_t>& bits, int miller, bool long_pilot)
{
    const LineCode code(miller, long_pilot);
    std::vector<int8_t> levels = code.header();
    for (uint8_t bit : bits)
        code.append_bit(levels, bit != 0);
    code.append_bit(levels, true);
    return code.chips_of(levels);
}

size_t reply_chips(size_t num_bits, int miller, bool long_pilot)
{
    const LineCode code(miller, long_pilot);
    return (code.header_bits() + num_bits + 1) * code.chips_per_bit();
}

} // namespace gr::bscreader
