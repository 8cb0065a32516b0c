// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <gnuradio/block.h>
#include <map>
#include <mutex>
#include <optional>
#include <string>

namespace gr::bscreader {

struct DuplexSettings {
    size_t channels;
    double sample_rate_hz;
    int64_t frame_samples;
    int64_t lead_samples; ///< how far the transmitter may run ahead of the receiver
    int64_t ramp_frames;
};

/// What a radio's two streams know of each other. A place counts samples from the start,
/// whether or not they were sent or received. Any thread may use it.
class Duplex {
public:
    struct Progress {
        int64_t received = 0;
        /// The latest place that the device is known to have reached. It is `received`, unless
        /// the receiver has paused.
        int64_t reached = 0;
        bool open = false;
        bool closed = false;
        bool receiver_finished = false;
        uint64_t wake_ups = 0;
    };

    explicit Duplex(const DuplexSettings& settings);
    const DuplexSettings settings;

    /// Forgets that the streams have ended, before they start again.
    void reset();
    /// The receiver begins at the device time `start_s`, and the transmitter may. The first such
    /// time is place 0 for good.
    void open(double start_s);
    /// Ends both streams.
    void close();
    void set_received(int64_t place);
    /// Keeps the transmitter going while no samples come, until it is `max_gap_s` past the last.
    void set_device_time(double time_s, double max_gap_s);
    void set_receiver_finished();
    /// Ends a wait_for_progress().
    void wake();

    Progress progress() const;
    /// Returns when progress() differs from `seen`, or after 20 ms.
    void wait_for_progress(const Progress& seen) const;

    int64_t place_at(double time_s) const;
    /// As gr-uhd writes times in stream tags.
    pmt::pmt_t time_tag_at(int64_t place) const;
    bool has_origin() const;

    /// UHD repeats an event for each channel, so counts() gives the highest count of any channel.
    void count(const std::string& event, size_t channel = 0, uint64_t number = 1);
    std::map<std::string, uint64_t> counts() const;

    /// Set by the gate once the scheduler runs it, which is after every block has started.
    std::atomic<bool> ready = false;
    /// Set by the watch and cleared by the gate.
    std::atomic<bool> clipped = false;
    /// How far the ramp is below full power.
    std::atomic<double> backoff_db = 0;

private:
    template <typename Change>
    void announce(Change change);

    mutable std::mutex d_mutex;
    mutable std::condition_variable d_progressed;
    Progress d_progress;
    std::optional<double> d_origin_s;
    std::map<std::string, std::map<size_t, uint64_t>> d_counts;
};

/// Returns WORK_DONE, or 0 if the flowgraph is being stopped. A block that returns WORK_DONE sends
/// its neighbours a message, which would stay queued and end them at the next start.
int finish_unless_stopping();

/// Goes before a usrp_sink, whose `async_msgs` it takes on `events`. It times the bursts, ramps
/// the power, and keeps the transmitter just ahead of the receiver. Its `until` port sends nothing,
/// and lets message blocks finish with it.
gr::block_sptr make_transmit_gate(std::shared_ptr<Duplex> duplex);

/// Follows a usrp_source's time, and notices its gaps and clipping.
gr::block_sptr make_receive_watch(std::shared_ptr<Duplex> duplex);

} // namespace gr::bscreader
