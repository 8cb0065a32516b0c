// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/leakage.h"
#include <algorithm>
#include <numeric>

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr double max_echo_delay_s = 1e-3, averaging_s = 100e-6;

std::vector<cf64> means(const Stretch& stretch, size_t first, size_t count)
{
    std::vector<cf64> result;
    for (const cf32* samples : stretch.channels)
        result.push_back(std::accumulate(samples + first, samples + first + count, cf64(),
                                         [](cf64 sum, cf32 x) { return sum + cf64(x); }) /
                         double(count));
    return result;
}

// The stretch is dark for `dark` samples, and ends steady. Magnitudes bear a carrier offset.
std::optional<size_t> half_way(const Stretch& stretch, size_t dark)
{
    const std::vector<cf64> dc = means(stretch, 0, dark);
    std::vector<double> powers(stretch.count);
    for (size_t n = 0; n < dc.size(); ++n)
        for (size_t t = 0; t < stretch.count; ++t)
            powers[t] += std::norm(cf64(stretch.channels[n][t]) - dc[n]);
    const double before = std::accumulate(powers.begin(), powers.begin() + dark, 0.0) / dark;
    const double after = std::accumulate(powers.end() - dark, powers.end(), 0.0) / dark;
    if (!(after > 30 * before))
        return std::nullopt;
    return std::count_if(powers.begin(), powers.end(), [&](double p) { return p < after / 4; });
}

} // namespace

double Leakage::peak(const Beam& beam) const
{
    double largest = 0;
    for (size_t n = 0; n < beam.size(); ++n) {
        cf64 sum = 0;
        for (size_t m = 0; m < columns.size(); ++m)
            sum += columns[m][n] * beam[m];
        largest = std::max(largest, std::abs(sum));
    }
    return largest;
}

Beam Leakage::corrections_since(const Leakage& earlier) const
{
    const auto turn = [&](size_t n, size_t m) {
        return columns[m][n] * std::conj(earlier.columns[m][n]);
    };
    Beam corrections(columns[0].size(), 1);
    for (size_t m = 1; m < columns.size(); ++m) {
        cf64 sum = 0;
        for (size_t n = 0; n < corrections.size(); ++n)
            sum += std::conj(turn(n, m)) * turn(n, 0);
        if (std::abs(sum) > 0)
            corrections[m] = sum / std::abs(sum);
    }
    return corrections;
}

Leakage sound_leakage(Carrier& carrier, size_t num_antennas, size_t num_transmitters,
                      double amplitude, int64_t off_by, bool finds_echo_delay)
{
    std::vector<size_t> antennas(num_antennas);
    std::iota(antennas.begin(), antennas.end(), 0);
    const auto alone = [&](size_t m) {
        Beam beam(num_antennas);
        beam[m] = amplitude;
        return beam;
    };
    const int64_t span = carrier.samples(averaging_s);
    const int64_t rise = carrier.switch_on(alone(0), off_by), risen = carrier.queue_end();
    std::vector<int64_t> ends;
    for (size_t m = 0; m < num_transmitters; ++m) {
        const int64_t steady = m ? carrier.turn_to(alone(m)) : risen;
        const bool waits_for_echo = finds_echo_delay && m == 0;
        ends.push_back(steady + 2 * span + waits_for_echo * carrier.samples(max_echo_delay_s));
        carrier.hold_until(ends.back() + span / 2);
    }

    const std::vector<cf64> dc =
        means(carrier.hear(rise - 2 * span, rise - span, antennas), 0, span);
    Leakage leakage;
    if (finds_echo_delay)
        if (const auto middle = half_way(carrier.hear(rise - span, ends[0], antennas), span)) {
            carrier.set_echo_delay(
                std::max<int64_t>(0, int64_t(*middle) - span - (risen - rise) / 2));
            leakage.has_timed_echo = true;
        }
    for (const int64_t end : ends) {
        std::vector<cf64> column = means(carrier.hear(end - span, end, antennas), 0, span);
        for (size_t n = 0; n < num_antennas; ++n)
            column[n] = (column[n] - dc[n]) / amplitude;
        leakage.columns.push_back(std::move(column));
    }
    return leakage;
}

} // namespace gr::bscreader::gen2::inventory
