// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/checks.h"
#include <array>

namespace gr::bscreader::gen2 {
namespace {

// A bit's relative strength is about 1 inside a reply, and below this in the noise after it.
constexpr float presence_threshold = 0.6f;
// The fall in accumulated evidence that marks a pause.
constexpr float pause = 2;

Eigen::Map<const Eigen::ArrayXf> part(const std::vector<float>& values, size_t first, size_t last)
{
    return {values.data() + first, Index(last - first)};
}

// Element n is the evidence that the reply holds n bits and a dummy.
std::vector<float> presence(const Reading& reading)
{
    const float typical = part(reading.strengths, 0, rn16_bits + 1).mean() + 1e-30f;
    std::vector<float> evidence(reading.strengths.size(), -1e9f);
    float sum = 0, most = 0;
    // What follows a clear pause is another reply.
    for (size_t i = 0; i < evidence.size() && sum >= most - pause; ++i) {
        sum += std::min(reading.strengths[i] / typical, 1.2f) - presence_threshold;
        most = std::max(most, evidence[i] = sum);
    }
    return evidence;
}

size_t peak_of(const std::vector<float>& values)
{
    return std::max_element(values.begin(), values.end()) - values.begin();
}

std::vector<size_t> lengths_near(size_t best, size_t longest)
{
    std::vector<size_t> lengths;
    lengths.reserve(6);
    for (const int step : {0, -1, 1, -2, 2})
        if (const int length = int(best) + step; length > 0 && size_t(length) <= longest)
            lengths.push_back(length);
    return lengths;
}

// A length at which the bits end in their CRC, if that is one that the reply could have.
std::optional<size_t> length_by_crc(const Reading& reading, size_t apparent, Answer asked)
{
    const Bits& bits = reading.bits;
    std::vector<size_t> lengths = lengths_near(apparent, bits.size());
    lengths.insert(lengths.begin(), announced_bits(bits));
    // Under a command, the strength of the bits tells nothing.
    if (asked == Answer::with_crc && reading.heard_levels < reading.levels.size())
        for (size_t length = 32; length <= bits.size(); ++length)
            if (is_access_length(length) &&
                reading.chips_until(length) / reading.format.miller > reading.heard_levels)
                lengths.push_back(length);
    for (const size_t length : lengths)
        if ((length >= 32 || asked == Answer::epc) && crc16_ok(bits, length))
            return length;
    return std::nullopt;
}

// The mean integral over the reading's first `count` chips, each turned by its sign.
float chip_amplitude(const Reading& reading, SignalView signal, size_t count)
{
    const auto chips = Eigen::Array<int8_t, -1, 1>::Map(reading.chips.data(), count).cast<float>();
    return (chip_sums(signal, reading.edges.data(), count).col(0).real().array() * chips).mean();
}

// The integrals over `count` even chips from `start` on.
Eigen::ArrayXf even_chip_sums(SignalView signal, double start, double chip_samples, Index count)
{
    std::vector<double> edges(count + 1);
    for (Index i = 0; i <= count; ++i)
        edges[i] = start + chip_samples * i;
    return chip_sums(signal, edges.data(), count).real();
}

// 1 for chips that alternate between 1 and -1.
double switching_power(const Eigen::Ref<const Eigen::ArrayXf>& chips)
{
    const Index steps = chips.size() - 1;
    return (chips.tail(steps) - chips.head(steps)).square().mean() / 4;
}

} // namespace

size_t apparent_length(const Reading& reading)
{
    return peak_of(presence(reading));
}

Ending ending_of(const Reading& reading, Answer asked)
{
    const std::vector<float> evidence = presence(reading);
    const size_t best = peak_of(evidence);
    if (const auto length = length_by_crc(reading, best, asked))
        return {best, *length, true};
    std::vector<size_t> usual{rn16_bits, announced_bits(reading.bits)};
    for (const size_t length : lengths_near(best, reading.bits.size()))
        if (asked == Answer::with_crc ? is_access_length(length) : length % 8 == 0)
            usual.push_back(length);
    for (const size_t length : usual) {
        const bool is_expected = length == rn16_bits && asked == Answer::rn16;
        if (length < evidence.size() &&
            evidence[best] - evidence[length] < (is_expected ? 1.3 : 0.65))
            return {best, length, false};
    }
    return {best, best, false};
}

bool subcarrier_stops(const Reading& reading, size_t length, double room_samples, double snr)
{
    const int miller = reading.format.miller;
    const double chips = room_samples / reading.format.chip_samples;
    const size_t after = reading.chips_until(length) / miller;
    if (miller == 1 || chips < 3.5 || after >= reading.agreement.size())
        return false;
    const double share = std::min(1.0, chips / miller);
    return share * snr > 40 && std::abs(reading.agreement[after]) < 0.35 * share;
}

bool preamble_fits(const Reading& reading)
{
    const size_t count = reading.header_levels();
    const size_t last = std::clamp(reading.heard_levels, count + 1, count + 2 * rn16_bits);
    const auto header = part(reading.agreement, 0, count);
    const auto payload = part(reading.agreement, count, last);
    const float deviation = std::sqrt((payload - payload.mean()).square().mean());
    return header.minCoeff() > 1 - std::clamp(5 * deviation, 0.9f, 1.5f) && header.mean() > 0.7f &&
           header.mean() < 1.4f;
}

bool stops_early(const Reading& reading, Answer asked)
{
    const size_t count = reading.header_levels(), last = count + 2 * rn16_bits;
    if (reading.heard_levels < last)
        return false;
    const auto header = part(reading.agreement, 0, count);
    const float power = header.mean() * header.mean();
    // Tags that cancel in their last bits have also cancelled earlier, and recovered.
    // Several cancel by halves, but only RN16s collide.
    bool has_faded = false;
    int halves = 0;
    for (const float agreement : part(reading.agreement, count, last)) {
        if (has_faded && agreement * agreement > 0.6f * power)
            return false;
        has_faded |= agreement * agreement < 0.1f * power;
        halves += asked == Answer::rn16 && !has_faded && agreement * agreement < 0.4f * power;
    }
    return halves <= 2 && (header - header.mean()).square().mean() < 0.1f * power &&
           part(reading.agreement, last - 3, last).square().mean() < 0.15f * power;
}

double error_odds(const Reading& reading, double level_variance)
{
    // The forward algorithm. A state is a bit's two levels, of which the second is its lowest bit.
    const bool is_fm0 = reading.format.miller == 1;
    const auto state_at = [&](size_t level) {
        return 2 * (reading.levels[level] > 0) + (reading.levels[level + 1] > 0);
    };
    std::array<double, 4> weights{};
    weights[state_at(reading.header_levels() - 2)] = 1;
    for (size_t level = reading.header_levels(); level < reading.levels.size(); level += 2) {
        const auto flip = [&](size_t i) {
            return std::exp(-std::clamp(2 * reading.agreement[i] / level_variance, -20.0, 60.0));
        };
        const double flips[] = {1, flip(level + 1), flip(level), flip(level) * flip(level + 1)};
        const bool is_dummy = level + 2 == reading.levels.size();
        std::array<double, 4> next{};
        for (int from = 0; from < 4; ++from)
            for (int bit = is_dummy; bit < 2; ++bit) {
                const bool inverts = is_fm0 || (!bit && (from == 0 || from == 3));
                const int first = (from & 1) ^ inverts, to = 2 * first + (first ^ (bit != is_fm0));
                next[to] = std::min(1e30, next[to] + weights[from] * flips[to ^ state_at(level)]);
            }
        weights = next;
    }
    return weights[0] + weights[1] + weights[2] + weights[3] - 1;
}

LeadIn lead_in(const Reading& reading, const Signal& signal, std::optional<bool> has_pilot)
{
    const int miller = reading.format.miller, per_bit = 2 * miller;
    const double chip = std::max(0.5, reading.header_chip_samples());
    const Index count = std::min<Index>((pilot_bits + 4) * per_bit,
                                        index_of(reading.start() / chip, 1 << 20) / 2 * 2);
    const float amplitude = chip_amplitude(reading, signal, reading.chips_until(0));
    LeadIn found{has_pilot.value_or(false), std::nullopt};
    if (count < 2 || !(amplitude > 0))
        return found;

    const Eigen::ArrayXf backwards =
        even_chip_sums(signal, reading.start() - chip * count, chip, count).reverse() / amplitude;
    if (!has_pilot) {
        const Index cycles = std::min<Index>(count / 2, std::max(4, per_bit));
        float subcarrier = 0;
        for (Index i = 0; i < cycles; ++i)
            subcarrier += (backwards[2 * i + 1] - backwards[2 * i]) / float(2 * cycles);
        found.has_pilot = subcarrier > 0.5f;
    }
    // The pilot's far end is only known as well as the clock is.
    const Index skipped = found.has_pilot ? pilot_bits * per_bit + 2 + per_bit : 0;
    if (const Index quiet = std::min<Index>(count - skipped, 4 * per_bit); quiet >= 4)
        found.power = switching_power(backwards.segment(skipped, quiet));
    return found;
}

double lead_out_power(const Reading& reading, SignalView signal)
{
    // The next reply is at least 26 chips away.
    constexpr Index skipped = 4, most = 24;
    const double chip = reading.format.chip_samples;
    const Index count = index_of((signal.size() - reading.stop()) / chip, most);
    if (count < 2 * skipped)
        return 0;
    const float amplitude = chip_amplitude(reading, signal, reading.chips.size()) + 1e-9f;
    return switching_power(
        even_chip_sums(signal, reading.stop() + chip * skipped, chip, count - skipped) / amplitude);
}

} // namespace gr::bscreader::gen2
