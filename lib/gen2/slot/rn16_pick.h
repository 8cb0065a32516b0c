// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

// What Rn16Picker finds, for code that need not compile the picker's linear algebra.
namespace gr::bscreader::gen2 {

/// A slot that still arrives.
struct Prospect {
    size_t num_tags = 0;        ///< about how many answer
    std::optional<double> stop; ///< where the chosen reply will end, if any can be read
};

struct Pick {
    uint16_t rn16;
    bool is_sure; ///< otherwise it is the best guess, which costs only an ACK to try
    double stop, chip_samples;
};

} // namespace gr::bscreader::gen2
