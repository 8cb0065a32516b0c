// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/reply_decoder.h"
#include "kernels/pair.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::bscreader {
namespace {

// A preamble match whose log-likelihood is this close to the best one's is followed as well.
constexpr double candidate_log_likelihood = 9;
// Where several clocks are searched, so is a match with this share of the best one's energy,
// since a true clock between two points of the grid loses energy.
constexpr double candidate_share = 0.85;
// Noise alone gives a header whose SNR is exponential with a mean of about 2. The lower threshold
// applies if the payload, too, is clearly more than noise.
constexpr double high_header_snr = 16, low_header_snr = 5;

ReplyFormat checked(const ReplyFormat& format, size_t max_bits)
{
    if (!(format.samples_per_chip >= 1 && format.samples_per_chip <= 1e5))
        throw std::invalid_argument("samples_per_chip must be from 1 to 100000");
    if (!(format.clock_tolerance >= 0 && format.clock_tolerance <= 0.5))
        throw std::invalid_argument("clock_tolerance must be from 0 to 0.5");
    if (!(format.clock_drift >= 0 && format.clock_drift <= 0.1))
        throw std::invalid_argument("clock_drift must be from 0 to 0.1");
    if (max_bits == 0 || max_bits > 1 << 20)
        throw std::invalid_argument("max_bits must be from 1 to 1048576");
    return format;
}

size_t sample_at(double time, size_t count)
{
    return size_t(std::clamp(time, 0.0, double(count)));
}

} // namespace

ReplyDecoder::ReplyDecoder(ReplyFormat format, size_t max_bits)
    : d_format(checked(format, max_bits)), d_max_bits(max_bits),
      d_code(format.miller, format.long_pilot),
      d_search(d_code, format.samples_per_chip, format.clock_tolerance),
      d_tracker(d_code, format.clock_tolerance, format.clock_drift, format.open_ended, max_bits),
      d_meter(d_code, max_bits), d_best(d_tracker.make_track()), d_trial(d_best)
{
    d_reply.bits.reserve(max_bits);
    d_reply.symbols.reserve(max_bits + 1);
}

void ReplyDecoder::expect_clock(double samples_per_chip, double clock_tolerance)
{
    ReplyFormat format = d_format;
    format.samples_per_chip = samples_per_chip;
    format.clock_tolerance = clock_tolerance;
    d_format = checked(format, d_max_bits);
    d_search.expect_clock(samples_per_chip, clock_tolerance);
    d_tracker.set_clock_tolerance(clock_tolerance);
}

double ReplyDecoder::longest_reply_samples(size_t num_bits) const
{
    return (d_code.header_bits() + num_bits + 2) * d_code.chips_per_bit() *
           d_format.samples_per_chip / (1 - d_format.clock_tolerance - d_format.clock_drift);
}

void ReplyDecoder::follow_best_match(double earliest_start, double latest_start, size_t num_bits)
{
    const auto& matches = d_search.find(d_signal, earliest_start, latest_start);
    const auto header = d_tracker.measure_header(d_signal, matches[0]);
    d_tracker.follow(d_signal, matches[0], header, num_bits, d_best);

    double least_energy = matches[0].energy - candidate_log_likelihood * header.noise_power;
    if (d_format.clock_tolerance * d_code.header_bits() * d_code.chips_per_bit() > 0.2)
        least_energy = std::min(least_energy, candidate_share * matches[0].energy);
    for (size_t i = 1; i < matches.size() && matches[i].energy > least_energy; ++i) {
        d_tracker.follow(d_signal, matches[i], d_tracker.measure_header(d_signal, matches[i]),
                         num_bits, d_trial);
        if (d_trial.energy > d_best.energy)
            std::swap(d_best, d_trial);
    }
}

bool ReplyDecoder::exceeds_noise(const ReplyMeter::Reading& reading) const
{
    const cf64 header = sum_of(d_best.gains.data(), d_code.header().size());
    const double header_samples =
        d_best.edges[d_code.header_bits() * d_code.chips_per_bit()] - d_best.edges[0];
    // Wrong decisions make some of the noise look like signal. Add that part back.
    const double noise_power = reading.noise_power * reading.apparent_sinr / reading.sinr;
    const double header_snr = std::norm(header) / (header_samples * noise_power);

    // The apparent SINR of noise alone. Its spread, and so the margin, shrinks with more symbols.
    const double noise_sinr = d_code.is_fm0() ? 0.47 : 0.9;
    const double margin = 1 + 11 / std::sqrt(double(d_reply.symbols.size()));
    return header_snr >
           (reading.apparent_sinr > noise_sinr * margin ? low_header_snr : high_header_snr);
}

void ReplyDecoder::check_length(size_t num_bits) const
{
    if (num_bits == 0 || num_bits > d_max_bits)
        throw std::invalid_argument("num_bits must be from 1 to max_bits");
}

const Reply& ReplyDecoder::decode(const cf32* samples, size_t count, double earliest_start,
                                  double latest_start, size_t num_bits)
{
    detect(samples, count, earliest_start, latest_start, num_bits);
    return measure();
}

const Reply& ReplyDecoder::detect(const cf32* samples, size_t count, double earliest_start,
                                  double latest_start, size_t num_bits)
{
    check_length(num_bits);
    if (!(earliest_start <= latest_start))
        throw std::invalid_argument("earliest_start must not lie after latest_start");
    const double length = longest_reply_samples(num_bits);
    earliest_start = std::clamp(earliest_start, -length, double(count));
    latest_start = std::clamp(latest_start, -length, double(count));
    d_signal.assign(samples, sample_at(earliest_start - 2 * d_format.samples_per_chip, count),
                    sample_at(latest_start + length + 1, count));
    follow_best_match(earliest_start, latest_start, num_bits);
    return read_track(num_bits);
}

const Reply& ReplyDecoder::detect_along(const cf32* samples, size_t count,
                                        const std::vector<double>& edges, size_t num_bits)
{
    check_length(num_bits);
    if (edges.size() < 2)
        throw std::invalid_argument("a clock needs two edges");
    d_signal.assign(samples, sample_at(edges[0] - 1, count),
                    sample_at(edges[0] + longest_reply_samples(num_bits) + 1, count));
    d_tracker.follow_edges(d_signal, edges, num_bits, d_best);
    return read_track(num_bits);
}

const Reply& ReplyDecoder::read_track(size_t num_bits)
{
    d_reply.start_sample = d_best.edges[0];
    d_reply.samples_per_chip =
        (d_best.edges[d_best.num_chips] - d_best.edges[0]) / d_best.num_chips;
    d_reply.bits.resize(num_bits);
    d_code.read_bits(&d_best.levels[d_code.header().size()], num_bits, d_reply.bits.data());
    return d_reply;
}

const Reply& ReplyDecoder::measure()
{
    const ReplyMeter::Reading reading = d_meter.measure(d_signal, d_best, d_reply.symbols);
    d_reply.gain = cf32(reading.gain);
    d_reply.sinr = reading.sinr;
    const bool above_rounding =
        std::norm(reading.gain * d_reply.samples_per_chip) > std::pow(d_signal.rounding(), 2);
    d_reply.found = reading.sinr > 0 && above_rounding && exceeds_noise(reading);
    return d_reply;
}

} // namespace gr::bscreader
