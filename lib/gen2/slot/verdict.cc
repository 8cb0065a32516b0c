// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/verdict.h"

namespace gr::bscreader::gen2 {
namespace {

// A reply without a good CRC needs 6 dB, and 12 dB if it may be a fragment or a blend.
constexpr double min_snr = 4, high_snr = 16;
// One with no CRC at all must also be this unlikely to hold a wrong bit.
constexpr double max_error_odds = 0.01;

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

} // namespace

Verdict judge(const Source& source, const Expectation& expected, const Circumstances& slot)
{
    const Reading& reading = source.reading;
    // Thirty-two ones pass the CRC, and in FM0 any square wave spells them.
    if (source.has_good_crc && std::count(reading.bits.begin(), reading.bits.end(), 0) > 0)
        return Verdict::sure;

    const double lead_in_noise = reading.format.miller / (2 * source.snr + 1e-9);
    if (source.lead_in.power.value_or(0) > 0.25 + 2 * lead_in_noise)
        return Verdict::no_reply;
    if (!source.wanted_samples && !source.is_overlapped && stops_early(reading))
        return slot.is_loud || expected.due ? Verdict::cut_off : Verdict::no_reply;
    // A few levels of noise can resemble a preamble.
    const bool is_short = reading.heard_levels < reading.header_levels() + 3 * rn16_bits / 2;
    if (reading.misfit > max_misfit || !preamble_fits(reading) || (is_short && !slot.is_loud))
        return Verdict::no_reply;
    if (source.wanted_samples)
        return source.snr > min_snr ? Verdict::cut_off : Verdict::no_reply;
    if (source.is_overlapped && expected.asked != Answer::rn16)
        return Verdict::overlapped;
    if (source.stops_early || is_head_of_reply(reading.bits, expected.asked))
        return source.snr > high_snr ? Verdict::cut_off : Verdict::unsure;

    const Content content = content_of(reading.bits, expected.asked);
    bool is_suspect = slot.is_crowded || contradicts_query(reading, expected);
    // A reply that nothing asked for may be the rest of a longer one, or a garbled command.
    is_suspect |= expected.asked == Answer::unknown && (!source.lead_in.power || slot.is_too_near);
    is_suspect |= content.kind == ReplyKind::other && !content.crc_ok.has_value();
    // Noise that was not there just before is another tag, and the bits may be a blend.
    is_suspect |= source.lead_in.power.value_or(lead_in_noise) < lead_in_noise / 8;
    const double variance =
        std::max(1 / source.snr, source.is_overlapped ? variance_under_command(reading) : 0);
    if (source.snr < (is_suspect ? high_snr : min_snr) ||
        (!content.crc_ok.has_value() && !(error_odds(reading, variance) < max_error_odds)))
        return source.is_overlapped && source.snr > high_snr ? Verdict::overlapped
                                                             : Verdict::unsure;
    return Verdict::sure;
}

bool could_trade_bits(const Source& first, const Signal& first_gains, const Source& second,
                      const Signal& second_gains)
{
    if (first.has_good_crc || second.has_good_crc)
        return false;
    // Turning a level over in both moves the sum by only this much.
    const double distance = std::min((first_gains - second_gains).squaredNorm(),
                                     (first_gains + second_gains).squaredNorm());
    return distance * std::max(first.snr / first_gains.squaredNorm(),
                               second.snr / second_gains.squaredNorm()) <
           high_snr;
}

} // namespace gr::bscreader::gen2
