// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/ledger.h"
#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::bscreader::gen2::inventory {

void Durations::add(double seconds)
{
    ++d_counts[std::min(size_t(seconds * 1e6), d_counts.size() - 1)];
}

double Durations::quantile_s(double share) const
{
    const double wanted = share * std::accumulate(d_counts.begin(), d_counts.end(), 0.0);
    size_t bin = 0;
    for (double below = 0; below < wanted; ++bin)
        below += d_counts[bin];
    return double(bin) * 1e-6;
}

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

std::vector<TagRead> Ledger::take_reads()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_reads, {});
}

InventoryCounters Ledger::counters() const
{
    std::unique_lock lock(d_mutex);
    InventoryCounters counters = d_counters;
    lock.unlock();
    counters.turnaround_median_s = turnarounds.quantile_s(0.5);
    counters.turnaround_p99_s = turnarounds.quantile_s(0.99);
    counters.preparation_median_s = preparations.quantile_s(0.5);
    counters.preparation_p99_s = preparations.quantile_s(0.99);
    return counters;
}

} // namespace gr::bscreader::gen2::inventory
