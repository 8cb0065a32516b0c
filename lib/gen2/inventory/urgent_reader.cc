// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/urgent_reader.h"
#include "gen2/commands/commands.h"
#include "gen2/inventory/listening.h"
#include "gen2/slot/rn16_picker.h"

namespace gr::bscreader::gen2::inventory {

UrgentReader::UrgentReader(const Link& link, double sample_rate_hz)
    : d_link(link), d_rate_hz(sample_rate_hz), d_picker(std::make_unique<Rn16Picker>())
{
}

UrgentReader::~UrgentReader() = default;

Prospect UrgentReader::prepare(const Stretch& stretch, double command_end)
{
    const auto start = double(stretch.start);
    Expectation expected = expectation_of(d_link, d_rate_hz, Answer::rn16, command_end - start);
    // The standard is far stricter with slow links. Twice its tolerance leaves room for poor tags.
    expected.due_tolerance =
        std::min(clock_tolerance, 2 * d_link.frequency_tolerance() + clock_drift);
    const Prospect prospect =
        d_picker->prepare(window_of(stretch, d_rate_hz, Window::End::open), expected);
    if (!prospect.stop || !std::isfinite(*prospect.stop))
        return {prospect.num_tags, std::nullopt};
    return {prospect.num_tags, start + *prospect.stop};
}

std::optional<Pick> UrgentReader::finish(const Stretch& stretch)
{
    auto pick = d_picker->finish(window_of(stretch, d_rate_hz, Window::End::closed));
    if (!pick || !std::isfinite(pick->stop))
        return std::nullopt;
    pick->stop += double(stretch.start);
    return pick;
}

// The PC word is read as if it were an RN16, which can spoil only its last bit.
std::optional<double> UrgentReader::epc_stop(const Stretch& stretch, double command_end)
{
    const auto head = prepare(stretch, command_end).stop ? finish(stretch) : std::nullopt;
    if (!head)
        return std::nullopt;
    Bits pc;
    append_number(pc, head->rn16, rn16_bits);
    const LineFormat format{d_link.miller, head->chip_samples};
    return head->stop + double(announced_bits(pc) - rn16_bits) * format.bit_samples();
}

} // namespace gr::bscreader::gen2::inventory
