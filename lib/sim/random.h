// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd.h"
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
    first_tag_sequence,
    first_load_sequence = 1000,
    phase_noise_sequence = 2000,
    dac_sequence,
    echo_delay_sequence,
    first_gen2_tag_sequence = 10000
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

/// White noise of unit variance, cheap enough to draw for every sample of every chain. Each value
/// is the sum of the four bytes of a hashed counter, which is nearly Gaussian, and vectorises.
class FastNoise {
public:
    explicit FastNoise(Random random)
    {
        for (int i = 0; i < 4; ++i)
            d_key = d_key << 8 | random.byte();
    }

    void fill(float* values, size_t count)
    {
        const uint32_t first = uint32_t(d_drawn), key = hash(d_key + uint32_t(d_drawn >> 32));
        d_drawn += count;
        vectorised([=] {
            constexpr float mean = 4 * 127.5f, deviation = 147.8005f; // sqrt(4 (256^2 - 1) / 12)
            for (size_t i = 0; i < count; ++i) {
                const uint32_t bits = hash(hash(first + uint32_t(i)) ^ key);
                const uint32_t pairs = (bits & 0x00ff00ff) + (bits >> 8 & 0x00ff00ff);
                values[i] = (int32_t((pairs & 0xffff) + (pairs >> 16)) - mean) * (1 / deviation);
            }
        });
    }

private:
    // MurmurHash3's finaliser.
    static uint32_t hash(uint32_t x)
    {
        x = (x ^ x >> 16) * 0x85ebca6b;
        x = (x ^ x >> 13) * 0xc2b2ae35;
        return x ^ x >> 16;
    }

    uint32_t d_key = 0;
    uint64_t d_drawn = 0;
};

} // namespace gr::bscreader
