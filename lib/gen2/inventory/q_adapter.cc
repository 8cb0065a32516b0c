// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/q_adapter.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr double max_q = 15;
// Counts are rough, so no more than this many tags' worth of them is believed.
constexpr double max_shape = 6;
constexpr double min_tags = 0.1;
// A load within this factor of the best one is not worth a longer command.
constexpr double tolerated_factor = 1.4;

} // namespace

QAdapter::QAdapter(double load, double expected_tags) : d_load(load)
{
    redraw(expected_tags);
}

unsigned QAdapter::best_q(double tags) const
{
    return unsigned(
        std::clamp(std::round(std::log2(std::max(tags, min_tags) / d_load)), 0.0, max_q));
}

void QAdapter::redraw(double tags)
{
    d_q = best_q(tags);
    d_slots_left = size_t(1) << d_q;
    d_waiting = std::max(tags, min_tags), d_passed = 0;
}

QAdapter::Step QAdapter::after_slot(size_t num_tags, bool was_acknowledged)
{
    if (d_q == 0 && num_tags == 0)
        return Step::end;
    const double share = 1.0 / double(d_slots_left--);
    double count = double(num_tags);
    // A collision too deep to resolve is also too deep to count.
    if (num_tags > 1 && !was_acknowledged)
        count = std::max(count, std::max(d_load, share * d_waiting) + 1);
    d_waiting = (1 - share) * (d_shape + count) / (d_shape / d_waiting + share);
    d_shape = std::min(d_shape + count, max_shape);
    d_passed += count - was_acknowledged;

    const double tags = d_waiting + d_passed;
    const auto distance = [&](double load) { return std::abs(std::log(load / d_load)); };
    if (d_slots_left > 0 && best_q(tags) > 0 &&
        distance(d_waiting / double(d_slots_left)) <=
            std::max(std::log(tolerated_factor), distance(tags / (1 << best_q(tags)))))
        return Step::next_slot;
    redraw(tags);
    return Step::redraw;
}

} // namespace gr::bscreader::gen2::inventory
