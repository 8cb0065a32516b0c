// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/inventory.h"
#include <mutex>

namespace gr::bscreader::gen2::inventory {

/// Times on the host's clock, in a histogram that one thread fills while others read it.
class Durations {
public:
    void add(double seconds);
    /// The time within which that share ended, rounded up to a microsecond. At most 10 ms.
    double quantile_s(double share) const;

private:
    std::vector<std::atomic<uint32_t>> d_counts = std::vector<std::atomic<uint32_t>>(10000);
};

/// What the inventory's thread hands to the others.
class Ledger {
public:
    void add(TagRead read);
    void publish(const InventoryCounters& counters);

    std::vector<TagRead> take_reads();
    InventoryCounters counters() const;

    Durations preparations, turnarounds;

private:
    mutable std::mutex d_mutex;
    std::vector<TagRead> d_reads;
    InventoryCounters d_counters;
};

} // namespace gr::bscreader::gen2::inventory
