// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/burst_decoder.h"
#include "kernels/waveform.h"
#include <cmath>

namespace gr::bscreader {
namespace {

constexpr size_t run_symbols = BurstMeter::max_run_symbols;
constexpr size_t most_metered_runs = 16;
// The detection threshold, on the preamble's length times its squared normalised correlation. For
// noise alone that is about 1, and passes this once in a hundred searches.
constexpr double least_explained_symbols = 6.5;
// The loops expect a gain that turns at up to about this rate, and changes its rate this quickly.
constexpr double doppler_hz = 10, doppler_memory_s = 0.02;
// Blurred edges disturb the loops at about this level even without noise.
constexpr double least_noise = 1e-3;

} // namespace

BurstDecoder::BurstDecoder(const FrameFormat& format)
    : d_format(format), d_symbol_samples(format.samples_per_bit()),
      d_whole_chips(d_symbol_samples, format.link().miller, 0),
      d_guarded_chips(d_symbol_samples, format.link().miller, format.chip_samples() >= 4 ? 0.4 : 0),
      d_meter(d_symbol_samples, format.link().miller), d_codes(max_tags)
{
    size_t packets = 0;
    for (const Mode& mode : modes)
        for (const bool sounded : {false, true}) {
            const BurstFormat burst(format, mode, sounded);
            packets = std::max(packets, burst.packets);
            d_most_symbols = std::max(d_most_symbols, burst.symbols());
        }
    d_reception.reserve(packets, d_most_symbols);
    d_runs.reserve(d_most_symbols / run_symbols + packets + 1);
    d_symbols.reserve(d_most_symbols);
    d_received.reserve(d_most_symbols);
    d_bits.reserve(8 * max_packet_bytes);
}

std::optional<double> BurstDecoder::search(SymbolSource& source, const SymbolFilter& filter,
                                           double start)
{
    const size_t length = d_code->burst().preamble_symbols;
    const int steps = 4 * d_format.packet_slack_periods();
    double best_power = 0;
    std::optional<double> best;
    for (int step = -steps; step <= steps; ++step) {
        const double timing_error = step * d_format.samples_per_period() / 4;
        const auto match = source.acquire(filter, {start + timing_error, d_symbol_samples, length},
                                          d_symbols.data());
        // Two thirds of a chip early, the correlation is as high but the power is lower.
        if (match.share * length > least_explained_symbols && match.power > best_power) {
            best_power = match.power;
            best = timing_error;
        }
    }
    return best;
}

std::optional<BurstDecoder::Lock> BurstDecoder::lock_on(SymbolSource& source,
                                                        const SymbolFilter& filter, double start)
{
    const std::optional<double> coarse = search(source, filter, start);
    if (!coarse)
        return std::nullopt;
    const size_t length = d_code->burst().preamble_symbols;
    const double chip = d_format.samples_per_period() / 2;
    const auto read_preamble = [&](double timing_error) {
        const SymbolGrid grid{start + timing_error, d_symbol_samples, length};
        source.acquire(filter, grid, d_symbols.data());
        source.read(filter, grid, d_matched, d_edges);
        return SymbolCorrelation(d_symbols.data(), d_matched, d_edges, length);
    };
    double timing_error = *coarse;
    SymbolCorrelation correlation = read_preamble(timing_error);
    for (int round = 0; round < 2 && std::norm(correlation.gain()) > 0; ++round) {
        timing_error +=
            std::clamp(correlation.timing_error(correlation.gain()), -chip / 3, chip / 3);
        correlation = read_preamble(timing_error);
    }
    const cf64 gain = correlation.gain();
    const double signal = std::norm(gain);
    if (!(signal > 0 && std::isfinite(correlation.power + timing_error)))
        return std::nullopt;

    for (size_t first = 0; first < length; first += run_symbols)
        d_runs.push_back(
            {{start + timing_error + first * d_symbol_samples, d_symbol_samples, run_symbols},
             first,
             cf32(gain)});
    const double noise = std::max(correlation.power / length - signal, least_noise * signal);
    const double clock = 1e-6 * d_format.link().clock_tolerance_ppm * d_symbol_samples;
    const double symbol_s = d_symbol_samples / d_format.link().sample_rate_hz;
    const double turn = signal * std::pow(2 * M_PI * doppler_hz * symbol_s, 2);
    const double timing_variance = filter.edge_noise_ratio() * noise / (2 * signal * length);
    return Lock{{timing_error, timing_variance, clock * clock / 2, 0},
                {gain, noise / length, turn, turn * symbol_s / doppler_memory_s},
                noise / signal,
                length / 2.0};
}

void BurstDecoder::follow(SymbolSource& source, const SymbolFilter& filter, double start,
                          Lock& lock, size_t first, size_t count)
{
    const double middle = first + count / 2.0;
    lock.timing_error.advance(middle - lock.place);
    lock.gain.advance(middle - lock.place);
    lock.place = middle;
    const auto grid = [&] {
        const double spacing = d_symbol_samples + lock.timing_error.rate();
        const double centre = start + middle * d_symbol_samples + lock.timing_error.value();
        return SymbolGrid{centre - count / 2.0 * spacing, spacing, count};
    };

    source.read(filter, grid(), d_matched, d_edges);
    const cf64 gain = lock.gain.value();
    const cf32 inverse(std::conj(gain) * (1 / std::norm(gain)));
    for (size_t i = 0; i < count; ++i)
        d_received[first + i] = d_matched[i] * inverse;
    d_code->decide(d_received.data(), first, count, d_symbols.data());
    source.learn(&d_symbols[first]);

    const SymbolCorrelation correlation(&d_symbols[first], d_matched, d_edges, count);
    const double chip = d_format.samples_per_period() / 2;
    if (const double timing_error = correlation.timing_error(gain);
        std::isfinite(timing_error + correlation.power)) {
        lock.timing_error.correct(std::clamp(timing_error, -chip, chip),
                                  filter.edge_noise_ratio() * lock.noise /
                                      (2 * correlation.energy));
        lock.gain.correct(correlation.gain() - gain,
                          lock.noise * std::norm(gain) / correlation.energy);
    }
    d_runs.push_back({grid(), first, cf32(lock.gain.value())});
}

Reception& BurstDecoder::decode(SymbolSource& source, size_t tag, const BurstFormat& burst,
                                double start_sample)
{
    auto& code = d_codes.at(tag);
    if (!code)
        code.emplace(tag, burst).reserve(d_most_symbols);
    d_code = &*code;
    d_code->set_burst(burst);
    d_symbols.resize(burst.symbols());
    d_code->write_preamble(d_symbols.data());
    d_reception.reset(burst.packets);
    d_runs.clear();

    // A sample on an edge holds part of the next symbol, which is too much error for 16-QAM.
    // The other modes gain more from that sample's energy than they lose.
    const SymbolFilter& filter = burst.mode.symbol_bits == 4 ? d_guarded_chips : d_whole_chips;
    std::optional<Lock> lock = lock_on(source, filter, start_sample);
    if (!lock)
        return d_reception;
    d_reception.found = true;
    d_received.resize(burst.symbols());

    d_meter.reset();
    const size_t stride = 1 + burst.symbols() / (run_symbols * most_metered_runs);
    const auto measure_from = [&](size_t first_run, size_t step) {
        for (size_t run = first_run; run < d_runs.size(); run += step)
            d_meter.add(source.samples(), d_runs[run].grid, &d_symbols[d_runs[run].first_symbol]);
    };
    measure_from(0, 1);
    for (size_t index = 0; index < burst.packets; ++index) {
        const size_t first_run = d_runs.size(), end = burst.packet_start(index + 1);
        for (size_t first = burst.packet_start(index); first < end; first += run_symbols)
            follow(source, filter, start_sample, *lock, first, std::min(run_symbols, end - first));
        d_code->read_packet(index, d_received.data(), d_bits);
        if (burst.mode.code != CodeRate::one)
            d_code->write_packet(index, d_bits, d_symbols.data());
        const Run& opening = d_runs[first_run];
        // Wrong decisions hide part of the noise, so only an intact packet is measured.
        if (d_reception.offer(d_bits, tag, index, opening.grid.first_sample, opening.gain))
            measure_from(first_run, stride);
    }
    d_reception.sinr = d_meter.sinr();
    d_reception.constellation.assign(d_received.begin() + burst.preamble_symbols, d_received.end());
    return d_reception;
}

void BurstDecoder::remodulate(std::vector<cf32>& waveform) const
{
    const size_t chips = 2 * d_format.link().miller;
    double edge = d_runs.empty() ? 0 : d_runs[0].grid.first_sample;
    for (const Run& run : d_runs)
        for (size_t chip = 0; chip < run.grid.count * chips; ++chip) {
            const cf32 symbol = d_symbols[run.first_symbol + chip / chips];
            const double next =
                run.grid.first_sample + (chip + 1) * run.grid.samples_per_symbol / chips;
            add_level(waveform, edge, next, chip % 2 ? -symbol : symbol);
            edge = next;
        }
}

} // namespace gr::bscreader
