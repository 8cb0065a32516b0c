// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/slot_reader.h"

namespace gr::bscreader::gen2 {
namespace {

// Faster samples are averaged, which costs under 0.3 dB.
constexpr double min_chip_samples = 6;

constexpr double crowded_snr = 40;

bool is_alike(const Source& a, const Source& b)
{
    return are_alike(a.reading, b.reading) || a.has_good_crc || b.has_good_crc;
}

// Adds what another attempt has read.
void merge(Separation& into, Separation other)
{
    const auto is_damaged = [](const Source& source) {
        return !source.has_good_crc && source.reading.bits.size() > rn16_bits;
    };
    if (into.sure.empty() && (!other.sure.empty() || (other.preambles && !into.preambles))) {
        // The array counts the tags of a collision better than one channel does.
        const std::optional<Miss> earlier = into.preambles ? into.miss : std::nullopt;
        into = std::move(other);
        if (earlier && earlier->reason == MissReason::collided && !into.is_complete)
            into.miss = earlier;
    } else {
        const bool is_plain = !other.sure.empty() && !other.miss;
        for (Source& source : other.sure) {
            const auto alike =
                std::find_if(into.sure.begin(), into.sure.end(),
                             [&](const Source& kept) { return is_alike(source, kept); });
            if (alike == into.sure.end())
                into.sure.push_back(std::move(source));
            else if (std::pair(!is_damaged(source), source.snr) >
                     std::pair(!is_damaged(*alike), alike->snr))
                *alike = std::move(source);
        }
        // What only some channels show is a fault of theirs, and no tag.
        if (is_plain && into.preambles <= into.sure.size())
            into.miss.reset();
        into.is_complete |= other.is_complete;
    }
    if (into.miss && into.miss->num_tags <= into.sure.size())
        into.miss.reset();
    if (into.miss)
        into.miss->num_left_out = into.miss->num_tags - into.sure.size();
}

bool is_settled(const Separation& separation, const Expectation& expected)
{
    const auto is_beyond_doubt = [&](const Source& source) {
        return source.has_good_crc ||
               !content_of(source.reading.bits, expected.asked).crc_ok.has_value();
    };
    return separation.is_complete &&
           std::all_of(separation.sure.begin(), separation.sure.end(), is_beyond_doubt);
}

Reply reply_of(const Source& source, const Signals& signals, const Baseband& baseband, Answer asked,
               Index decimation)
{
    const Reading& reading = source.reading;
    Reply reply{};
    reply.start = source.start() * decimation;
    reply.stop = reading.stop() * decimation;
    reply.bits = reading.bits;
    reply.content = content_of(reading.bits, asked);
    reply.format = {reading.format.miller, reading.format.chip_samples * decimation};
    reply.has_pilot = source.lead_in.has_pilot;
    reply.snr = source.snr;
    reply.is_overlapped = source.is_overlapped;

    const size_t count = std::max<size_t>(1, reading.heard_levels) * reading.format.miller;
    const Signals means =
        chip_sums(signals, reading.edges.data(), count) * float(1 / reading.format.chip_samples);
    const Signal chips =
        Eigen::Matrix<int8_t, -1, 1>::Map(reading.chips.data(), count).cast<float>().cast<cf32>();
    std::vector<double> snrs;
    for (Index n = 0; n < signals.cols(); ++n) {
        const cf32 gain = inner_product(chips, means.col(n)) / float(count);
        const double rest = energy_of(means.col(n)) / count - std::norm(gain);
        snrs.push_back(std::norm(gain) / std::max(rest, 1e-6));
        reply.gains.push_back(baseband.received(n, gain, reading.start()));
        reply.carriers.push_back(baseband.carrier(n, reading.start(), reading.stop()));
    }
    const double clear = std::min(*std::max_element(snrs.begin(), snrs.end()) / 4, 1.0);
    while (reply.channel + 1 < snrs.size() && snrs[reply.channel] < clear)
        ++reply.channel;
    return reply;
}

} // namespace

Separation SlotReader::separate_with_tones(Baseband& baseband, const Expectation& expected,
                                           Window::End end)
{
    Separation separation = separate(d_reader, baseband, expected, end);
    if (separation.sure.empty() && baseband.is_overlapped() && baseband.has_tones()) {
        baseband.restore_tones();
        merge(separation, separate(d_reader, baseband, expected, end));
    }
    if (is_settled(separation, expected) || (separation.wanted_samples && separation.preambles) ||
        !baseband.remove_unknown_tones())
        return separation;
    Separation without_tones = separate(d_reader, baseband, expected, end);
    if (!without_tones.wanted_samples && without_tones.sure.empty())
        without_tones.wanted_samples = separation.wanted_samples;
    if (!separation.sure.empty())
        merge(without_tones, std::move(separation));
    return without_tones;
}

Slot SlotReader::read(const Window& window, const Expectation& expectation)
{
    const Index decimation = std::max<Index>(1, Index(expectation.chip_samples / min_chip_samples));
    const Expectation expected = expectation.decimated(decimation);
    Slot slot;
    if (window.steady < 8 * decimation)
        return slot;
    const auto baseband_of = [&](const Window& samples) {
        return Baseband(samples, decimation, expected.chip_samples, Index(expected.quiet_until()));
    };
    Baseband baseband = baseband_of(window);
    if ((slot.jump = baseband.jump()))
        return slot;

    Separation separation = separate_with_tones(baseband, expected, window.end);
    const bool will_return =
        separation.wanted_samples && separation.preambles && window.end == Window::End::open;
    if (window.channels.size() > 1 && !will_return && !is_settled(separation, expected))
        for (size_t n = 0; n < window.channels.size(); ++n) {
            Baseband alone = baseband_of(window.of_channel(n));
            Separation found = separate_with_tones(alone, expected, window.end);
            const double wanted =
                std::max(separation.wanted_samples, found.preambles ? found.wanted_samples : 0);
            // One channel has little with which to tell apart the tags that defeated the array.
            if (separation.preambles > 1)
                found.sure.erase(
                    std::remove_if(found.sure.begin(), found.sure.end(),
                                   [](const Source& source) { return source.snr < crowded_snr; }),
                    found.sure.end());
            merge(separation, std::move(found));
            separation.wanted_samples = separation.is_complete ? 0 : wanted;
        }

    const std::vector<Source>& sure = separation.sure;
    std::optional<SlotModel> model;
    if (sure.size() > 1)
        model.emplace(baseband, sure);
    for (size_t k = 0; k < sure.size(); ++k) {
        slot.replies.push_back(
            model ? reply_of(sure[k], model->alone(k), baseband, expected.asked, decimation)
                  : reply_of(sure[k], baseband.signals(), baseband, expected.asked, decimation));
        slot.replies.back().tags_in_slot =
            separation.miss ? separation.miss->num_tags : sure.size();
    }
    std::sort(slot.replies.begin(), slot.replies.end(),
              [](const Reply& a, const Reply& b) { return a.start < b.start; });
    if ((slot.miss = separation.miss))
        slot.miss->start *= decimation, slot.miss->stop *= decimation;
    slot.has_preamble = separation.preambles > 0;
    slot.wanted_samples = separation.wanted_samples * decimation;
    return slot;
}

} // namespace gr::bscreader::gen2
