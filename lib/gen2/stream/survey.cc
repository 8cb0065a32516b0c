// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/survey.h"
#include "gen2/tones.h"
#include "kernels/simd.h"

namespace gr::bscreader::gen2 {
namespace {

// A weaker tone barely moves the edges of a command.
constexpr double strong_amplitude = 0.05;
// Tones are measured for the envelope over about this long, which cannot part a tone from a
// carrier that is under 30 kHz away.
constexpr double piece_s = 128e-6;

Eigen::ArrayXf distances(SignalView signal, cf32 centre)
{
    Eigen::ArrayXf result(signal.size());
    vectorised([=, parts = reinterpret_cast<const float*>(signal.data()), out = result.data(),
                count = signal.size()] {
        for (Index t = 0; t < count; ++t) {
            const float i = parts[2 * t] - centre.real(), q = parts[2 * t + 1] - centre.imag();
            out[t] = std::sqrt(i * i + q * q);
        }
    });
    return result;
}

// The beat of two tones can spell a long run of equal bits.
bool is_plausible(const Command& command)
{
    const bool is_select = command.bits.size() >= 44 && number_of(command.bits, 0, 4) == 0b1010;
    return is_select || command.answer() != Answer::unknown;
}

ChannelSurvey survey_with(const Rivals& rivals, SignalView signal, double sample_rate_hz)
{
    const Index count = signal.size(),
                piece = std::max<Index>(64, std::lround(piece_s * sample_rate_hz));
    Eigen::ArrayXf envelope(count);
    for (Index from = 0; from < count; from += piece) {
        const Index length = std::min(piece, count - from);
        envelope.segment(from, length) = rivals.envelope(signal.segment(from, length));
    }
    ChannelSurvey survey;
    survey.is_constant = false;
    survey.rivals = rivals;
    survey.noise = EnvelopeNoise::of(envelope, sample_rate_hz);
    std::vector<float> values;
    for (Index t = 0; t < count; t += count / 400 | 1)
        values.push_back(envelope[t]);
    survey.flatness = quantile(values, 0.55) / (quantile(values, 0.98) + 1e-37);

    CommandReader reader(sample_rate_hz);
    reader.set_noise(survey.noise);
    std::deque<Gap> gaps;
    reader.push(envelope.data(), count, gaps);
    reader.finish(gaps);
    for (const Gap& gap : gaps)
        if (gap.command && is_plausible(*gap.command))
            survey.commands.push_back(*gap.command);
    return survey;
}

struct Line {
    double frequency;
    cf32 amplitude;
    bool is_steady;
};

// The strongest first. DC is always among them, since a command's sidebands could crowd it out.
std::vector<Line> lines_of(SignalView signal)
{
    const Index count = std::min<Index>(signal.size(), 8192);
    // The carrier may be off for some of the time.
    Index first = 0;
    for (Index from = count; from + count <= signal.size(); from += count)
        if (energy_of(signal.segment(from, count)) > 1.5f * energy_of(signal.segment(first, count)))
            first = from;
    const auto loudest = signal.segment(first, count);
    const Line dc{0, tone_amplitude(signal, 0), true};
    std::vector<Line> lines;
    bool has_dc = false;
    for (const double peak : spectral_peaks(loudest, 12, 1e-4)) {
        if (std::abs(peak) < 2 * M_PI / count) {
            has_dc = true;
            lines.push_back(dc);
        } else if (lines.size() < 2 || std::abs(tone_amplitude(loudest, peak)) >
                                           strong_amplitude * std::abs(lines[0].amplitude)) {
            auto steady = steady_tone_near(signal, peak);
            // From a sideband, the search can slide to the carrier itself.
            if (steady && std::abs(*steady - peak) > 2 * M_PI / count)
                steady.reset();
            const double frequency = steady.value_or(peak);
            lines.push_back({frequency, tone_amplitude(signal, frequency), steady.has_value()});
        }
    }
    if (!has_dc)
        lines.push_back(dc);
    return lines;
}

// `power` is the signal's. A carrier that reverses its phase has more than its line shows.
Rivals rivals_of(const std::vector<Line>& lines, size_t carrier, double power,
                 double sample_rate_hz)
{
    for (size_t i = 0; i < lines.size(); ++i)
        power -= i != carrier && lines[i].is_steady ? std::norm(lines[i].amplitude) : 0;
    power = std::max<double>(power, std::norm(lines[carrier].amplitude)) + 1e-60;
    Rivals rivals;
    for (size_t i = 0; i < lines.size(); ++i) {
        const double amplitude = std::abs(lines[i].amplitude) / std::sqrt(power);
        if (i == carrier || !lines[i].is_steady || amplitude < strong_amplitude)
            continue;
        if (lines[i].frequency == 0)
            rivals.dc = lines[i].amplitude, rivals.dc_amplitude = amplitude;
        else if (rivals.tones.size() < 3 &&
                 std::abs(lines[i].frequency - lines[carrier].frequency) * piece_s *
                         sample_rate_hz >
                     8 * M_PI)
            rivals.tones.push_back({lines[i].frequency, amplitude});
    }
    return rivals;
}

// A receiver's DC correction takes the carrier away, and so turns the reader's dips into peaks.
// The deepest excursions from the usual value are taken for zero.
std::optional<Rivals> with_carrier_restored(SignalView signal)
{
    std::vector<cf32> few;
    std::vector<float> reals, imaginaries;
    for (Index t = 0; t < signal.size(); t += signal.size() / 2000 | 1) {
        few.push_back(signal[t]);
        reals.push_back(signal[t].real()), imaginaries.push_back(signal[t].imag());
    }
    const cf32 usual(quantile(reals, 0.5), quantile(imaginaries, 0.5));
    const Index count = Index(few.size()) / 100 + 1;
    std::nth_element(few.begin(), few.begin() + count - 1, few.end(),
                     [&](cf32 a, cf32 b) { return std::norm(a - usual) > std::norm(b - usual); });
    const cf32 zero = Signal::Map(few.data(), count).mean();
    if (!(std::abs(zero - usual) > 1.3f * std::abs(usual)))
        return std::nullopt;
    return Rivals{zero, 0, {}};
}

// A tag's signal is real about the carrier that it reflects, and about no other tone. This is how
// far the switching is so, in standard deviations of noise.
double realness_about(SignalView signal, const std::vector<Line>& lines, size_t carrier)
{
    Signal rest = signal;
    for (const Line& line : lines)
        if (line.is_steady)
            rest -= phasors(line.frequency, rest.size()) * line.amplitude;
    rest.array() *= phasors(-lines[carrier].frequency, rest.size()).array();
    remove_trend(rest, 200);
    rest /= rest.norm() + 1e-37f;
    return std::abs(rest.array().square().sum()) * std::sqrt(rest.size());
}

size_t bits_in(const ChannelSurvey& survey)
{
    size_t bits = 0;
    for (const Command& command : survey.commands)
        bits += command.bits.size();
    return bits;
}

} // namespace

Eigen::ArrayXf Rivals::envelope(SignalView signal) const
{
    if (tones.empty())
        return distances(signal, dc);
    Signal rest = signal.array() - dc;
    for (const StrongTone& tone : tones)
        rest -= phasors(tone.frequency, rest.size()) * tone_amplitude(rest, tone.frequency);
    return distances(rest, 0);
}

ChannelSurvey survey_channel(SignalView signal, double sample_rate_hz)
{
    if (signal.size() < 2 || (signal.array() == signal[0]).all())
        return {};
    ChannelSurvey best = survey_with({}, signal, sample_rate_hz);
    best.carrier_frequency = carrier_offset(signal).frequency;
    if (signal.size() < 64 || (!best.commands.empty() && best.flatness > 0.92))
        return best;

    const std::vector<Line> lines = lines_of(signal);
    const auto consider = [&](const Rivals& rivals, double carrier_frequency, bool wins_ties) {
        ChannelSurvey other = survey_with(rivals, signal, sample_rate_hz);
        other.carrier_frequency = carrier_frequency;
        const bool is_flatter =
            other.flatness > std::max(0.75, best.flatness + 0.03) &&
            (carrier_frequency == lines[0].frequency || !other.commands.empty());
        if (bits_in(other) > bits_in(best) ||
            (bits_in(other) == bits_in(best) && (is_flatter || wins_ties)))
            best = std::move(other);
    };
    const double power = energy_of(signal) / signal.size();
    if (const Rivals rivals = rivals_of(lines, 0, power, sample_rate_hz);
        rivals.dc_amplitude > 0 || !rivals.tones.empty())
        consider(rivals, lines[0].frequency, false);
    // A receiver's DC may be stronger than a distant reader.
    if (best.flatness < 0.92 || best.commands.empty())
        if (lines.size() > 1 && lines[0].frequency == 0) {
            const bool is_real = best.commands.empty() && lines[1].is_steady &&
                                 realness_about(signal, lines, 1) >
                                     std::max(6.0, 2 * realness_about(signal, lines, 0));
            if (is_real || std::abs(lines[1].amplitude) > 0.02 * std::abs(lines[0].amplitude))
                consider(rivals_of(lines, 1, power, sample_rate_hz), lines[1].frequency, is_real);
        }
    // A carrier that reverses its phase in each dip shows only a weak and unsteady line.
    const auto unsteady = std::find_if(lines.begin(), lines.end(), [](const Line& line) {
        return !line.is_steady || line.frequency == 0;
    });
    if (best.flatness < 0.92 && unsteady != lines.begin())
        consider(rivals_of(lines, unsteady - lines.begin(), power, sample_rate_hz),
                 unsteady->frequency, false);
    if (bits_in(best) <= 16)
        if (const auto restored = with_carrier_restored(signal))
            if (ChannelSurvey other = survey_with(*restored, signal, sample_rate_hz);
                bits_in(other) > 16)
                best = std::move(other);
    return best;
}

std::optional<double> delay_of(const ChannelSurvey& channel, const ChannelSurvey& reference)
{
    // Every pair of like commands votes, with its bits. A reader repeats itself, so among equals
    // the shortest delay wins.
    struct Vote {
        double delay, slack;
        size_t bits;
    };
    std::vector<Vote> votes;
    for (const Command& late : channel.commands)
        for (const Command& early : reference.commands)
            if (late.bits == early.bits)
                votes.push_back({late.stop - early.stop, early.tari / 4 + 1, early.bits.size()});
    std::sort(votes.begin(), votes.end(),
              [](const Vote& a, const Vote& b) { return a.delay < b.delay; });
    std::optional<double> best;
    size_t most = 16;
    for (size_t first = 0, last = 0; first < votes.size(); first = last) {
        size_t bits = 0;
        for (; last < votes.size() && votes[last].delay - votes[first].delay < votes[first].slack;
             ++last)
            bits += votes[last].bits;
        const double delay = votes[(first + last) / 2].delay;
        if (bits > most || (best && bits == most && std::abs(delay) < std::abs(*best)))
            best = delay, most = bits;
    }
    return best;
}

size_t best_reference(const std::vector<ChannelSurvey>& channels, std::optional<size_t> current)
{
    const auto rank = [&](size_t n) {
        const ChannelSurvey& channel = channels[n];
        const bool is_current = current == n;
        return std::tuple(!channel.is_constant, bits_in(channel),
                          channel.flatness + 0.1 * is_current);
    };
    size_t best = 0;
    for (size_t n = 1; n < channels.size(); ++n)
        best = rank(n) > rank(best) ? n : best;
    // The earliest of the good channels has all that the later ones have.
    size_t earliest = best;
    double lead = -2;
    for (size_t n = 0; n < channels.size() && !current; ++n)
        if (const auto delay = delay_of(channels[n], channels[best]);
            delay && *delay < lead && bits_in(channels[n]) >= bits_in(channels[best]))
            earliest = n, lead = *delay;
    return earliest;
}

} // namespace gr::bscreader::gen2
