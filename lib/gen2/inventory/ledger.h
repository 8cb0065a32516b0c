// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/inventory.h"
#include <mutex>

namespace gr::bscreader::gen2::inventory {

/// What the inventory's thread hands to the others.
class Ledger {
public:
    void add(TagRead read);
    void publish(const InventoryCounters& counters);
    void add_turnaround(double seconds);

    std::vector<TagRead> take_reads();
    InventoryCounters counters() const;

private:
    double turnaround_s(double share) const;

    mutable std::mutex d_mutex;
    std::vector<TagRead> d_reads;
    InventoryCounters d_counters;
    // A histogram in microseconds, whose last bin takes all that is longer.
    std::vector<std::atomic<uint32_t>> d_turnarounds = std::vector<std::atomic<uint32_t>>(10000);
};

} // namespace gr::bscreader::gen2::inventory
