// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/verdict.h"

namespace gr::bscreader::gen2 {
namespace {

// A reply without a good CRC needs 6 dB, and 12 dB if it may be a fragment or a blend.
constexpr double min_snr = 4, high_snr = 16;

bool contradicts_query(const Reading& reading, const Expectation& expected)
{
    return expected.queried &&
           (reading.format.miller != expected.queried->miller ||
            std::abs(expected.queried->chip_samples / reading.format.chip_samples - 1) >
                clock_tolerance);
}

// Under a command a level's agreement lies anywhere from 0 to 1, and only the excess is noise.
double variance_under_command(const Reading& reading)
{
    double sum = 0;
    for (size_t i = reading.heard_levels; i < reading.agreement.size(); ++i)
        sum += std::pow(reading.agreement[i] - std::clamp(reading.agreement[i], 0.0f, 1.0f), 2);
    return 2 * sum / std::max<size_t>(1, reading.agreement.size() - reading.heard_levels);
}

// The power that the noise within the reply would give its lead-in.
double lead_in_noise(const Source& source)
{
    return source.reading.format.miller / (2 * source.snr + 1e-9);
}

// A step in a channel's gain makes one reply look like the sum of two, with one clock and nearly
// the same bits.
bool is_ghost(const Reading& a, const Reading& b)
{
    const double reach = 0.25 * a.format.chip_samples;
    return std::abs(a.start() - b.start()) < reach && std::abs(a.stop() - b.stop()) < reach &&
           are_alike(a, b);
}

double most_quiet_power(const Source& source)
{
    return 0.25 + std::min(2 * lead_in_noise(source), 0.5 * source.reading.format.miller);
}

} // namespace

bool follows_switching(const Source& source)
{
    return source.lead_in.power.value_or(0) > most_quiet_power(source);
}

Verdict judge(const Source& source, const Expectation& expected, const Circumstances& slot)
{
    const Reading& reading = source.reading;
    // Thirty-two ones pass the CRC, and in FM0 any square wave spells them.
    if (source.has_good_crc && std::count(reading.bits.begin(), reading.bits.end(), 0) > 0)
        return Verdict::sure;

    if (follows_switching(source))
        return Verdict::no_reply;
    if (!source.wanted_samples && !source.is_overlapped && stops_early(reading, expected.asked))
        return slot.is_loud || expected.due ? Verdict::cut_off : Verdict::no_reply;
    // A few levels of noise can resemble a preamble.
    const bool is_short = reading.heard_levels < reading.header_levels() + 3 * rn16_bits / 2;
    if (reading.misfit > max_misfit || !preamble_fits(reading) ||
        (is_short && !slot.is_loud && reading.misfit > clean_misfit))
        return Verdict::no_reply;
    if (source.wanted_samples)
        return source.snr > min_snr ? Verdict::cut_off : Verdict::no_reply;
    if (source.is_overlapped && expected.asked != Answer::rn16)
        return Verdict::overlapped;
    if (source.stops_early || is_head_of_reply(reading.bits, expected.asked))
        return source.snr > high_snr || reading.misfit * high_snr < 1 ? Verdict::cut_off
                                                                      : Verdict::unsure;

    // A reading that has lost the clock seems to stop, while the switching goes on.
    if (expected.asked == Answer::unknown && source.lead_out_power > most_quiet_power(source))
        return Verdict::unsure;

    const Content content = content_of(reading.bits, expected.asked);
    bool is_suspect = slot.is_crowded || contradicts_query(reading, expected);
    // A reply that nothing asked for may be the rest of a longer one, or a garbled command.
    is_suspect |= expected.asked == Answer::unknown && (!source.lead_in.power || slot.is_too_near);
    is_suspect |= content.kind == ReplyKind::other && !content.crc_ok.has_value();
    // Noise that was not there just before is another tag, and the bits may be a blend.
    is_suspect |= source.lead_in.power && *source.lead_in.power < lead_in_noise(source) / 8;
    const double variance =
        std::max(1 / source.snr, source.is_overlapped ? variance_under_command(reading) : 0);
    if (source.snr < (is_suspect ? high_snr : min_snr) ||
        (!content.crc_ok.has_value() && !(error_odds(reading, variance) < max_error_odds)))
        return source.is_overlapped ? Verdict::overlapped : Verdict::unsure;
    return Verdict::sure;
}

bool could_trade_bits(const std::vector<Source>& sources, const SlotModel& model, size_t source)
{
    if (sources[source].has_good_crc)
        return false;
    // With more tags than dimensions, many of them together can cancel too.
    const bool is_overloaded = Index(sources.size()) > 2 * model.residual().cols();
    if (model.has_twin(source) || (is_overloaded && sources[source].snr < 2.5 * high_snr))
        return true;
    for (size_t k = 0; k < sources.size(); ++k)
        if (k != source && is_ghost(sources[source].reading, sources[k].reading))
            return true;
    std::vector<Signal> steps;
    for (size_t k = 0; k < sources.size(); ++k)
        if (k != source && !sources[k].has_good_crc)
            steps.push_back(model.gains(k));
    const Signal own = model.gains(source);
    // At this SNR a pair of errors has odds of 1 in 1,300. In FM0 it spans two levels.
    const double pair_snr = sources[source].reading.format.miller == 1 ? 5 : 10;
    const float least = float(own.squaredNorm() * pair_snr / sources[source].snr);
    for (size_t i = 0; i < steps.size(); ++i)
        for (const float sign : {-1.0f, 1.0f}) {
            const Signal pair = own + sign * steps[i];
            if (pair.squaredNorm() < least)
                return true;
            for (size_t j = 0; j < i; ++j)
                if (std::min((pair + steps[j]).squaredNorm(), (pair - steps[j]).squaredNorm()) <
                    least)
                    return true;
        }
    return false;
}

bool is_under_residual(const Source& source, const SlotModel& model, size_t index)
{
    const Index count = model.residual().rows(), first = index_of(model.extent().start, count);
    const Index last = std::max(first, index_of(model.extent().stop, count));
    const float rest =
        projected(model.residual(), source.weights, last).tail(last - first).squaredNorm();
    const float gain = std::real(source.weights.dot(model.gains(index)));
    return !source.has_good_crc && rest > (last - first) * (1.5f + gain * gain);
}

} // namespace gr::bscreader::gen2
