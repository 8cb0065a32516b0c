// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/command_reader.h"
#include <utility>

namespace gr::bscreader::gen2 {
namespace {

// Dips shorter than `level_blocks` blocks are modulation; longer ones are the carrier going off.
constexpr double block_s = 8e-6;
constexpr int64_t level_blocks = 9, reach = level_blocks / 2;
constexpr float dip_threshold = 0.6f, hysteresis = 0.06f, dip_depth = 0.45f, full_depth = 0.3f;
constexpr size_t min_bits = 4, max_bits = 1024;
constexpr double longest_tari_s = 75e-6, stray_pause_s = 60e-6, longest_strays_s = 3e-3;

int64_t ring_mask(double sample_rate_hz)
{
    int64_t size = 256;
    while (size < 700e-6 * sample_rate_hz)
        size *= 2;
    return size - 1;
}

// The lowest and highest of one or more values. Eigen's take long to start, and these are few.
std::pair<float, float> extremes_of(const float* values, Index count)
{
    if (count < 4)
        return std::minmax({values[0], values[count / 2], values[count - 1]});
    // The last four overlap their neighbours.
    Eigen::Array4f low = Eigen::Array4f::Map(values + count - 4), high = low;
    for (Index i = 0; i + 4 < count; i += 4) {
        const Eigen::Array4f next = Eigen::Array4f::Map(values + i);
        low = low.min(next), high = high.max(next);
    }
    return {low.minCoeff(), high.maxCoeff()};
}

} // namespace

EnvelopeNoise EnvelopeNoise::of(const Eigen::ArrayXf& envelope, double sample_rate_hz)
{
    constexpr double wanted_roughness = 0.025;
    const Index stride = envelope.size() / 500 | 1;
    std::vector<float> values, steps;
    for (Index t = 1; t < envelope.size(); t += stride) {
        values.push_back(envelope[t]);
        steps.push_back(std::abs(envelope[t] - envelope[t - 1]));
    }
    const double deviation = quantile(steps, 0.5) / 0.954, top = quantile(values, 0.95) + 1e-30;
    const double wanted = std::pow(0.81 * deviation / top / wanted_roughness, 2);
    const Index size = std::max<Index>(1, Index(std::min(wanted, 4e-6 * sample_rate_hz)));
    return {size, float(deviation / std::sqrt(size)), wanted < 8 * size};
}

CommandReader::CommandReader(double sample_rate_hz)
    : d_rate_hz(sample_rate_hz), d_block(std::max<Index>(1, std::lround(block_s * sample_rate_hz))),
      d_mask(ring_mask(sample_rate_hz))
{
    d_raw.resize(d_mask + 1), d_envelope.resize(d_mask + 1);
}

void CommandReader::store(const float* envelope, Index count)
{
    const Index size = d_noise.smoothing;
    float* smooth = &envelope_at(d_received);
    std::copy_n(envelope, count, &d_raw[d_received & d_mask]);
    if (size == 1) {
        std::copy_n(envelope, count, smooth);
        return;
    }
    double sum = 0;
    for (Index lag = 1; lag <= size; ++lag)
        sum += d_raw[(d_received - lag) & d_mask];
    const double share = 1.0 / size;
    for (Index t = 0; t < count; ++t) {
        sum += double(envelope[t]) - d_raw[(d_received + t - size) & d_mask];
        smooth[t] = float(sum * share);
    }
}

void CommandReader::push(const float* envelope, Index count, std::deque<Gap>& gaps)
{
    if (d_received == 0 && count > 0)
        std::fill(d_raw.begin(), d_raw.end(), envelope[0]);
    while (count > 0) {
        // Most of the ring is left for the look back from a dip.
        const int64_t place = d_received & d_mask;
        const Index run = std::min({count, (d_mask + 1) / 8, d_mask + 1 - place});
        store(envelope, run);
        for (const int64_t end = d_received + run; d_received < end;) {
            const int64_t block_start = d_blocks * d_block, block_end = block_start + d_block;
            const Index length = std::min(end, block_end) - d_received;
            const auto [least, most] = extremes_of(&envelope_at(d_received), length);
            const bool is_first = d_received == block_start;
            float &high = d_highs[d_blocks & (ring - 1)], &low = d_lows[d_blocks & (ring - 1)];
            high = is_first ? most : std::max(high, most);
            low = is_first ? least : std::min(low, least);
            d_received += length;
            if (d_received == block_end)
                end_block();
        }
        envelope += run, count -= run;
    }
    interpret(false, gaps);
}

// The carrier's level is the envelope with its dips filled in: a closing, which keeps steps in
// place. It is known two reaches after a block has arrived.
void CommandReader::end_block()
{
    const int64_t newest = d_blocks++;
    float peak = 0;
    for (int64_t back = 0; back < level_blocks; ++back)
        peak = std::max(peak, d_highs[(newest - back) & (ring - 1)]);
    d_peaks[newest % ring] = peak;
    const int64_t block = newest - 2 * reach;
    if (block < 0)
        return;
    float level = peak;
    for (int64_t back = 1; back < level_blocks; ++back)
        level = std::min(level, d_peaks[std::max(newest - back, reach) & (ring - 1)]);
    d_level = d_levels[block % ring] = level;
    find_dips(block, level);
}

void CommandReader::find_dips(int64_t block, float level)
{
    const int64_t end = std::min(d_received, (block + 1) * d_block);
    // Noise alone dips all the time, and is never flat for long.
    d_flat_blocks = d_lows[block % ring] > 0.75f * level ? d_flat_blocks + 1 : 0;
    if (d_flat_blocks > level_blocks)
        d_flat_level = level;
    const bool has_carrier =
        level > 6 * d_noise.deviation || std::abs(level - d_flat_level) < 0.3f * level;
    const float threshold = has_carrier ? dip_threshold * level : 0;
    if (d_fall ? d_highs[block % ring] < threshold : d_lows[block % ring] >= threshold) {
        d_bottom = std::min(d_bottom, d_lows[block % ring]);
        d_top = std::max(d_top, d_highs[block % ring]);
    } else {
        for (int64_t t = std::max<int64_t>(1, block * d_block); t < end;) {
            // On to the next crossing.
            const bool is_low = d_fall.has_value();
            float bottom = d_bottom, top = d_top;
            for (; t < end && (envelope_at(t) < threshold) == is_low; ++t)
                bottom = std::min(bottom, envelope_at(t)), top = std::max(top, envelope_at(t));
            d_bottom = bottom, d_top = top;
            if (t < end)
                cross(t, threshold, level);
        }
    }
    d_examined = end;
}

void CommandReader::cross(int64_t sample, float threshold, float level)
{
    const float value = envelope_at(sample), left = std::abs(envelope_at(sample - 1) - threshold);
    const double crossing = sample - 0.5 + left / (left + std::abs(value - threshold) + 1e-37f) -
                            (d_noise.smoothing - 1) / 2.0;
    if (d_fall)
        return end_dip(crossing, level);
    d_fall = crossing, d_bottom = value;
    const int64_t block = sample / d_block;
    d_earlier_level = block >= 6 ? d_levels[(block - 6) % ring] : level;
}

void CommandReader::end_dip(double rise, float level)
{
    Dip dip{*d_fall,
            rise,
            d_bottom,
            level,
            0,
            0,
            d_earlier_level > dip_threshold * level,
            d_bottom < dip_depth * level};
    d_fall.reset();
    // Ripple or noise can cross the threshold more than once on a slow edge.
    if (d_top < (dip_threshold + hysteresis) * level && !d_dips.empty()) {
        d_dips.back().rise = d_last_rise = rise;
        return;
    }
    if (d_bottom > (dip_threshold - hysteresis) * level || (!d_noise.is_clean && !dip.is_deep))
        return;
    d_top = 0;
    const double since = std::max(d_last_rise, dip.fall - 250e-6 * d_rate_hz),
                 time = dip.fall - since;
    const double delay = (d_noise.smoothing - 1) / 2.0;
    const auto first = int64_t(since + delay + time / 5),
               last = int64_t(since + delay + time * 4 / 5);
    float low = envelope_at(first), high = low;
    for (int64_t t = first + 1; t < last; ++t)
        low = std::min(low, envelope_at(t)), high = std::max(high, envelope_at(t));
    dip.low_before = low, dip.high_before = high;
    d_last_rise = rise;
    d_dips.push_back(dip);
}

// The first dip is taken for the delimiter.
CommandReader::Parse CommandReader::parse(bool is_last, Command& command) const
{
    const size_t count = d_dips.size();
    const auto period = [&](size_t i) { return d_dips[i].rise - d_dips[i - 1].rise; };
    const auto width = [&](size_t i) { return d_dips[i].rise - d_dips[i].fall; };
    // Whether a further dip could still end within so many samples of the last.
    const auto may_follow = [&](double samples) {
        return !is_last && now() - d_dips.back().rise < samples;
    };
    if (count == 1)
        return may_follow(longest_tari_s * d_rate_hz) ? Parse::undecided : Parse::none;
    const double tari = period(1);
    if (tari <= 2.2 || tari > longest_tari_s * d_rate_hz)
        return Parse::none;
    if (count == 2)
        return may_follow(3.4 * tari) ? Parse::undecided : Parse::none;
    const double rtcal = period(2);
    if (rtcal <= 2.25 * tari || rtcal >= 3.4 * tari)
        return Parse::none;
    for (size_t i = 2; i < std::min(count, min_bits + 3); ++i)
        if (std::abs(width(i) - width(i - 1)) >= 0.1 * tari + 0.6)
            return Parse::none;
    if (count == 3)
        return may_follow(3.4 * rtcal) ? Parse::undecided : Parse::none;

    const bool has_trcal = period(3) > 1.03 * rtcal && period(3) < 3.4 * rtcal;
    const double slack = 0.15 * tari + 0.8;
    size_t next = 3 + has_trcal;
    command.bits.clear();
    for (; next < count && command.bits.size() < max_bits; ++next) {
        const bool bit = period(next) > rtcal / 2;
        if (std::abs(period(next) - (bit ? rtcal - tari : tari)) > slack)
            break;
        command.bits.push_back(bit);
    }
    if (next == count && may_follow(rtcal - tari + slack))
        return Parse::undecided;
    if (command.bits.size() < min_bits)
        return Parse::none;
    command.start = d_dips[0].fall, command.stop = d_dips[next - 1].rise;
    // The data symbols measure Tari many times over.
    double taris = tari;
    for (size_t i = 0; i < command.bits.size(); ++i)
        taris += command.bits[i] ? 0 : period(3 + has_trcal + i);
    command.tari = taris / double(1 + std::count(command.bits.begin(), command.bits.end(), 0));
    command.rtcal = rtcal, command.trcal = has_trcal ? period(3) : 0;

    // Stray dips from noise, or from a tag that grazes the threshold, can spell a command. Then
    // the carrier does not stay up in RTcal.
    float floor = 0;
    for (size_t i = 0; i < next; ++i)
        floor += d_dips[i].bottom / next;
    const bool stays_up = d_dips[2].low_before - floor > 0.5f * (d_dips[2].high_before - floor);
    return stays_up || command.queried_format() ? Parse::command : Parse::none;
}

void CommandReader::interpret(bool is_last, std::deque<Gap>& gaps)
{
    for (Command command; !d_dips.empty();) {
        const Parse outcome = parse(is_last, command);
        if (outcome == Parse::undecided)
            break;
        if (outcome == Parse::none) {
            add_stray(d_dips.front(), gaps);
            d_dips.pop_front();
            continue;
        }
        end_strays(gaps);
        d_dips.erase(d_dips.begin(),
                     d_dips.begin() + 3 + (command.trcal > 0) + command.bits.size());
        gaps.push_back({int64_t(command.start - 0.12 * command.tari - 1),
                        int64_t(command.stop + 0.7 * command.tari + 1), true, command});
    }
    const double next = d_dips.empty() ? now() : d_dips.front().fall;
    if (is_last || next - d_strays.last.rise > stray_pause_s * d_rate_hz)
        end_strays(gaps);
}

void CommandReader::add_stray(const Dip& dip, std::deque<Gap>& gaps)
{
    Strays& strays = d_strays;
    if (dip.fall - strays.last.rise > stray_pause_s * d_rate_hz ||
        (!strays.is_tag && dip.fall - strays.first.fall > longest_strays_s * d_rate_hz))
        end_strays(gaps);
    if (strays.count++ == 0) {
        strays.first = dip;
    } else {
        strays.narrowest = std::min(strays.narrowest, dip.rise - dip.fall);
        strays.widest = std::max(strays.widest, dip.rise - dip.fall);
    }
    strays.last = dip;
    strays.deep += dip.is_deep;
    strays.is_full_depth |= dip.bottom < full_depth * dip.level;
    // A tag's dips last one chip or two, while a reader's are all alike, and deep.
    strays.is_tag |= strays.count >= 8 && (strays.widest >= 1.3 * strays.narrowest + 0.5 ||
                                           strays.deep < 0.7 * strays.count);
}

void CommandReader::end_strays(std::deque<Gap>& gaps)
{
    const Strays strays = std::exchange(d_strays, {});
    const double widest = std::max(strays.widest, strays.first.rise - strays.first.fall);
    // A step in the carrier is left to the search for jumps, which can tell it from a tag.
    const bool borders_carrier =
        strays.first.follows_carrier && d_level > dip_threshold * strays.last.level;
    if (!strays.is_full_depth || strays.is_tag || !d_noise.is_clean || !borders_carrier ||
        strays.deep < 0.7 * strays.count || widest < std::max(1.5, 1e-6 * d_rate_hz))
        return;
    const double guard = std::min(strays.last.rise - strays.last.fall, block_s * d_rate_hz) + 1;
    gaps.push_back({int64_t(strays.first.fall - guard / 2), int64_t(strays.last.rise + guard), true,
                    std::nullopt});
}

void CommandReader::finish(std::deque<Gap>& gaps)
{
    // The last blocks have no later ones to take their level from.
    const float level = d_blocks ? d_peaks[(d_blocks - 1) % ring] : 0;
    for (int64_t block = d_examined / d_block; d_examined < d_received; ++block)
        find_dips(block, std::min(level, std::max(d_level, d_highs[block % ring])));
    if (d_fall && d_bottom < dip_depth * d_level)
        end_dip(double(d_received), d_level);
    d_fall.reset();
    interpret(true, gaps);
}

int64_t CommandReader::horizon() const
{
    double earliest = d_dips.empty() ? now() : d_dips.front().fall;
    if (d_strays.count && !d_strays.is_tag)
        earliest = d_strays.first.fall;
    return int64_t(earliest - 0.12 * longest_tari_s * d_rate_hz) - d_noise.smoothing - 1;
}

} // namespace gr::bscreader::gen2
