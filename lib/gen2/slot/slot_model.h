// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/tag_finder.h"

namespace gr::bscreader::gen2 {

/// The replies of a slot, fitted together to its signals by least squares.
///
/// Model, for each channel, with s the chips of a reply:
///     y = sum over tags of (gain s + rest + skew s' + blur s'') + residual.
/// `rest` holds while the tag replies, since its idle state need not lie between its other two.
/// The derivatives stand for the channel's delay and for the filters that round the edges.
class SlotModel {
public:
    SlotModel(const Baseband& baseband, const std::vector<Source>& sources);

    /// From the first preamble to the end of the last reply.
    Interval extent() const { return d_extent; }
    const Signals& residual() const { return d_residual; }

    /// A tag's gain in each channel.
    Signal gains(size_t source) const { return d_coefficients.row(terms * source).transpose(); }

    /// Whether another source has nearly this one's waveform. The fit can then give both any gain,
    /// and each would seem to confirm itself.
    bool has_twin(size_t source) const;

    /// The signals without the other tags. What the Baseband's filter took of this one is put back.
    Signals alone(size_t source) const;

private:
    static constexpr Index terms = 4;

    Interval d_extent;
    Signals d_waveforms, d_basis, d_coefficients, d_residual;
};

} // namespace gr::bscreader::gen2
