// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/backscatter.h"
#include <algorithm>

namespace gr::bscreader::gen2::tags {
namespace {

// Both give the load's state in each half of a link period, with the preamble and the dummy 1.

BitString fm0(BitString bits, bool pilot)
{
    BitString halves;
    for (int zero = 0; pilot && zero < 12; ++zero)
        push(halves, 0b10, 2);
    push(halves, 0b11'01'00'10'00'11, 12); // 1 0 1 0, a violation, 1
    bits.push_back(1);
    for (const uint8_t bit : bits) {
        const bool first = !halves.back();
        halves.push_back(first);
        halves.push_back(bit ? first : !first);
    }
    return halves;
}

BitString miller(const BitString& bits, int cycles_per_bit, bool pilot)
{
    BitString halves, symbols;
    for (int cycle = 0; cycle < (pilot ? 16 : 4) * cycles_per_bit; ++cycle)
        push(halves, 0b10, 2);
    push(symbols, 0b010111, 6);
    symbols.insert(symbols.end(), bits.begin(), bits.end());
    symbols.push_back(1);
    // The subcarrier's phase turns over between two zeros, and in the middle of a one.
    bool after_zero = false;
    for (const uint8_t bit : symbols) {
        for (int half = 0; half < 2 * cycles_per_bit; ++half) {
            const bool turns = bit ? half == cycles_per_bit : half == 0 && after_zero;
            halves.push_back(turns ? halves.back() : !halves.back());
        }
        after_zero = !bit;
    }
    return halves;
}

} // namespace

double frequency_tolerance(double link_hz, bool ratio_is_64_3)
{
    // The rows meet at usual frequencies, which a measured TRcal misses by a little.
    const auto up_to = [=](double khz) { return link_hz < khz * 1010; };
    if (link_hz < 107e3)
        return ratio_is_64_3 ? 0.05 : 0.04;
    if (up_to(320))
        return up_to(160) ? 0.07 : up_to(256) || link_hz > 317e3 ? 0.10 : 0.12;
    return !ratio_is_64_3 ? 0.19 : link_hz > 634e3 ? 0.15 : 0.22;
}

void Backscatter::send(const BitString& bits, const Format& format, double start_s)
{
    const BitString halves = format.cycles_per_bit == 1
                                 ? fm0(bits, format.pilot)
                                 : miller(bits, format.cycles_per_bit, format.pilot);
    d_switches_s.clear();
    d_next = 0;
    d_start_s = d_end_s = start_s;
    for (size_t half = 0; half < halves.size(); ++half) {
        if (halves[half] != d_switches_s.size() % 2)
            d_switches_s.push_back(d_end_s);
        d_end_s += 0.5 / (format.link_hz * (1 + format.drift * half / halves.size()));
    }
    if (halves.back())
        d_switches_s.push_back(d_end_s);
}

void Backscatter::stop(double time_s)
{
    d_start_s = std::min(d_start_s, time_s);
    d_end_s = std::min(d_end_s, time_s);
    for (double& switch_s : d_switches_s)
        switch_s = std::min(switch_s, time_s);
}

void Backscatter::draw(uint64_t first, size_t count, double sample_rate_hz, float* shares)
{
    std::fill_n(shares, count, 0.0f);
    // Sample t stands for the time from t - 1/2 to t + 1/2.
    const auto place = [&](size_t i) { return d_switches_s[i] * sample_rate_hz + 0.5 - first; };
    for (; d_next < d_switches_s.size(); d_next += 2) {
        const double on = std::max(place(d_next), 0.0), off = place(d_next + 1);
        for (size_t t = size_t(on); t < count && t < off; ++t)
            shares[t] += float(std::min(off, t + 1.0) - std::max(on, double(t)));
        if (off > count)
            break;
    }
}

} // namespace gr::bscreader::gen2::tags
