// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/duplex.h"
#include <boost/thread/thread.hpp>
#include <cmath>
#include <stdexcept>
#include <thread>

namespace gr::bscreader {

Duplex::Duplex(const DuplexSettings& wanted) : settings(wanted)
{
    if (settings.channels < 1 || !(settings.sample_rate_hz > 0) || settings.frame_samples < 1 ||
        settings.lead_samples < 1 || settings.ramp_frames < 0)
        throw std::invalid_argument("channels, rate, frame and lead must be above 0");
}

template <typename Change>
void Duplex::announce(Change change)
{
    {
        const std::lock_guard lock(d_mutex);
        change();
    }
    d_progressed.notify_all();
}

void Duplex::reset()
{
    ready = clipped = false;
    announce([&] { d_progress = {d_progress.received, d_progress.received}; });
}

void Duplex::open(double start_s)
{
    announce([&] {
        d_origin_s = d_origin_s.value_or(start_s);
        d_progress.received = std::llround((start_s - *d_origin_s) * settings.sample_rate_hz);
        d_progress.reached = d_progress.received;
        d_progress.open = true;
    });
}

void Duplex::close()
{
    announce([&] { d_progress.closed = true; });
}

void Duplex::set_received(int64_t place)
{
    announce([&] {
        d_progress.received = place;
        d_progress.reached = std::max(d_progress.reached, place);
    });
}

void Duplex::set_device_time(double time_s, double max_gap_s)
{
    const int64_t place = place_at(time_s);
    const int64_t max_gap = std::llround(max_gap_s * settings.sample_rate_hz);
    announce([&] {
        d_progress.reached =
            std::max(d_progress.reached, std::min(place, d_progress.received + max_gap));
    });
}

void Duplex::set_receiver_finished()
{
    announce([&] { d_progress.receiver_finished = true; });
}

void Duplex::wake()
{
    announce([&] { ++d_progress.wake_ups; });
}

Duplex::Progress Duplex::progress() const
{
    const std::lock_guard lock(d_mutex);
    return d_progress;
}

void Duplex::wait_for_progress(const Progress& seen) const
{
    std::unique_lock lock(d_mutex);
    d_progressed.wait_for(lock, std::chrono::milliseconds(20), [&] {
        return d_progress.open != seen.open || d_progress.reached != seen.reached ||
               d_progress.closed != seen.closed ||
               d_progress.receiver_finished != seen.receiver_finished ||
               d_progress.wake_ups != seen.wake_ups;
    });
}

int64_t Duplex::place_at(double time_s) const
{
    const std::lock_guard lock(d_mutex);
    return std::llround((time_s - d_origin_s.value_or(0)) * settings.sample_rate_hz);
}

pmt::pmt_t Duplex::time_tag_at(int64_t place) const
{
    const std::lock_guard lock(d_mutex);
    double whole_s;
    const double fraction_s =
        std::modf(d_origin_s.value_or(0) + place / settings.sample_rate_hz, &whole_s);
    return pmt::make_tuple(pmt::from_uint64(whole_s), pmt::from_double(fraction_s));
}

bool Duplex::has_origin() const
{
    const std::lock_guard lock(d_mutex);
    return d_origin_s.has_value();
}

void Duplex::count(const std::string& event, size_t channel, uint64_t number)
{
    const std::lock_guard lock(d_mutex);
    d_counts[event][channel] += number;
}

std::map<std::string, uint64_t> Duplex::counts() const
{
    std::map<std::string, uint64_t> worst;
    for (const char* event : {"overflows", "lost_samples", "underflows", "late_packets",
                              "dropped_packets", "restarts", "ramp_holds"})
        worst[event] = 0;
    const std::lock_guard lock(d_mutex);
    for (const auto& [event, by_channel] : d_counts)
        for (const auto& [channel, number] : by_channel)
            worst[event] = std::max(worst[event], number);
    return worst;
}

int finish_unless_stopping()
{
    // A stop interrupts each thread in turn. Boost's own sleep would then throw, and an exception
    // out of work() leaves GNU Radio's buffers locked for good.
    for (int waited_ms = 0; waited_ms < 100; ++waited_ms) {
        if (boost::this_thread::interruption_requested())
            return 0;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return block::WORK_DONE;
}

} // namespace gr::bscreader
