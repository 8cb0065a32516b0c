// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/ledger.h"
#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::bscreader::gen2::inventory {

void Ledger::add(TagRead read)
{
    const std::lock_guard lock(d_mutex);
    d_reads.push_back(std::move(read));
}

void Ledger::publish(const InventoryCounters& counters)
{
    const std::lock_guard lock(d_mutex);
    d_counters = counters;
}

void Ledger::add_turnaround(double seconds)
{
    ++d_turnarounds[std::min(size_t(seconds * 1e6), d_turnarounds.size() - 1)];
}

std::vector<TagRead> Ledger::take_reads()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_reads, {});
}

double Ledger::turnaround_s(double share) const
{
    const double wanted = share * std::accumulate(d_turnarounds.begin(), d_turnarounds.end(), 0.0);
    size_t bin = 0;
    for (double below = 0; below < wanted; ++bin)
        below += d_turnarounds[bin];
    return double(bin) * 1e-6;
}

InventoryCounters Ledger::counters() const
{
    std::unique_lock lock(d_mutex);
    InventoryCounters counters = d_counters;
    lock.unlock();
    counters.turnaround_median_s = turnaround_s(0.5);
    counters.turnaround_p99_s = turnaround_s(0.99);
    return counters;
}

} // namespace gr::bscreader::gen2::inventory
