// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/reading.h"

namespace gr::bscreader::gen2 {
namespace {

// Where to look for the preamble of a reply that has been read before.
struct Surroundings {
    LineFormat format;
    double tolerance, earliest, latest;
};

Surroundings surroundings_of(const Reading& earlier)
{
    const double chip = earlier.header_chip_samples(), reach = 0.5 * std::abs(chip);
    return {{earlier.format.miller, chip},
            std::min(clock_drift, 0.35 / double(earlier.chips_until(0))),
            earlier.start() - reach,
            earlier.start() + reach};
}

Reading reading_of(const bscreader::Reply& reply, const Track& track, int miller, Index steady)
{
    const size_t levels = 2 * track.num_bits;
    Reading reading{};
    reading.format = {miller, std::max(0.5, reply.samples_per_chip)};
    reading.bits = reply.bits;
    reading.edges.assign(track.edges.begin(), track.edges.begin() + track.num_chips + 1);
    reading.chips.assign(track.chips.begin(), track.chips.begin() + track.num_chips);
    reading.levels.assign(track.levels.begin(), track.levels.begin() + levels);
    size_t heard = levels;
    while (heard > 0 && !(track.edges[heard * miller] < steady + 0.5))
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

Reading measured_reading(ReplyDecoder& decoder, int miller, Index steady)
{
    const auto& reply = decoder.measure();
    Reading reading = reading_of(reply, decoder.track(), miller, steady);
    reading.sinr = reply.sinr;
    reading.strengths.resize(reply.symbols.size());
    std::transform(reply.symbols.begin(), reply.symbols.end(), reading.strengths.begin(),
                   [](cf32 symbol) { return std::sqrt(std::norm(symbol)); });
    return reading;
}

} // namespace

Reading LineReader::search(const Signal& signal, Index steady, LineFormat format, double tolerance,
                           double earliest, double latest)
{
    ReplyDecoder& decoder = decoder_for(format, tolerance, rn16_bits, false);
    const auto& reply = decoder.detect(signal.data(), signal.size(), earliest,
                                       std::max(earliest, latest), rn16_bits);
    return reading_of(reply, decoder.track(), format.miller, steady);
}

Reading LineReader::search_again(const Signal& signal, Index steady, const Reading& earlier)
{
    const auto [format, tolerance, earliest, latest] = surroundings_of(earlier);
    return search(signal, steady, format, tolerance, earliest, latest);
}

Reading LineReader::reread(const Signal& signal, Index steady, const Reading& earlier,
                           size_t num_bits, bool is_whole)
{
    const auto [format, tolerance, earliest, latest] = surroundings_of(earlier);
    ReplyDecoder& decoder = decoder_for(format, tolerance, num_bits, is_whole);
    decoder.detect(signal.data(), signal.size(), earliest, latest, num_bits);
    return measured_reading(decoder, format.miller, steady);
}

Reading LineReader::read_along(const Signal& signal, Index steady, const Reading& earlier,
                               size_t num_bits, bool is_whole)
{
    ReplyDecoder& decoder = decoder_for(earlier.format, 0, num_bits, is_whole);
    decoder.detect_along(signal.data(), signal.size(), earlier.edges, num_bits);
    return measured_reading(decoder, earlier.format.miller, steady);
}

ReplyDecoder& LineReader::decoder_for(LineFormat format, double tolerance, size_t num_bits,
                                      bool is_whole)
{
    const double chip = std::clamp(format.chip_samples, 1.0, 1e4);
    Kept& kept = d_decoders[{format.miller, !is_whole}];
    if (num_bits > kept.max_bits) {
        kept.max_bits = std::max<size_t>(2 * num_bits, 256);
        kept.decoder.emplace(
            ReplyFormat{format.miller, false, chip, tolerance, clock_drift, !is_whole},
            kept.max_bits);
    }
    kept.decoder->expect_clock(chip, tolerance);
    return *kept.decoder;
}

Signals chip_sums(const Eigen::Ref<const Signals>& signals, const double* edges, size_t count)
{
    thread_local SampleIntegral integral;
    Signals sums(count, signals.cols());
    Signal integrals(count + 1);
    const Index first = index_of(edges[0], signals.rows());
    const Index last = std::max(first, index_of(edges[count] + 1, signals.rows()));
    for (Index n = 0; n < signals.cols(); ++n) {
        integral.assign(signals.col(n).data(), first, last);
        integral.until(edges, count + 1, integrals.data());
        sums.col(n) = integrals.tail(count) - integrals.head(count);
    }
    return sums;
}

double subcarrier_chip_samples(SignalView signal, double nominal_chip_samples, double tolerance)
{
    constexpr Index size = 512;
    const Index cell = std::max<Index>(1, Index(nominal_chip_samples / 2));
    const Signal cells = block_sums(signal.head(std::min(signal.size(), cell * size / 3)), cell);
    const double nominal_bin = size * cell / (2 * nominal_chip_samples);
    const Index first = std::clamp<Index>(Index(nominal_bin * (1 - tolerance)), 2, size / 2);
    const Index last = std::clamp<Index>(Index(nominal_bin * (1 + tolerance)), first, size / 2);
    const Eigen::ArrayXf bins = band_powers(cells, size, first - 1, last - first + 3);
    const auto power = [&](Index bin) { return bins[bin - first + 1]; };
    Index best = first;
    for (Index bin = first; bin <= last; ++bin)
        if (power(bin) > power(best))
            best = bin;
    const double bend = 2 * power(best) - power(best - 1) - power(best + 1);
    const double vertex = bend > 0 ? (power(best + 1) - power(best - 1)) / bend / 2 : 0;
    return size * cell / (2 * (best + std::clamp(vertex, -0.5, 0.5)));
}

} // namespace gr::bscreader::gen2
