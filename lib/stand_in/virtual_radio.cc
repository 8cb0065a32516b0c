// SPDX-License-Identifier: GPL-3.0-or-later
#include "stand_in/virtual_radio.h"
#include "stand_in/host_activity.h"
#include <cmath>
#include <thread>
#include <uhd/exception.hpp>

namespace gr::bscreader {
namespace {

using Event = uhd::async_metadata_t;
using Received = uhd::rx_metadata_t;

constexpr size_t max_events = 1000;
constexpr int64_t idle_waits_per_frame = 4;
constexpr std::chrono::microseconds idle_poll_interval(200);
// A process that computes for this long without a break has a thread that never sleeps.
constexpr std::chrono::seconds max_cpu_time_per_wait(2);
// A USRP resets its digital mixer with each burst, so the carrier comes back at another phase.
const cf32 restart_turn = std::polar(1.0f, 2.0f);
constexpr double most_mistuning_hz = 10e3;

auto deadline_after(double timeout_s)
{
    return std::chrono::steady_clock::now() + std::chrono::microseconds(int64_t(timeout_s * 1e6));
}

} // namespace

VirtualRadio::VirtualRadio(std::shared_ptr<World> world, const StandInSettings& wanted,
                           World::TruthHandler on_truth)
    : settings(wanted), antennas(world->num_antennas), sample_rate_hz(world->timing.sample_rate_hz),
      d_frame_samples(world->timing.frame_samples), d_world(std::move(world)),
      d_on_truth(std::move(on_truth)),
      d_clocks(settings.boards, std::llround(sample_rate_hz), !settings.has_fault("no_pps")),
      d_coming_faults(settings.faults), d_transmitted(antennas, std::vector<cf32>(longest_packet))
{
}

void VirtualRadio::set_short_packets(size_t samples)
{
    const std::lock_guard lock(d_mutex);
    d_short_packet = std::min(samples, longest_packet);
}

size_t VirtualRadio::packet_samples()
{
    const std::lock_guard lock(d_mutex);
    return d_short_packet ? d_short_packet : longest_packet;
}

/// The first time from `time` on at which one short packet ends and the next begins.
int64_t VirtualRadio::next_packet_edge(int64_t time) const
{
    return time + (d_short_packet - (time - d_started_at) % d_short_packet) % d_short_packet;
}

/// A sample reaches the host only once its packet is full, and the round trip includes that wait.
int64_t VirtualRadio::earliest_answer() const
{
    const int64_t edge = next_packet_edge(now());
    return std::max(edge, edge - d_short_packet + settings.round_trip_samples);
}

void VirtualRadio::tune(bool transmit, double frequency_hz, const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    if (d_streaming)
        d_tunings.push_back({time.to_ticks(sample_rate_hz), transmit, frequency_hz});
    else
        (transmit ? d_tx_hz : d_rx_hz) = frequency_hz;
}

void VirtualRadio::apply_tunings()
{
    for (; !d_tunings.empty() && d_tunings.front().time <= now(); d_tunings.pop_front()) {
        const Tuning& tuning = d_tunings.front();
        double& carrier_hz = tuning.transmit ? d_tx_hz : d_rx_hz;
        if (std::exchange(carrier_hz, tuning.frequency_hz) != carrier_hz && tuning.transmit)
            d_world->retune(carrier_hz);
    }
}

// Each frame waits for the design that answers the sounding before it, as if the controller took
// under a frame. The host's buffers then decide in which frame that design is transmitted.
void VirtualRadio::command_tags(const pmt::pmt_t& design)
{
    const std::lock_guard lock(d_mutex);
    const uint64_t next_frame = d_world->command_tags(design);
    d_first_unanswered_frame =
        std::max(d_first_unanswered_frame.value_or(0),
                 next_frame - std::min(next_frame, settings.delay_frames - 1));
    d_changed.notify_all();
}

uhd::time_spec_t VirtualRadio::time_now(size_t board)
{
    const std::lock_guard lock(d_mutex);
    if (!d_streaming)
        d_clocks.idle();
    return uhd::time_spec_t::from_ticks(d_clocks.now(board), sample_rate_hz);
}

uhd::time_spec_t VirtualRadio::time_last_pps(size_t board)
{
    const std::lock_guard lock(d_mutex);
    if (!d_streaming)
        d_clocks.idle();
    return uhd::time_spec_t::from_ticks(d_clocks.last_pps(board), sample_rate_hz);
}

void VirtualRadio::set_time_now(size_t board, const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    d_clocks.idle();
    d_clocks.set_now(board, time.to_ticks(sample_rate_hz));
}

void VirtualRadio::set_time_next_pps(size_t board, const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    d_clocks.set_next_pps(board, time.to_ticks(sample_rate_hz));
}

bool VirtualRadio::reference_locked()
{
    const std::lock_guard lock(d_mutex);
    return !settings.has_fault("no_ref_lock") && !active("lost_ref_lock");
}

bool VirtualRadio::transmitting()
{
    const std::lock_guard lock(d_mutex);
    return d_in_burst;
}

void VirtualRadio::command(const uhd::stream_cmd_t& command)
{
    const std::lock_guard lock(d_mutex);
    d_changed.notify_all();
    d_packets.clear();
    if (d_streaming)
        d_stopped_at = now();
    d_streaming = d_event_in_flight = false;
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
        return;
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS)
        throw uhd::not_implemented_error("the stand-in USRP only streams continuously");
    const int64_t start = command.stream_now ? now() : command.time_spec.to_ticks(sample_rate_hz);
    for (size_t board = 0; board < settings.boards; ++board)
        d_late_command |= start < d_clocks.now(board) || d_clocks.now(board) != now();
    if (d_late_command)
        return;
    d_clocks.advance(start - now());
    if (d_start) {
        d_world->pause(start - d_stopped_at);
        // No soundings were made during the pause, so the first frames have no answer to wait for.
        d_free_running_until = start + (settings.delay_frames + 2) * d_frame_samples;
    }
    d_start = d_start.value_or(start);
    d_started_at = start;
    d_streaming = true;
    d_next_idle_wait = start;
    d_cpu_time_at_wait.reset();
    d_host_never_idles = false;
}

size_t VirtualRadio::send(Samples samples, const uhd::tx_metadata_t& metadata, double timeout_s)
{
    const size_t count = samples[0].size();
    std::unique_lock lock(d_mutex);
    const auto has_room = [&] {
        const int64_t capacity = 2 * settings.lead_samples + 32 * longest_packet;
        return d_packets.empty() || d_queue_end - d_packets.front().time < capacity;
    };
    if (count && !d_short_packet &&
        !d_changed.wait_until(lock, deadline_after(timeout_s), has_room))
        return 0;
    // When gr-uhd's sink stops, it sends an empty packet that ends the burst. If the burst had
    // already ended, the signal is over and time need not wait for more samples. Otherwise the
    // flowgraph is being stopped, and time must keep waiting, or the host would see an underflow.
    d_sink_has_stopped = count == 0 && metadata.end_of_burst && !d_in_burst;
    d_burst_is_new |= metadata.start_of_burst || !d_in_burst;
    d_in_burst = !metadata.end_of_burst && (d_in_burst || count);

    if (count) {
        const int64_t time = metadata.has_time_spec ? metadata.time_spec.to_ticks(sample_rate_hz)
                                                    : std::max(d_queue_end, now());
        if (d_short_packet && time < earliest_answer()) {
            queue_event(Event::EVENT_CODE_TIME_ERROR, now());
            return count;
        }
        d_packets.push_back({time, std::move(samples), std::exchange(d_burst_is_new, false)});
        d_queue_end = d_packets.back().end();
    }
    d_changed.notify_all();
    return count;
}

size_t VirtualRadio::receive(cf32* const* out, size_t room, Received& metadata, double timeout_s)
{
    const auto deadline = deadline_after(timeout_s);
    std::unique_lock lock(d_mutex);
    metadata.reset();
    while (true) {
        if (std::exchange(d_late_command, false)) {
            metadata.error_code = Received::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        const bool may_move =
            d_streaming &&
            (d_short_packet || (!awaits_host_reaction() && await_idle_host(lock, deadline)));
        if (may_move) {
            apply_tunings();
            begin_faults();
        }
        if (std::exchange(d_overflowed, false)) {
            metadata.error_code = Received::ERROR_CODE_OVERFLOW;
            return 0;
        }
        const int64_t until_pause = d_short_packet
                                        ? until_next_fault_edge(next_packet_edge(now() + 1) - now())
                                        : std::max<int64_t>(d_next_idle_wait - now(), 0);
        size_t count = std::min<int64_t>(std::min(room, longest_packet), until_pause);
        const bool lost = active("overflow");
        if (may_move && count && !active("stall") && load_transmitter(count) &&
            (count = run_world(out, count))) {
            metadata.time_spec = uhd::time_spec_t::from_ticks(now(), sample_rate_hz);
            d_clocks.advance(count);
            d_changed.notify_all();
            if (lost)
                continue;
            metadata.has_time_spec = true;
            return count;
        }
        if (d_changed.wait_until(lock, deadline) == std::cv_status::timeout) {
            metadata.error_code = Received::ERROR_CODE_TIMEOUT;
            return 0;
        }
    }
}

/// Whether the host has yet to read an event, or the controller to answer for the waiting frame.
bool VirtualRadio::awaits_host_reaction() const
{
    if (!d_events.empty() || d_event_in_flight)
        return true;
    const auto frame = d_world->waiting_frame();
    return frame && (!d_first_unanswered_frame ||
                     (*frame >= *d_first_unanswered_frame && now() >= d_free_running_until));
}

/// Waits for the other threads if that is due at this time. False if the deadline comes first, or
/// the stream is stopped meanwhile.
bool VirtualRadio::await_idle_host(std::unique_lock<std::mutex>& lock, Deadline deadline)
{
    if (now() < d_next_idle_wait && !d_world->waiting_frame())
        return true;
    while (d_streaming && !d_host_never_idles) {
        // A thread that waited for the lock would look idle.
        lock.unlock();
        const HostActivity activity = host_activity();
        if (!activity.idle)
            std::this_thread::sleep_for(idle_poll_interval);
        lock.lock();
        if (activity.idle)
            break;
        d_cpu_time_at_wait = d_cpu_time_at_wait.value_or(activity.cpu_time);
        d_host_never_idles = activity.cpu_time - *d_cpu_time_at_wait > max_cpu_time_per_wait;
        if (std::chrono::steady_clock::now() > deadline)
            return false;
    }
    d_cpu_time_at_wait.reset();
    d_next_idle_wait = now() + until_next_fault_edge(d_frame_samples / idle_waits_per_frame + 1);
    return d_streaming;
}

const Fault* VirtualRadio::active(const char* kind) const
{
    for (const Fault& fault : settings.faults)
        if (d_start && fault.kind == kind && fault.begin <= now() - *d_start &&
            now() - *d_start < fault.end)
            return &fault;
    return nullptr;
}

size_t VirtualRadio::until_next_fault_edge(size_t longest) const
{
    for (const Fault& fault : settings.faults)
        for (const int64_t edge : {fault.begin, fault.end, fault.noticed})
            if (const int64_t left = edge - (now() - d_start.value_or(0)); left > 0)
                longest = std::min<int64_t>(longest, left);
    return longest;
}

void VirtualRadio::begin_faults()
{
    for (auto fault = d_coming_faults.begin(); fault != d_coming_faults.end();) {
        if (fault->noticed > now() - *d_start) {
            ++fault;
            continue;
        }
        if (fault->kind == "overflow") {
            d_overflowed = true;
            d_rx_phase *= restart_turn;
            // A sounding that is lost gets no answer, so the air must not wait for one.
            d_free_running_until =
                std::max(d_free_running_until, *d_start + fault->end + 2 * d_frame_samples);
        } else if (fault->kind == "underflow") {
            queue_event(Event::EVENT_CODE_UNDERFLOW, *d_start + fault->begin);
        } else if (fault->kind == "late_packet") {
            d_refusing_burst = true;
            queue_event(Event::EVENT_CODE_TIME_ERROR, now());
        }
        fault = d_coming_faults.erase(fault);
    }
}

/// Fills d_transmitted with up to `count` samples. False if time must wait for the host.
bool VirtualRadio::load_transmitter(size_t& count)
{
    while (!d_packets.empty() && d_packets.front().time <= now()) {
        Packet& packet = d_packets.front();
        const bool late = !packet.begun && packet.time < now();
        if (late)
            queue_event(Event::EVENT_CODE_TIME_ERROR, now());
        if (!late && packet.end() > now())
            break;
        d_packets.pop_front();
    }
    for (auto& channel : d_transmitted)
        std::fill_n(channel.begin(), count, cf32{});

    if (d_short_packet) {
        load_without_waiting(count);
        return true;
    }
    if (d_packets.empty()) {
        // The host stops sending in a long overflow, which so causes an underflow.
        const int64_t sent_ahead = settings.lead_samples + settings.max_gap_samples;
        const int64_t place = now() - *d_start;
        const bool starved =
            std::any_of(settings.faults.begin(), settings.faults.end(), [&](const Fault& fault) {
                return fault.kind == "overflow" && place >= fault.begin + sent_ahead &&
                       place <= fault.end;
            });
        if (starved && !std::exchange(d_starved, true)) {
            queue_event(Event::EVENT_CODE_UNDERFLOW, now());
            return false;
        }
        return starved || d_sink_has_stopped;
    }
    Packet& packet = d_packets.front();
    if (packet.time > now()) {
        // The gap before a burst may be too long for the tags to keep count of the frames.
        d_world->resynchronise_tags();
        count = std::min<int64_t>(count, packet.time - now());
        return true;
    }
    count = std::min<int64_t>(count, packet.end() - now());
    play(packet, now() + count);
    return true;
}

/// Takes from as many packets as there are, so that the receiver's packets stay whole.
void VirtualRadio::load_without_waiting(size_t count)
{
    const int64_t end = now() + count;
    for (auto packet = d_packets.begin(); packet != d_packets.end() && packet->time < end; ++packet)
        play(*packet, end);
    if (d_in_burst && d_queue_end < end && !std::exchange(d_starved, true))
        queue_event(Event::EVENT_CODE_UNDERFLOW, now());
}

/// Puts what `packet` holds from now until `end` into d_transmitted.
void VirtualRadio::play(Packet& packet, int64_t end)
{
    if (!std::exchange(packet.begun, true) && packet.starts_burst) {
        d_refusing_burst = false;
        d_tx_phase *= restart_turn;
    }
    d_starved = false;
    if (d_refusing_burst || active("underflow"))
        return;
    const int64_t origin = now(), stop = std::min(end, packet.end());
    for (size_t n = 0; n < antennas; ++n)
        for (int64_t time = std::max(origin, packet.time); time < stop; ++time)
            d_transmitted[n][time - origin] =
                d_tx_phase * d_rx_phase * packet.samples[n][time - packet.time];
}

size_t VirtualRadio::run_world(cf32* const* out, size_t count)
{
    std::vector<const cf32*> in;
    for (const auto& channel : d_transmitted)
        in.push_back(channel.data());
    if (const auto frame = d_world->waiting_frame())
        d_world->release_frames_before(*frame + 1);
    count = d_world->process(in.data(), out, count, d_on_truth);
    if (d_short_packet && std::abs(d_tx_hz - d_rx_hz) > most_mistuning_hz)
        for (size_t n = 0; n < antennas; ++n)
            std::fill_n(out[n], count, cf32{});
    return count;
}

void VirtualRadio::queue_event(Event::event_code_t code, int64_t time)
{
    for (size_t channel = 0; channel < antennas && d_events.size() < max_events; ++channel)
        d_events.push_back(
            {channel, true, uhd::time_spec_t::from_ticks(time, sample_rate_hz), code, {}});
    d_next_idle_wait = now();
    d_changed.notify_all();
}

bool VirtualRadio::next_event(Event& event, double timeout_s)
{
    std::unique_lock lock(d_mutex);
    if (std::exchange(d_event_in_flight, false))
        d_changed.notify_all();
    const auto has_event = [&] { return !d_events.empty(); };
    if (!(timeout_s > 0 ? d_changed.wait_until(lock, deadline_after(timeout_s), has_event)
                        : has_event()))
        return false;
    event = d_events.front();
    d_events.pop_front();
    return d_event_in_flight = true;
}

} // namespace gr::bscreader
