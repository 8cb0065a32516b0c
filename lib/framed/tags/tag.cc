// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/tags/tag.h"
#include "framed/format/burst_code.h"
#include "kernels/waveform.h"
#include "line_code/line_code.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

constexpr size_t max_queued = 4096;
constexpr size_t max_message_bytes = 1 << 16;
constexpr uint64_t commands_kept = marker_design_modulus / 2;

} // namespace

SimulatedTag::SimulatedTag(const FrameFormat& format, size_t index,
                           const SimulatedTagSettings& settings, uint64_t seed)
    : d_format(format), d_index(index), d_settings(settings),
      d_samples_per_period(format.samples_per_period() / (1 + 1e-6 * settings.clock_error_ppm)),
      d_random(seed, first_tag_sequence + index), d_air_commands(index),
      d_waveform(format.frame_samples())
{
    if (!(std::abs(settings.clock_error_ppm) <= 1e5 && settings.start_jitter_s >= 0 &&
          std::isfinite(settings.start_jitter_s)))
        throw std::invalid_argument("a tag's clock error or jitter is out of range");
    if (!(settings.load_error >= 0 && settings.load_error <= 1 && settings.sensitivity_w >= 0))
        throw std::invalid_argument("a tag's load error or sensitivity is out of range");
    Random random(seed, first_load_sequence + index);
    for (auto& row : d_load_factors)
        for (cf32& factor : row) {
            const double radius = settings.load_error * std::sqrt(random.uniform(0, 1));
            factor = cf32(1.0 + std::polar(radius, random.uniform(0, 2 * M_PI)));
        }
}

void SimulatedTag::queue_payload(std::vector<uint8_t> payload)
{
    if (payload.size() > max_message_bytes)
        throw std::invalid_argument("a payload is at most " + std::to_string(max_message_bytes) +
                                    " bytes");
    if (d_queued.size() >= max_queued)
        throw std::invalid_argument("the tag already has " + std::to_string(max_queued) +
                                    " payloads waiting");
    d_queued.push_back(std::move(payload));
}

void SimulatedTag::receive(const TagCommand& command)
{
    d_commands[command.version % marker_design_modulus] = command;
    d_newest_version = command.version;
}

bool SimulatedTag::hear(const Marker& marker, const FieldBits& field)
{
    const auto command = d_air_commands.read(marker, field);
    d_command = command.value_or(TagCommand{});
    return command.has_value();
}

// The marker carries only the low bits of a version, so a command that is too old could be mistaken
// for a newer one. The tag then keeps the command that it has.
void SimulatedTag::obey(const Marker& marker)
{
    const auto& named = d_commands[marker.design % marker_design_modulus];
    if (named && d_newest_version - named->version < commands_kept)
        d_command = *named;
}

Packet SimulatedTag::next_packet(size_t room)
{
    Packet packet{uint8_t(d_index), uint8_t(d_command.version), uint8_t(d_packets_sent++), {}};
    if (d_queued.empty() && !d_settings.payloads.empty())
        d_queued.push_back(d_settings.payloads[d_next_listed++ % d_settings.payloads.size()]);
    if (d_queued.empty()) {
        packet.payload.resize(room);
        for (uint8_t& byte : packet.payload)
            byte = d_random.byte();
        return packet;
    }
    std::vector<uint8_t>& message = d_queued.front();
    packet.continued = message.size() > room;
    const auto cut = message.begin() + std::min(room, message.size());
    packet.payload.assign(message.begin(), cut);
    message.erase(message.begin(), cut);
    if (!packet.continued)
        d_queued.pop_front();
    return packet;
}

void SimulatedTag::hold(double from_periods, double to_periods, float amplitude, cf32 symbol)
{
    const auto place = [](float part) { return std::clamp(int(2 * part + 2.5f), 0, 4); };
    const cf32 level =
        amplitude * symbol * d_load_factors[place(symbol.real())][place(symbol.imag())];
    add_level(d_waveform, d_start_sample + from_periods * d_samples_per_period,
              d_start_sample + to_periods * d_samples_per_period, level);
}

void SimulatedTag::draw_sounding()
{
    const LinkSettings& link = d_format.link();
    for (size_t level = 0; level < d_format.num_levels(); ++level) {
        const bool my_turn = int(d_format.slot_of_level(level)) == d_command.sounding_slot;
        const float amplitude = std::sqrt(my_turn ? link.sounding_alpha : link.waiting_alpha);
        hold(d_format.level_start_periods(level), d_format.level_start_periods(level + 1),
             amplitude, FrameFormat::sign_of_level(level));
    }
}

std::vector<Packet> SimulatedTag::draw_line_packets()
{
    const LinkSettings& link = d_format.link();
    const float amplitude = std::sqrt(d_command.alpha);
    std::vector<Packet> packets;
    for (size_t index = 0; index < link.packets_per_frame; ++index) {
        packets.push_back(next_packet(link.payload_bytes));
        const auto chips =
            encode_reply(pack_packet(packets.back(), link.payload_bytes), link.miller, true);
        const double start = d_format.packet_start_periods(index);
        for (size_t chip = 0; chip < chips.size(); ++chip)
            hold(start + chip / 2.0, start + (chip + 1) / 2.0, amplitude, chips[chip]);
    }
    return packets;
}

std::vector<Packet> SimulatedTag::draw_burst(bool sounded)
{
    const BurstFormat burst(d_format, modes[d_command.mode], sounded);
    BurstCode code(d_index, burst);
    std::vector<cf32> symbols(burst.symbols());
    code.write_preamble(symbols.data());
    std::vector<Packet> packets;
    for (size_t index = 0; index < burst.packets; ++index) {
        packets.push_back(next_packet(burst.payload_bytes()));
        code.write_packet(index, pack_packet(packets.back(), burst.payload_bytes()),
                          symbols.data());
    }
    const size_t chips_per_symbol = 2 * d_format.link().miller;
    const double start = d_format.burst_start_periods(sounded);
    const float amplitude = std::sqrt(d_command.alpha);
    for (size_t chip = 0; chip < symbols.size() * chips_per_symbol; ++chip)
        hold(start + chip / 2.0, start + (chip + 1) / 2.0, amplitude,
             (chip % 2 ? -1.0f : 1.0f) * symbols[chip / chips_per_symbol]);
    return packets;
}

void SimulatedTag::stay_silent()
{
    d_air_commands.miss_frame();
    std::fill(d_waveform.begin(), d_waveform.end(), cf32{});
}

std::vector<Packet> SimulatedTag::draw_frame(const Marker& marker, double late_samples)
{
    obey(marker);
    std::fill(d_waveform.begin(), d_waveform.end(), cf32{});
    d_start_sample = late_samples + d_random.uniform(-1, 1) * d_settings.start_jitter_s *
                                        d_format.link().sample_rate_hz;
    if (marker.sounded && d_command.sounding_slot >= 0)
        draw_sounding();
    if (d_command.alpha == 0)
        return {};
    return d_command.mode == line_mode ? draw_line_packets() : draw_burst(marker.sounded);
}

} // namespace gr::bscreader
