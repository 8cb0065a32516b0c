// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"
#include "solver/beam_limits.h"
#include "solver/combining.h"
#include "solver/incident_floors.h"
#include "solver/linear_iq.h"
#include "solver/utility.h"

namespace gr::bscreader::solver {

/// The merit function J(v, s) that a goal's search maximises, and its gradient. It is a chain:
///
///     f = v / n(v)                                  BeamLimits
///     p_k = s_k^2 |a_k^T f|^2,    q = Q f and each Q_s f
///     g_k = C_k^-1 b_k,    SINR_k = p_k b_k^H g_k   MmseCombining, or LinearIq where it applies
///     J = U(SINR_1 ... SINR_M)                      Utility
///     J <- J / (1 + penalty(f))                     IncidentFloors, unless `unsmoothed`
///
/// The gradient applies the chain rule to these lines from the last to the first. It holds with and
/// without cancellation, since a change of C_k moves SINR_k by -p_k g_k^H dC_k g_k in both.
class Merit final : public SmoothObjective {
public:
    /// `scaled` is made from `problem`. It and `goal` must outlive this object.
    Merit(const Problem& problem, const ScaledProblem& scaled, const Goal& goal);

    double operator()(const Point& point, Point& gradient) override;

    /// Whether the goal has anything to smooth, so that `sharpness` makes a difference.
    bool needs_smoothing() const;
    double power_share(const Point& point) { return d_limits.power_share(point); }
    /// The order of `best_sinr_first` at this point.
    Order best_first(const Point& point);
    IncidentFloors& floors() { return d_floors; }
    void set_order(const Order& order);
    void set_weight_factor(Eigen::Index tag, double factor)
    {
        d_utility.set_weight_factor(tag, factor);
    }

    /// Utility's beta. The exponent of BeamLimits is 2 beta.
    double sharpness = unsmoothed;

private:
    void set_beam(const Point& point);
    void set_sinr(const Eigen::Ref<const Eigen::VectorXd>& s, const Order& order);
    void differentiate_by_sources(const Eigen::MatrixXcd& g);
    void differentiate_by_point(const Point& point, Point& gradient) const;
    double penalise(double value, Point& gradient);
    void convert_to_gradient_by_v(Eigen::Ref<Eigen::VectorXcd> by_f) const;

    const ScaledProblem& d_problem;
    const Goal& d_goal;
    Utility d_utility;
    MmseCombining d_mmse;
    LinearIq d_linear_iq;
    BeamLimits d_limits;
    IncidentFloors d_floors;
    Order d_order;
    std::vector<size_t> d_places;
    /// Whether d_linear_iq gave the I/Q tags' last SINRs.
    bool d_has_linear_iq = false;
    /// The combiners of the tags that it left to d_mmse, or null if it left none.
    const Eigen::MatrixXcd* d_g = nullptr;
    double d_norm = 1; ///< n(v)
    Eigen::VectorXcd d_f;
    Eigen::VectorXcd d_incident; ///< a_k^T f
    Eigen::VectorXd d_gain;      ///< b_k^H g_k
    Eigen::VectorXd d_sinr;
    Eigen::VectorXd d_by_sinr, d_by_p; ///< dJ / dSINR_k and dJ / dp_k
    Eigen::VectorXcd d_z;              ///< z_k = s_k a_k^T f
    Eigen::VectorXcd d_by_z;           ///< The part of dJ / dz_k* that does not pass through p_k.
    Eigen::MatrixXcd d_by_q;           ///< dJ / dq*, for each column q.
    Eigen::VectorXcd d_penalty_gradient;
};

} // namespace gr::bscreader::solver
