// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/api.h>
#include <gnuradio/sync_block.h>

namespace gr::bscreader {

/// A frame source for protocols whose frames differ from design to design. Each `pace` message
/// brings a whole frame, which is sent again and again until the next is due:
///
/// - `envelope`: the carrier's amplitude, a real number for each sample;
/// - `steps`: in order, a dictionary for each change of beam, with its `sample` and either the
///   `sounding_beam` or the `beam` that the precoder is to take.
///
/// `first_frame` is the same for the time before any design. A step takes `edge_samples`.
BSCREADER_API std::shared_ptr<sync_block> make_script_source(const pmt::pmt_t& first_frame,
                                                             size_t edge_samples, bool lockstep);

} // namespace gr::bscreader
