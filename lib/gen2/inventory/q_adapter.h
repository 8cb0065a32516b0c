// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::bscreader::gen2::inventory {

/// Keeps a round's slots about as full as the receiver can bear.
///
/// Model: the number of tags that wait for their slot is Poisson, and its mean has a gamma
/// distribution with mean m and shape a. A slot, which is a share p of those left, shows k tags:
///     a' = a + k,    m' = (1 - p) a' / (a / m + p).
/// Tags that answered and were not acknowledged wait for the next draw.
class QAdapter {
public:
    enum class Step {
        next_slot, ///< QueryRep
        redraw,    ///< QueryAdjust or Query, with q()
        end,       ///< no tag is left
    };

    /// `load` is the best mean number of tags in a slot.
    QAdapter(double load, double expected_tags);

    unsigned q() const { return d_q; }
    /// `num_tags` is about how many answered in the last slot.
    Step after_slot(size_t num_tags, bool was_acknowledged);

private:
    unsigned best_q(double tags) const;
    void redraw(double tags);

    const double d_load;
    unsigned d_q = 0;
    size_t d_slots_left = 1;
    double d_waiting = 0, d_shape = 1, d_passed = 0;
};

} // namespace gr::bscreader::gen2::inventory
