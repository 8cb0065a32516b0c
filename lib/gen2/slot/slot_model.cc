// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/slot_model.h"
#include "kernels/running_sum.h"

namespace gr::bscreader::gen2 {
namespace {

// Collects the steps of a waveform. Each sample of the result is its mean over that sample.
class Steps {
public:
    explicit Steps(Index count) : d_steps(Signal::Zero(count + 2)) {}

    void go_to(float level, double time)
    {
        time = std::clamp(time, 0.0, double(d_steps.size() - 2));
        const Index sample = Index(time);
        const float step = level - d_level, late = float(time - sample);
        d_steps[sample] += step * (1 - late);
        d_steps[sample + 1] += step * late;
        d_level = level;
    }

    void write(Eigen::Ref<Signal> waveform) const
    {
        running_sum(d_steps.data(), waveform.size(), waveform.data());
    }

private:
    Signal d_steps;
    float d_level = 0;
};

void draw(const Source& source, Eigen::Ref<Signal> chips, Eigen::Ref<Signal> rest)
{
    const Reading& reading = source.reading;
    Steps steps(chips.size()), gate(chips.size());
    const Index pilot_chips = 2 * pilot_bits * reading.format.miller * source.lead_in.has_pilot;
    for (Index i = 0; i < pilot_chips; ++i)
        steps.go_to(i % 2 ? -1 : 1, source.start() + i * reading.header_chip_samples());
    for (size_t i = 0; i < reading.chips.size(); ++i)
        steps.go_to(reading.chips[i], reading.edges[i]);
    steps.go_to(0, reading.stop());
    gate.go_to(1, source.start());
    gate.go_to(0, reading.stop());
    steps.write(chips);
    gate.write(rest);
}

} // namespace

SlotModel::SlotModel(const Baseband& baseband, const std::vector<Source>& sources)
    : d_extent{double(baseband.steady()), 0}, d_residual(baseband.signals())
{
    const Index count = d_residual.rows(), tags = Index(sources.size());
    d_waveforms.resize(count, 2 * tags);
    for (Index k = 0; k < tags; ++k) {
        draw(sources[k], d_waveforms.col(2 * k), d_waveforms.col(2 * k + 1));
        d_extent.start = std::min(d_extent.start, sources[k].reading.start());
        d_extent.stop = std::max(d_extent.stop, sources[k].reading.stop());
    }
    d_extent.stop = std::min(d_extent.stop, double(baseband.steady()));
    Signals filtered = d_waveforms;
    baseband.filter(filtered);

    d_basis = Signals::Zero(count, terms * tags);
    for (Index k = 0; k < tags; ++k) {
        d_basis.middleCols(terms * k, 2) = filtered.middleCols(2 * k, 2);
        const Index lag = std::max<Index>(1, Index(sources[k].reading.format.chip_samples / 4));
        if (const Index inner = count - 2 * lag; inner > 0) {
            const auto chips = filtered.col(2 * k);
            d_basis.col(terms * k + 2).segment(lag, inner) = chips.tail(inner) - chips.head(inner);
            d_basis.col(terms * k + 3).segment(lag, inner) =
                chips.tail(inner) + chips.head(inner) - 2.0f * chips.segment(lag, inner);
        }
    }
    const Index first = index_of(d_extent.start, count);
    const Index length = std::max<Index>(0, index_of(d_extent.stop + 1, count) - first);
    d_coefficients =
        least_squares(d_basis.middleRows(first, length), d_residual.middleRows(first, length));
    subtract(d_residual, d_basis, d_coefficients);
}

bool SlotModel::has_twin(size_t source) const
{
    const Index count = d_basis.rows(), first = index_of(d_extent.start, count);
    const Index length = std::max<Index>(0, index_of(d_extent.stop, count) - first);
    const auto likeness = [&](Index column) {
        const auto own = d_basis.col(terms * source).segment(first, length);
        const auto other = d_basis.col(column).segment(first, length);
        return std::norm(inner_product(own, other)) / (energy_of(own) * energy_of(other) + 1e-9f);
    };
    for (Index column = 0; column < d_basis.cols(); column += terms)
        if (column != terms * Index(source) && likeness(column) + likeness(column + 2) > 0.8f)
            return true;
    return false;
}

Signals SlotModel::alone(size_t source) const
{
    Signals signals = d_residual;
    const Signals own = -d_coefficients.middleRows(terms * source, terms);
    subtract(signals, d_waveforms.col(2 * source), own.topRows(1));
    subtract(signals, d_basis.middleCols(terms * source + 2, 2), own.bottomRows(2));
    return signals;
}

} // namespace gr::bscreader::gen2
