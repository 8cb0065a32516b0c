// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/baseband.h"
#include "gen2/slot/overlap.h"
#include "gen2/tones.h"
#include "kernels/combine.h"
#include "kernels/leakage_tracker.h"
#include "kernels/simd.h"

namespace gr::bscreader::gen2 {
namespace {

// The carrier is measured in blocks of about a cycle of the slowest tag's ones.
constexpr double carrier_block_s = 48e-6;
constexpr double trend_chips = 16;
// Two oscillators stay in phase over this long, once their offset is gone.
constexpr double coherent_s = 6e-3;
// A channel whose carrier is less pure than this takes the offset of the purest.
constexpr double own_offset_coherence = 0.8;
constexpr float min_jump = 0.03f;

// `scatters` is each block's standard deviation.
std::optional<Jump> first_jump(SignalView means, const std::vector<float>& scatters, Index block)
{
    const Index count = Index(scatters.size());
    if (count < 3)
        return std::nullopt;
    const Index stride = count / 32 + 1;
    std::vector<float> turns, leaps;
    turns.reserve(32), leaps.reserve(32);
    for (Index i = 1; i < count; i += stride)
        turns.push_back(std::arg(means[i] * std::conj(means[i - 1])));
    const cf32 turn = std::polar(1.0f, 2 * quantile(std::move(turns), 0.5));
    const auto leap = [&](Index i) { return std::norm(means[i + 1] - means[i - 1] * turn); };
    // The beat with another tone moves the mean all the time.
    for (Index i = 1; i + 1 < count; i += stride)
        leaps.push_back(leap(i));
    const float usual_leap = quantile(std::move(leaps), 0.4);
    const auto is_leap = [&](Index i) {
        const float carrier = std::max(std::norm(means[i - 1]), std::norm(means[i + 1]));
        if (!(leap(i) > std::max(min_jump * min_jump * carrier, 12 * usual_leap)))
            return false;
        // A tag that starts or stops moves the mean too, but only by its modulation's amplitude.
        const auto at = [&](Index j) { return scatters[std::clamp<Index>(j, 0, count - 1)]; };
        const float scatter = std::max({at(i - 2), at(i - 1), at(i + 1), at(i + 2)});
        return leap(i) > 12 * scatter * scatter;
    };
    for (Index first = 1; first + 1 < count; ++first) {
        if (!is_leap(first))
            continue;
        Index last = first;
        while (last + 2 < count && is_leap(last + 1))
            ++last;
        return Jump{first * block - block / 2, (last + 1) * block + block / 2};
    }
    return std::nullopt;
}

} // namespace

Window Window::of_channel(size_t channel) const
{
    Window alone = *this;
    alone.channels = {channels[channel]};
    alone.reference.reset();
    if (!dc.empty())
        alone.dc = {dc[channel]};
    return alone;
}

Baseband::Baseband(const Window& window, Index decimation, double chip_samples, Index quiet)
    : d_decimation(decimation), d_trend_samples(std::lround(trend_chips * chip_samples)),
      d_quiet(quiet), d_steady(window.steady / decimation),
      d_block(std::max<Index>(12, std::lround(carrier_block_s * window.sample_rate_hz)))
{
    cancel_carriers(window);
    if (d_jump)
        return;
    d_tones.resize(d_cancelled.rows(), 0);
    d_filtered_tones.resize(d_steady, 0);
    make_signals();
    // The receiver's DC and its image of the carrier are known from the offset alone.
    bool has_tones = false;
    for (const double frequency : {0.0, -d_common_offset})
        has_tones |= add_tone((frequency - d_common_offset) * decimation, false);
    for (const double frequency : window.strong_tones)
        has_tones |= add_tone((frequency - d_common_offset) * decimation, true);
    if (has_tones)
        make_signals();
}

void Baseband::cancel_carriers(const Window& window)
{
    const Index channels = Index(window.channels.size()), count = window.count;
    Signals without_rivals;
    if (!window.dc.empty() || !window.strong_tones.empty()) {
        without_rivals.resize(count, channels);
        for (Index n = 0; n < channels; ++n) {
            auto signal = without_rivals.col(n);
            signal = Signal::Map(window.channels[n], count).array() -
                     (window.dc.empty() ? 0 : window.dc[n]);
            for (const double frequency : window.strong_tones)
                signal -= phasors(frequency, count) *
                          tone_amplitude(signal.head(window.steady), frequency);
        }
    }
    const auto input = [&](Index n) {
        return without_rivals.size() ? without_rivals.col(n).data() : window.channels[n];
    };

    std::vector<CarrierOffset> offsets;
    for (Index n = 0; n < channels; ++n)
        offsets.push_back(carrier_offset(Signal::Map(input(n), window.steady)));
    CarrierOffset common = offsets[window.reference.value_or(0)];
    for (const CarrierOffset& offset : offsets)
        if (common.coherence < own_offset_coherence && offset.coherence > common.coherence)
            common = offset;
    d_common_offset = common.frequency;

    // Only jumps and a wandering phase need the carrier block by block.
    const bool is_watched =
        window.reference || window.steady > 2 * coherent_s * window.sample_rate_hz;
    const Index blocks = is_watched ? window.steady / d_block : 0;
    const Index block = is_watched ? d_block : std::max<Index>(1, count);
    d_block_means.resize(blocks, channels);
    d_cancelled.resize(count / d_decimation, channels);
    Signal cancelled(d_decimation > 1 ? count : 0);
    std::vector<float> scatters(blocks);
    bool is_steady_elsewhere = false;
    for (Index n = 0; n < channels; ++n) {
        const bool has_own_clock =
            offsets[n].coherence > own_offset_coherence &&
            std::abs(offsets[n].frequency - common.frequency) * window.steady > 0.5;
        d_offsets.push_back(has_own_clock ? offsets[n].frequency : common.frequency);
        const cf32* in = input(n);
        cf32* out = d_decimation > 1 ? cancelled.data() : d_cancelled.col(n).data();
        const Index head = std::min(d_block, count);
        d_leakages.push_back(phasors(d_offsets[n], head).dot(Signal::Map(in, head)) / float(head));

        LeakageTracker canceller(1, block, 0);
        canceller.set_offset(d_offsets[n]);
        canceller.set_leakage({d_leakages[n]});
        canceller.begin_block(block, LeakageTracker::Update::nothing);
        for (Index i = 0; i < blocks; ++i) {
            canceller.process(&in, &out, i * d_block, d_block);
            const LeakageTracker::Block& last = canceller.last_block();
            d_block_means(i, n) = cf32(last.mean[0]);
            scatters[i] = float(std::sqrt(std::max(last.output_power - std::norm(last.residual[0]),
                                                   1e-6 * last.output_power)));
        }
        canceller.process(&in, &out, blocks * d_block, count - blocks * d_block);
        if (window.reference) {
            const auto jump = first_jump(d_block_means.col(n), scatters, d_block);
            if (*window.reference == size_t(n))
                d_jump = jump;
            else
                is_steady_elsewhere |=
                    !jump && offsets[n].coherence > 0.9 && blocks > 0 && scatters[0] > 0;
        }
        if (d_decimation > 1)
            d_cancelled.col(n) = block_sums(cancelled, d_decimation) * (1.0f / d_decimation);
        if (common.coherence > own_offset_coherence)
            follow_carrier_phase(n, d_block / window.sample_rate_hz);
    }
    // Then it is the channel that has a fault, and not the carrier.
    if (is_steady_elsewhere)
        d_jump.reset();
}

void Baseband::follow_carrier_phase(Index channel, double seconds_per_block)
{
    const Index size = std::lround(coherent_s / seconds_per_block), blocks = d_block_means.rows();
    if (blocks < 3 * size || size < 1)
        return;
    const Signal smooth = moving_mean(moving_mean(d_block_means.col(channel), size), size);
    const cf32 leakage = d_leakages[channel];
    for (Index t = 0; t < d_cancelled.rows(); ++t) {
        const double place = std::min(double(t * d_decimation) / d_block, blocks - 1.001);
        const Index i = Index(place);
        const cf32 turn =
            smooth[0] * std::conj(smooth[i] + (smooth[i + 1] - smooth[i]) * float(place - i));
        if (const float magnitude = std::abs(turn); magnitude > 0)
            d_cancelled(t, channel) =
                (d_cancelled(t, channel) + leakage) * (turn / magnitude) - leakage;
    }
}

bool Baseband::add_tone(double frequency, bool may_drift)
{
    frequency = std::remainder(frequency, 2 * M_PI);
    // The trend takes what turns more slowly.
    if (std::abs(frequency) * d_trend_samples < 0.2 || d_steady < 16)
        return false;
    const Signal tone = phasors(frequency, d_cancelled.rows());
    bool matters = may_drift;
    for (Index n = 0; n < d_signals.cols() && !matters; ++n) {
        const auto signal = d_signals.col(n).head(d_steady);
        matters = std::norm(inner_product(tone.head(d_steady), signal)) >
                  4e-3 * d_steady * energy_of(signal);
    }
    if (!matters)
        return false;

    const auto append = [&](const Signal& column) {
        const Index place = d_tones.cols();
        d_tones.conservativeResize(Eigen::NoChange, place + 1);
        d_filtered_tones.conservativeResize(Eigen::NoChange, place + 1);
        d_tones.col(place) = column;
        d_filtered_tones.col(place) = column.head(d_steady);
        remove_trend(d_filtered_tones.col(place), d_trend_samples);
    };
    const Eigen::ArrayXf ramp = Eigen::ArrayXf::LinSpaced(tone.size(), -1, 1);
    // A tone bends the carrier's measured offset, and the trend misses that ramp at its ends.
    if (d_tones.cols() == 0)
        append(ramp.cast<cf32>());
    append(tone);
    if (may_drift)
        append(tone.array() * ramp);
    return true;
}

bool Baseband::remove_unknown_tones()
{
    constexpr int max_rounds = 3;
    int round = 0;
    for (; round < max_rounds && d_steady >= 64; ++round) {
        Eigen::ArrayXf energies(d_signals.cols());
        for (Index n = 0; n < energies.size(); ++n)
            energies[n] = energy_of(d_signals.col(n).head(d_steady));
        Index loudest;
        // A tone that matters lifts a channel above its white noise.
        if (energies.maxCoeff(&loudest) < 2.5f * d_steady)
            break;
        const auto signal = d_signals.col(loudest).head(d_steady);
        const Index before = d_tones.cols();
        for (const double peak : spectral_peaks(signal, 4, 0.02)) {
            const auto tone = steady_tone_near(signal, peak);
            if (tone && std::norm(tone_amplitude(signal, *tone)) * d_steady >
                            std::max(0.02f * energies[loudest], 40.0f))
                add_tone(*tone, true);
        }
        if (d_tones.cols() == before)
            break;
        make_signals();
    }
    return round > 0;
}

void Baseband::restore_tones()
{
    d_tones.resize(Eigen::NoChange, 0);
    d_filtered_tones.resize(Eigen::NoChange, 0);
    make_signals();
}

void Baseband::make_signals()
{
    d_signals = d_cancelled;
    if (d_tones.cols()) {
        Signals steady = d_cancelled.topRows(d_steady);
        for (auto signal : steady.colwise())
            remove_trend(signal, d_trend_samples);
        subtract(d_signals, d_tones, least_squares(d_filtered_tones, steady));
    }
    d_scales.assign(d_signals.cols(), 0);
    for (Index n = 0; n < d_signals.cols(); ++n) {
        auto signal = d_signals.col(n);
        if (is_overlapped())
            erase_command(signal, d_leakages[n], d_steady, d_trend_samples);
        else
            remove_trend(signal, d_trend_samples);
        // With few samples to a chip, a tag's edges would pass for noise.
        double noise = white_power(signal.head(d_steady));
        if (d_quiet >= 24 && d_quiet < d_steady)
            noise = std::min(noise, 1.3 * white_power(signal.head(d_quiet)));
        // No receiver is cleaner than this, and single precision is not either.
        const double power = energy_of(signal.head(d_steady)) / std::max<Index>(1, d_steady);
        const double rounding = 1e-12 * std::norm(d_leakages[n]);
        if (power > rounding && power > 1e-36)
            d_scales[n] = std::sqrt((noise + 1e-4 * power + rounding) / 2);
        vectorised([values = signal.data(), count = signal.size(),
                    factor = d_scales[n] > 0 ? float(1 / d_scales[n]) : 0.0f] {
            for (Index t = 0; t < count; ++t)
                values[t] *= factor;
        });
    }
}

void Baseband::filter(Signals& waveforms) const
{
    for (auto waveform : waveforms.colwise())
        remove_trend(waveform, d_trend_samples);
    if (d_tones.cols() && !is_overlapped())
        subtract(waveforms, d_filtered_tones, least_squares(d_filtered_tones, waveforms));
}

Signal Baseband::project_longer(const Window& window, const Signal& weights) const
{
    Signal as_received(weights.size()), sum(window.count);
    for (Index n = 0; n < weights.size(); ++n)
        as_received[n] = d_scales[n] > 0 ? weights[n] / float(d_scales[n]) : 0;
    cf32* out = sum.data();
    combine(as_received.data(), weights.size(), 1, window.channels.data(), &out, window.count);
    const cf32 leakage = as_received.dot(Signal::Map(d_leakages.data(), weights.size()));
    sum = sum.array() * phasors(-d_common_offset, window.count).array() - leakage;
    Signal signal = block_sums(sum, d_decimation) * (1.0f / d_decimation);
    signal.imag().setZero();
    remove_trend(signal, d_trend_samples);
    return signal;
}

cf64 Baseband::received(Index channel, cf64 value, double time) const
{
    return value * std::polar(d_scales[channel], d_offsets[channel] * time * d_decimation);
}

cf64 Baseband::carrier(Index channel, double start, double stop) const
{
    const Index first = index_of(start, d_steady), count = index_of(stop, d_steady) - first;
    const cf32 rest = count > 0 ? d_cancelled.col(channel).segment(first, count).mean() : 0;
    return cf64(d_leakages[channel] + rest) *
           std::polar(1.0, d_offsets[channel] * start * d_decimation);
}

} // namespace gr::bscreader::gen2
