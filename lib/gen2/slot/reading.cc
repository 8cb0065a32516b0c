// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/reading.h"

namespace gr::bscreader::gen2 {

Reading LineReader::search(const Signal& signal, Index steady, LineFormat format, double tolerance,
                           double earliest, double latest)
{
    return read(signal, steady,
                {format.miller, false, format.chip_samples, tolerance, clock_drift, true}, earliest,
                std::max(earliest, latest), rn16_bits);
}

Reading LineReader::reread(const Signal& signal, Index steady, const Reading& earlier,
                           size_t num_bits, bool is_whole)
{
    const double chip = earlier.header_chip_samples();
    const double tolerance = std::min(clock_drift, 0.35 / double(earlier.chips_until(0)));
    return read(
        signal, steady, {earlier.format.miller, false, chip, tolerance, clock_drift, !is_whole},
        earlier.start() - 0.5 * std::abs(chip), earlier.start() + 0.5 * std::abs(chip), num_bits);
}

Reading LineReader::read(const Signal& signal, Index steady, const ReplyFormat& wanted,
                         double earliest, double latest, size_t num_bits)
{
    ReplyFormat format = wanted;
    format.samples_per_chip = std::clamp(format.samples_per_chip, 1.0, 1e4);
    Kept& kept = d_decoders[{format.miller, format.open_ended}];
    if (num_bits > kept.max_bits) {
        kept.max_bits = std::max<size_t>(2 * num_bits, 256);
        kept.decoder.emplace(format, kept.max_bits);
    }
    kept.decoder->expect_clock(format.samples_per_chip, format.clock_tolerance);
    const auto& reply =
        kept.decoder->decode(signal.data(), signal.size(), earliest, latest, num_bits);
    const Track& track = kept.decoder->track();

    const size_t levels = 2 * track.num_bits;
    Reading reading;
    reading.format = {format.miller, std::max(0.5, reply.samples_per_chip)};
    reading.bits = reply.bits;
    reading.sinr = reply.sinr;
    reading.edges.assign(track.edges.begin(), track.edges.begin() + track.num_chips + 1);
    reading.chips.assign(track.chips.begin(), track.chips.begin() + track.num_chips);
    reading.levels.assign(track.levels.begin(), track.levels.begin() + levels);
    reading.strengths.resize(reply.symbols.size());
    std::transform(reply.symbols.begin(), reply.symbols.end(), reading.strengths.begin(),
                   [](cf32 symbol) { return std::sqrt(std::norm(symbol)); });
    size_t heard = levels;
    while (heard > 0 && !(track.edges[heard * format.miller] < steady + 0.5))
        --heard;
    reading.heard_levels = heard;

    const size_t judged = std::min(heard, reading.header_levels() + 2 * rn16_bits);
    reading.agreement.assign(levels, 0);
    reading.misfit = 1e3;
    const cf32 typical = judged ? Signal::Map(track.gains.data(), judged).mean() : 0;
    if (judged < reading.header_levels() || !(std::norm(typical) > 1e-20f))
        return reading;
    const cf32 inverse = 1.0f / typical;
    for (size_t i = 0; i < levels; ++i)
        reading.agreement[i] = std::real(track.gains[i] * inverse);
    reading.misfit = (Eigen::ArrayXf::Map(reading.agreement.data(), judged) - 1).square().mean();
    return reading;
}

Signals chip_sums(const Signals& signals, const Reading& reading, size_t count)
{
    thread_local SampleIntegral integral;
    Signals sums(count, signals.cols());
    Signal integrals(count + 1);
    const Index first = index_of(reading.start(), signals.rows());
    const Index last = std::max(first, index_of(reading.edges[count] + 1, signals.rows()));
    for (Index n = 0; n < signals.cols(); ++n) {
        integral.assign(signals.col(n).data(), first, last);
        integral.until(reading.edges.data(), count + 1, 0, integrals.data());
        sums.col(n) = integrals.tail(count) - integrals.head(count);
    }
    return sums;
}

double subcarrier_chip_samples(SignalView signal, double nominal_chip_samples)
{
    constexpr Index size = 512;
    const Index cell = std::max<Index>(1, Index(nominal_chip_samples / 2));
    const Signal cells = block_sums(signal.head(std::min(signal.size(), cell * size / 3)), cell);
    const Eigen::VectorXf bins = power_spectrum(cells, size);
    const auto power = [&](Index bin) { return bins[bin] + bins[size - bin]; };
    const double nominal_bin = size * cell / (2 * nominal_chip_samples);
    const Index last = std::min<Index>(size / 2, Index(nominal_bin * (1 + clock_tolerance)));
    Index best = std::clamp<Index>(Index(nominal_bin * (1 - clock_tolerance)), 2, size / 2);
    for (Index bin = best; bin <= last; ++bin)
        if (power(bin) > power(best))
            best = bin;
    const double bend = 2 * power(best) - power(best - 1) - power(best + 1);
    const double vertex = bend > 0 ? (power(best + 1) - power(best - 1)) / bend / 2 : 0;
    return size * cell / (2 * (best + std::clamp(vertex, -0.5, 0.5)));
}

} // namespace gr::bscreader::gen2
