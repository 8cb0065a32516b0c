// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/whitener.h"

namespace gr::bscreader {

Whitener::Whitener(size_t num_antennas)
    : d_beams(sounding_beams(num_antennas)), d_weights(num_antennas), d_floor(num_antennas)
{
}

bool Whitener::assign(const ComplexMatrix& floor, const std::vector<RealMatrix>& precisions)
{
    bool finite = floor.allFinite();
    for (size_t beam = 0; beam < d_weights.size(); ++beam)
        finite &= (d_weights[beam] = 0.5 * precisions[beam]).allFinite();
    return finite && d_floor.compute(floor);
}

bool Whitener::assign(const ComplexMatrix& floor, const ComplexMatrix& sources)
{
    const Eigen::Index n = num_antennas();
    if (floor.rows() != n || floor.cols() != n || sources.cols() != n || sources.rows() % n)
        return false;
    std::vector<RealMatrix> precisions(n);
    Cholesky<double> factors(2 * n);
    RealMatrix covariance;
    Eigen::VectorXcd responses;
    for (Eigen::Index beam = 0; beam < n; ++beam) {
        responses = sources.lazyProduct(d_beams.col(beam));
        const Eigen::Map<const RealMatrix> parts(parts_of(responses.data(), 0).data(),
                                                 sources.rows() / n, 2 * n);
        real_covariance(floor, covariance);
        covariance.noalias() += parts.transpose() * parts;
        factors.compute(covariance);
        factors.invert(precisions[beam]);
    }
    return assign(floor, precisions);
}

double Whitener::product(const ComplexMatrix& first, const ComplexMatrix& second) const
{
    double sum = 0;
    for (Eigen::Index beam = 0; beam < first.rows(); ++beam) {
        const auto x = parts_of(&first(beam, 0), first.cols());
        const auto y = parts_of(&second(beam, 0), second.cols());
        for (Eigen::Index row = 0; row < x.size(); ++row)
            sum += x[row] * d_weights[beam].row(row).dot(y);
    }
    return sum;
}

double Whitener::energy(const ComplexMatrix& responses) const
{
    return std::max(product(responses, responses), 0.0);
}

} // namespace gr::bscreader
