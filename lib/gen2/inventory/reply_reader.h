// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/events.h"
#include "gen2/inventory/carrier.h"
#include <condition_variable>
#include <future>
#include <thread>

namespace gr::bscreader::gen2 {
class SlotReader;
}

namespace gr::bscreader::gen2::inventory {

struct Heard {
    std::vector<Reply> replies; ///< with times on the carrier's clock
    bool has_unresolved = false;

    /// The reply that ends in its own CRC-16, or null.
    const Reply* checked() const;
};

/// Reads the replies that nothing urgent waits for. With a real radio it does so on a thread of
/// its own, since the carrier needs feeding more often than a reply takes to read.
class ReplyReader {
public:
    using Result = std::shared_future<Heard>;

    ReplyReader(Carrier& carrier, bool in_background);
    ~ReplyReader();

    /// Copies the samples, which follow a command that ended at `command_end`.
    Result read(const Stretch& stretch, const Link& link, Answer asked, double command_end);
    /// For the answer to a Write, which may come anywhere in the stretch.
    Result read_delayed(const Stretch& stretch, const Link& link);
    /// Keeps the carrier up until the result is there.
    const Heard& await(const Result& result);

private:
    Result submit(std::packaged_task<Heard()> task);
    void work();

    Carrier& d_carrier;
    const std::unique_ptr<SlotReader> d_slots;
    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::deque<std::packaged_task<Heard()>> d_tasks;
    bool d_is_closing = false;
    std::thread d_thread;
};

inline bool is_ready(const ReplyReader::Result& result)
{
    return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

} // namespace gr::bscreader::gen2::inventory
