// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/whitener.h"

namespace gr::bscreader {

/// The share of a cascade's whitened energy that the steps between sounding beams can explain.
///
/// A radio's filters smear each step into the dwells on both sides of it. With the leakage L, that
/// adds a L (w_{j-1} - w_j) + b L (w_{j+1} - w_j) to the response to beam j. It is the same in
/// every sounding, so it does not average out. a and b are fitted by weighted least squares.
double step_residue_share(const ComplexMatrix& cascade, const ComplexMatrix& leakage,
                          const Whitener& noise);

} // namespace gr::bscreader
