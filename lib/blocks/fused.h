// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/frame_format.h>
#include <gnuradio/sync_block.h>
#include <optional>

// The five receiving blocks as two, with the same ports and results. Every buffer between two
// threads costs a wake-up, and a trip through memory that takes longer than the arithmetic.
namespace gr::bscreader {

/// frame_sync, leakage_canceller and channel_estimator.
BSCREADER_API std::shared_ptr<sync_block>
make_sounding_receiver(const FrameFormat& format, std::optional<int64_t> delay_samples);

/// combiner and decoder.
BSCREADER_API std::shared_ptr<sync_block> make_data_receiver(const FrameFormat& format);

} // namespace gr::bscreader
