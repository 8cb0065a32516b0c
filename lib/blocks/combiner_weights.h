// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"
#include "blocks/pending.h"

namespace gr::bscreader {

/// The weights G in force, N by M and row by row, and those of the designs to come.
class CombinerWeights {
public:
    /// Output k starts out as input k.
    CombinerWeights(size_t num_antennas, size_t num_tags) : current(num_antennas * num_tags)
    {
        for (size_t k = 0; k < std::min(num_antennas, num_tags); ++k)
            current[k * num_tags + k] = 1;
    }

    /// Takes a `design` message.
    void expect(const pmt::pmt_t& message)
    {
        const uint64_t version = count_field(message, BSCREADER_KEY("version"));
        d_designs.add(version, {message, BSCREADER_KEY("weights"), current.size()});
    }

    /// An unknown version leaves the weights as they are.
    void switch_to(uint64_t version)
    {
        if (const auto weights = d_designs.take(version))
            weights->copy_to(current);
    }

    std::vector<cf32> current;

private:
    Pending<ComplexField> d_designs;
};

} // namespace gr::bscreader
