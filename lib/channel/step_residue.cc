// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/step_residue.h"
#include <stdexcept>

namespace gr::bscreader {

double step_residue_share(const ComplexMatrix& cascade, const ComplexMatrix& leakage,
                          const Whitener& noise)
{
    const Eigen::Index n = noise.num_antennas();
    if (cascade.rows() != n || cascade.cols() != n || leakage.rows() != n || leakage.cols() != n)
        throw std::invalid_argument("a cascade and the leakage must be N by N");
    ComplexMatrix responses, leaked;
    noise.respond(cascade, responses);
    noise.respond(leakage, leaked);

    // Gram-Schmidt over the real and imaginary parts of a and b.
    std::vector<ComplexMatrix> basis;
    double explained = 0;
    for (const Eigen::Index neighbour : {n - 1, Eigen::Index(1)})
        for (const cf64 part : {cf64(1, 0), cf64(0, 1)}) {
            ComplexMatrix shape(n, n);
            for (Eigen::Index beam = 0; beam < n; ++beam)
                shape.row(beam) = part * (leaked.row((beam + neighbour) % n) - leaked.row(beam));
            const double whole = noise.energy(shape);
            for (const ComplexMatrix& earlier : basis)
                shape -= noise.product(earlier, shape) * earlier;
            // With two antennas, both neighbours are the same beam.
            if (const double left = noise.energy(shape); left > 1e-9 * whole) {
                basis.push_back(shape * (1 / std::sqrt(left)));
                explained += std::pow(noise.product(basis.back(), responses), 2);
            }
        }
    return explained > 0 ? explained / noise.energy(responses) : 0;
}

} // namespace gr::bscreader
