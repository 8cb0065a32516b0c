// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tag_commands.h"
#include "blocks/fields.h"
#include "framed/format/modes.h"
#include <cmath>

namespace gr::bscreader {
namespace {

// The port carries these numbers in vectors of doubles.
int whole_number(const char* key, double value, int least, int most)
{
    if (value != std::floor(value) || value < least || value > most)
        throw std::invalid_argument(std::string("field ") + key + " must hold whole numbers from " +
                                    std::to_string(least) + " to " + std::to_string(most));
    return int(value);
}

} // namespace

TagCommands read_commands(const pmt::pmt_t& design, size_t num_tags)
{
    const uint64_t version = count_field(design, BSCREADER_KEY("version"));
    TagCommands commands;
    const double* alpha = real_field(design, BSCREADER_KEY("alpha"), num_tags);
    const double* mode = real_field(design, BSCREADER_KEY("mode"), num_tags);
    const double* slot = real_field(design, BSCREADER_KEY("sounding_slot"), num_tags);
    for (size_t k = 0; k < num_tags; ++k) {
        if (alpha[k] < 0 || alpha[k] > 1)
            throw std::invalid_argument("field alpha must hold numbers from 0 to 1");
        commands.push_back({version, alpha[k],
                            size_t(whole_number("mode", mode[k], 0, modes.size() - 1)),
                            whole_number("sounding_slot", slot[k], -int(max_tags), max_tags)});
    }
    return commands;
}

} // namespace gr::bscreader
