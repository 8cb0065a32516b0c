// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/lanes.h"
#include "solver/points.h"

namespace gr::bscreader::solver {

/// The I/Q tags' SINRs under a linear receiver, and their gradient. It gives what IqCombining does,
/// many times faster and to about 8 digits, which is enough for a search.
///
/// Complex vectors are read as real ones of twice the length. Twice the covariance of all that is
/// received is then a sum over columns u_c, one for a real source and two for a circular one:
///
///     C = I + sum_c u_c u_c^T,    u_c = s_c K_c f.
///
/// The matrices K_c are fixed, and s_c is the tag's amplitude, or 1 for noise. C is factorised
/// once, and the Sherman-Morrison formula takes each I/Q tag out again:
///
///     y_k = C^-1 u_k / (1 - u_k^T C^-1 u_k),    SINR_k = u_k^T y_k / 2,
///     dSINR_k = y_k^T du_k - sum_{c != k} (y_k^T u_c) y_k^T du_c.
class LinearIq {
public:
    explicit LinearIq(const ScaledProblem& problem);

    /// Writes the I/Q tags' entries of `sinr`, for the precoder f and the M amplitudes `s`. If
    /// there is no such tag, or the sources are too strong for this method, it returns false
    /// instead.
    bool solve(const Eigen::VectorXcd& f, const double* s, Eigen::VectorXd& sinr);

    /// Adds what the I/Q tags contribute to dJ / df* and dJ / ds, at the last call of solve, to the
    /// beam and the amplitudes of `gradient`. Their entries of dJ / dSINR_k then become 0.
    void add_gradient(Eigen::VectorXd& by_sinr, Point& gradient);

private:
    using Index = Eigen::Index;
    static constexpr Index no_tag = -1;

    /// The lengths of the loops.
    struct Shape {
        Index rows;      ///< 2 N
        Index inputs;    ///< 2 T
        Index tag_lanes; ///< The Lanes that hold a number for each I/Q tag.
    };

    void add_column(const Eigen::Ref<const Eigen::MatrixXcd>& map, cf64 factor, Index tag);
    template <typename Work>
    auto with_shape(Work work) const;
    bool set_covariance(Shape shape, const double* f, const double* s);
    void factorise(Shape shape);
    void set_combiners(Shape shape);
    void differentiate_by_columns(Shape shape);
    void differentiate_by_point(Shape shape, double* gradient);

    const Index d_num_iq_tags;
    const Shape d_shape;
    /// Each column's tag, or `no_tag`. The I/Q tags come first.
    std::vector<Index> d_tags;
    std::vector<double> d_amplitudes;     ///< s_c
    LaneMatrix d_maps, d_transposed_maps; ///< The K_c and the K_c^T, side by side.
    LaneMatrix d_unscaled, d_u, d_by_u;   ///< K_c f, u_c and dJ / du_c, for each column.
    /// C, and then L of C = L D L^T under the diagonal.
    LaneMatrix d_factor;
    std::vector<double> d_inverse_d;
    LaneMatrix d_y; ///< A column for each I/Q tag.
    /// These have a row for each I/Q tag, so that eight tags are solved at once.
    LaneMatrix d_u_rows, d_y_rows, d_sinr, d_by_sinr, d_shares;
    LaneMatrix d_by_f, d_column_by_f;
};

} // namespace gr::bscreader::solver
