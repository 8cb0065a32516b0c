// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/urgent_reader.h"
#include "gen2/inventory/listening.h"
#include "gen2/slot/slot_reader.h"

namespace gr::bscreader::gen2::inventory {

struct UrgentReader::Readers {
    SlotReader slots;
    LineReader lines;
};

UrgentReader::UrgentReader(const Link& link, double sample_rate_hz)
    : d_link(link), d_rate_hz(sample_rate_hz), d_readers(std::make_unique<Readers>())
{
}

UrgentReader::~UrgentReader() = default;

UrgentReader::Prospect UrgentReader::prepare(const Stretch&, double)
{
    return {false, std::nullopt};
}

UrgentReader::Choice UrgentReader::finish(const Stretch& stretch, double command_end)
{
    const Slot slot = d_readers->slots.read(
        window_of(stretch, d_rate_hz, Window::End::closed),
        expectation_of(d_link, d_rate_hz, Answer::rn16, command_end - double(stretch.start)));
    Choice choice;
    choice.num_tags = slot.miss ? slot.miss->num_tags : slot.replies.size();
    double best_snr = 0;
    for (const Reply& reply : slot.replies)
        if (reply.bits.size() == rn16_bits && reply.snr > best_snr) {
            best_snr = reply.snr;
            choice.rn16 = uint16_t(number_of(reply.bits, 0, rn16_bits));
            choice.stop = double(stretch.start) + reply.stop;
            choice.chip_samples = reply.format.chip_samples;
        }
    return choice;
}

std::optional<double> UrgentReader::epc_stop(const Stretch& stretch, double command_end)
{
    constexpr double min_chip_samples = 3;
    const Expectation as_received =
        expectation_of(d_link, d_rate_hz, Answer::epc, command_end - double(stretch.start));
    const Index decimation = std::max<Index>(1, Index(as_received.chip_samples / min_chip_samples));
    const Expectation expected = as_received.decimated(decimation);
    const Baseband baseband(window_of(stretch, d_rate_hz, Window::End::open), decimation,
                            expected.chip_samples, Index(expected.quiet_until()));
    if (!baseband.signals().allFinite())
        return std::nullopt;
    TagFinder finder(d_readers->lines, expected, baseband.steady(), Window::End::open);
    const Eigen::MatrixXd switching = switching_covariance(
        baseband.signals(), finder.opening(d_link.miller), expected.chip_samples);
    if (!switching.size())
        return std::nullopt;
    const Reading head =
        finder.acquire(baseband.signals(), directions_of(switching), d_link.miller);
    if (!(head.misfit < max_misfit))
        return std::nullopt;
    return double(stretch.start) +
           decimation * (head.start() + head.format.reply_samples(announced_bits(head.bits)));
}

} // namespace gr::bscreader::gen2::inventory
