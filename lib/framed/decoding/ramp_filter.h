// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::bscreader {

/// A Kalman filter for a real or complex value that moves at a slowly changing rate.
template <typename Value>
class RampFilter {
public:
    /// `wander` is the variance that the rate gains in unit time.
    RampFilter(Value value, double variance, double rate_variance, double wander)
        : d_value(value), d_variance(variance), d_rate_variance(rate_variance), d_wander(wander)
    {
    }

    Value value() const { return d_value; }
    Value rate() const { return d_rate; }

    void advance(double time)
    {
        d_value += d_rate * time;
        d_variance += time * (2 * d_covariance + time * d_rate_variance);
        d_covariance += time * d_rate_variance;
        d_rate_variance += time * d_wander;
    }

    /// `error` is a measurement less value().
    void correct(Value error, double error_variance)
    {
        const double total = d_variance + error_variance;
        const double value_gain = d_variance / total, rate_gain = d_covariance / total;
        d_value += value_gain * error;
        d_rate += rate_gain * error;
        d_rate_variance -= rate_gain * d_covariance;
        d_covariance -= value_gain * d_covariance;
        d_variance -= value_gain * d_variance;
    }

private:
    Value d_value, d_rate{};
    double d_variance, d_rate_variance, d_covariance = 0, d_wander;
};

} // namespace gr::bscreader
