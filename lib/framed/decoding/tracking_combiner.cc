// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/tracking_combiner.h"
#include "channel/cholesky.h"
#include "kernels/combine.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

// A shorter memory follows faster; this one costs about 0.3 dB in a still channel.
constexpr double memory_symbols_per_antenna = 8;

} // namespace

struct TrackingCombiner::Fit {
    explicit Fit(size_t num_antennas)
        : covariance(ComplexMatrix::Zero(num_antennas, num_antennas)),
          correlation(Eigen::VectorXcd::Zero(num_antennas)), factors(num_antennas)
    {
    }

    ComplexMatrix covariance;
    Eigen::VectorXcd correlation, weights;
    Cholesky factors;
    double symbol_energy = 0;

    /// Returns the share of the symbols' energy that the new weights explain.
    double update(const cf32* matched, const cf32* symbols, size_t count, double keep)
    {
        covariance *= keep;
        correlation *= keep;
        symbol_energy *= keep;
        for (size_t i = 0; i < count; ++i) {
            for (Eigen::Index row = 0; row < correlation.size(); ++row) {
                const cf64 value(matched[row * max_preamble_symbols + i]);
                correlation[row] += value * std::conj(cf64(symbols[i]));
                for (Eigen::Index column = 0; column <= row; ++column)
                    covariance(row, column) +=
                        value * std::conj(cf64(matched[column * max_preamble_symbols + i]));
            }
            symbol_energy += std::norm(symbols[i]);
        }
        // Keeps the matrix invertible with a dead antenna.
        covariance.diagonal().array() += 1e-10 * covariance.trace().real() + 1e-40;
        weights = correlation;
        if (factors.compute(covariance))
            factors.solve(weights);
        const double explained = correlation.dot(weights).real() / symbol_energy;
        if (explained > 0)
            weights /= explained;
        return explained;
    }
};

TrackingCombiner::TrackingCombiner(size_t num_antennas)
    : d_fit(new Fit(num_antennas)), d_matched(num_antennas * max_preamble_symbols),
      d_weights(num_antennas)
{
}

TrackingCombiner::~TrackingCombiner() = default;

void TrackingCombiner::assign(const Streams& antennas)
{
    d_antennas = &antennas;
    d_combined.resize(antennas[0].size());
}

void TrackingCombiner::filter_antennas(const SymbolFilter& filter, const SymbolGrid& grid)
{
    d_count = grid.count;
    for (size_t n = 0; n < d_weights.size(); ++n)
        filter.apply((*d_antennas)[n], grid, &d_matched[n * max_preamble_symbols]);
}

SymbolSource::Match TrackingCombiner::acquire(const SymbolFilter& filter, const SymbolGrid& grid,
                                              const cf32* preamble)
{
    filter_antennas(filter, grid);
    const double share = d_fit->update(d_matched.data(), preamble, grid.count, 0);
    return {1 / d_fit->weights.squaredNorm(), share};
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
    for (size_t n = 0; n < d_weights.size(); ++n) {
        d_weights[n] = cf32(d_fit->weights[n]);
        in[n] = (*d_antennas)[n].data() + first;
    }
    cf32* out = d_combined.data() + first;
    combine(d_weights.data(), d_weights.size(), 1, in, &out, last - first);
    filter.apply(d_combined, grid, matched, edges);
}

void TrackingCombiner::learn(const cf32* symbols)
{
    const double memory = memory_symbols_per_antenna * std::max<size_t>(d_weights.size(), 4);
    d_fit->update(d_matched.data(), symbols, d_count, std::exp(-double(d_count) / memory));
}

} // namespace gr::bscreader
