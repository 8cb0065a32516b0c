// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_real_distribution.hpp>
#include <random>

namespace gr::bscreader {

/// Each part of the world draws from its own sequence, so that changing one leaves the others
/// alone.
enum RandomSequence : uint32_t {
    fading_sequence,
    drift_sequence,
    receiver_sequence,
    first_tag_sequence
};

/// One of several independent sequences from a seed. Boost's distributions are several times
/// faster than the standard library's, and do not vary with the compiler.
class Random {
public:
    Random(uint64_t seed, uint32_t sequence)
    {
        std::seed_seq seeds{uint32_t(seed), uint32_t(seed >> 32), sequence};
        d_engine.seed(seeds);
    }

    double uniform(double low, double high)
    {
        return low + (high - low) * boost::random::uniform_real_distribution<double>()(d_engine);
    }
    float normal() { return d_normal(d_engine); }
    /// Circular, of unit power.
    cf32 complex_normal()
    {
        const float real = normal();
        return cf32(real, normal()) * float(M_SQRT1_2);
    }
    uint8_t byte() { return uint8_t(d_engine() >> 24); }

private:
    boost::random::mt19937 d_engine;
    boost::random::normal_distribution<float> d_normal;
};

} // namespace gr::bscreader
