// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/tracking_combiner.h"
#include "channel/cholesky.h"
#include "kernels/combine.h"
#include "kernels/waveform.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

// A shorter memory follows faster; this one costs about 0.3 dB in a still channel.
constexpr double memory_symbols_per_weight = 8;

} // namespace

template <typename Scalar>
struct TrackingCombiner::Fit {
    using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
    static constexpr bool is_real = std::is_same_v<Scalar, double>;

    explicit Fit(size_t num_antennas)
        : snapshot(num_antennas), correlation(Vector::Zero(num_antennas * (is_real ? 2 : 1))),
          weights(correlation),
          covariance(Cholesky<Scalar>::Square::Zero(weights.size(), weights.size())),
          factors(weights.size())
    {
    }

    std::vector<cf64> snapshot; // the antennas at one symbol
    Vector correlation, weights;
    typename Cholesky<Scalar>::Square covariance;
    Cholesky<Scalar> factors;
    double symbol_energy = 0;

    /// Returns the share of the symbols' energy that the new weights explain.
    double update(const cf32* matched, const cf32* symbols, size_t count, bool forget_all,
                  cf32* antenna_weights)
    {
        const double memory = memory_symbols_per_weight * std::max<size_t>(weights.size(), 4);
        const double keep = forget_all ? 0 : std::exp(-double(count) / memory);
        covariance *= keep;
        correlation *= keep;
        symbol_energy *= keep;
        const Scalar* y = reinterpret_cast<const Scalar*>(snapshot.data());
        for (size_t i = 0; i < count; ++i) {
            for (size_t n = 0; n < snapshot.size(); ++n)
                snapshot[n] = matched[n * max_preamble_symbols + i];
            Scalar symbol = symbols[i].real();
            if constexpr (!is_real)
                symbol = symbols[i];
            for (Eigen::Index row = 0; row < weights.size(); ++row) {
                correlation[row] += y[row] * conjugate(symbol);
                for (Eigen::Index column = 0; column <= row; ++column)
                    covariance(row, column) += y[row] * conjugate(y[column]);
            }
            symbol_energy += std::norm(symbol);
        }
        // Keeps the matrix invertible with a dead or unused antenna.
        covariance.diagonal().array() += 1e-10 * std::real(covariance.trace()) + 1e-40;
        weights = correlation;
        if (factors.compute(covariance))
            factors.solve(weights);
        const double explained = std::real(correlation.dot(weights)) / symbol_energy;
        if (explained > 0)
            weights *= 1 / explained;
        std::copy_n(reinterpret_cast<const cf64*>(weights.data()), snapshot.size(),
                    antenna_weights);
        return explained;
    }
};

TrackingCombiner::TrackingCombiner(size_t num_antennas)
    : d_complex_fit(new Fit<cf64>(num_antennas)), d_iq_fit(new Fit<double>(num_antennas)),
      d_matched(num_antennas * max_preamble_symbols), d_weights(num_antennas)
{
}

TrackingCombiner::~TrackingCombiner() = default;

void TrackingCombiner::assign(const Streams& antennas, std::bitset<max_antennas> unused, bool iq)
{
    d_antennas = &antennas;
    d_unused = unused;
    d_iq = iq;
    d_combined.resize(antennas[0].size());
    std::fill(d_matched.begin(), d_matched.end(), cf32{});
}

void TrackingCombiner::filter_antennas(const SymbolFilter& filter, const SymbolGrid& grid)
{
    d_count = grid.count;
    for (size_t n = 0; n < d_weights.size(); ++n)
        if (!d_unused[n])
            filter.apply((*d_antennas)[n], grid, &d_matched[n * max_preamble_symbols]);
}

double TrackingCombiner::update(const cf32* symbols, size_t count, bool forget_all)
{
    return d_iq ? d_iq_fit->update(d_matched.data(), symbols, count, forget_all, d_weights.data())
                : d_complex_fit->update(d_matched.data(), symbols, count, forget_all,
                                        d_weights.data());
}

SymbolSource::Match TrackingCombiner::acquire(const SymbolFilter& filter, const SymbolGrid& grid,
                                              const cf32* preamble)
{
    filter_antennas(filter, grid);
    const double share = update(preamble, grid.count, true);
    double norm = 0;
    for (const cf64 weight : d_weights)
        norm += std::norm(weight);
    // At a wrong time the fit can catch part of a stronger tag. That has more power, but a low
    // SINR.
    const double sinr = share / std::max(1 - share, 1e-2);
    return {sinr / norm, share};
}

void TrackingCombiner::read(const SymbolFilter& filter, const SymbolGrid& grid, cf32* matched,
                            cf32* edges)
{
    filter_antennas(filter, grid);
    const auto place = [&](double time) {
        return size_t(std::clamp(time, 0.0, double(d_combined.size())));
    };
    const size_t first = place(grid.first_sample);
    const size_t last =
        place(grid.first_sample + (grid.count - 1) * grid.samples_per_symbol + filter.span());
    const cf32* in[max_combine_channels];
    for (size_t n = 0; n < d_weights.size(); ++n)
        in[n] = (*d_antennas)[n].data() + first;
    cf32* out = d_combined.data() + first;
    combine(d_weights.data(), d_weights.size(), 1, in, &out, last - first);
    if (d_iq)
        keep_real_parts(out, last - first);
    filter.apply(d_combined, grid, matched, edges);
}

void TrackingCombiner::learn(const cf32* symbols)
{
    update(symbols, d_count, false);
}

} // namespace gr::bscreader
