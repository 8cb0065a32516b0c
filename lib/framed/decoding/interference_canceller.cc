// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/interference_canceller.h"
#include "channel/beams.h"
#include <Eigen/Cholesky>
#include <algorithm>

namespace gr::bscreader {
namespace {

constexpr int num_shapes = 4;
constexpr size_t lead_in_samples = 4;
using Shapes = Eigen::Map<Eigen::Matrix<cf32, Eigen::Dynamic, num_shapes>>;
using Samples = Eigen::Map<Eigen::VectorXcf>;

// Single precision would lose the fit of a tag that is 50 dB above the noise.
template <typename Left, typename Right>
cf64 wide_dot(const Left& left, const Right& right)
{
    constexpr Eigen::Index piece = 128;
    cf64 sum = 0;
    for (Eigen::Index start = 0; start < left.size(); start += piece) {
        const Eigen::Index count = std::min(piece, left.size() - start);
        sum += cf64(left.segment(start, count).dot(right.segment(start, count)));
    }
    return sum;
}

void draw_shapes(const cf32* waveform, Shapes shapes)
{
    for (Eigen::Index t = 0; t < shapes.rows(); ++t) {
        shapes(t, 0) = waveform[t];
        shapes(t, 1) = waveform[t] * (2.0f * t / shapes.rows() - 1);
        shapes(t, 2) = waveform[t + 1] - waveform[t - 1];
        shapes(t, 3) = waveform[t + 1] + waveform[t - 1] - 2.0f * waveform[t];
    }
}

} // namespace

/// One waveform's least-squares fit.
class InterferenceCanceller::Fit {
public:
    void assign(const std::vector<cf32>& waveform, size_t first, size_t segment_samples)
    {
        // A segment that held little but a preamble could not tell this tag from the others.
        const auto is_sent = [](cf32 level) { return level != cf32{}; };
        const auto begin = std::find_if(waveform.begin() + first, waveform.end() - 2, is_sent);
        const size_t silence = begin - waveform.begin() - first;
        first += silence - std::min(silence, lead_in_samples);
        const size_t length = waveform.size() - 2 - first;
        d_storage.resize(num_shapes * waveform.size());
        d_segments.reserve(1 + waveform.size() / segment_samples);
        d_segments.resize(std::max<size_t>(1, length / segment_samples));
        size_t start = first + 1;
        for (Segment& segment : d_segments) {
            segment.start = start;
            segment.length = length / d_segments.size();
            segment.storage = &d_storage[num_shapes * start];
            const Shapes shapes = segment.shapes();
            draw_shapes(&waveform[start], shapes);
            start += segment.length;
            Eigen::Matrix4cd gram = Eigen::Matrix4cd::Zero();
            for (int row = 0; row < num_shapes; ++row)
                for (int column = 0; column <= row; ++column)
                    gram(row, column) = wide_dot(shapes.col(row), shapes.col(column));
            gram.diagonal().array() += 1e-4;
            segment.factors.compute(gram);
        }
    }

    void subtract(Streams& antennas)
    {
        for (Segment& segment : d_segments) {
            segment.gains.setZero(num_shapes, antennas.size());
            if (segment.factors.info() != Eigen::Success)
                continue;
            for (size_t n = 0; n < antennas.size(); ++n) {
                const Samples samples(&antennas[n][segment.start], segment.length);
                Eigen::Vector4cd correlation;
                for (int shape = 0; shape < num_shapes; ++shape)
                    correlation[shape] = wide_dot(segment.shapes().col(shape), samples);
                segment.gains.col(n) = segment.factors.solve(correlation).cast<cf32>();
                segment.add(n, -1, antennas);
            }
        }
    }

    /// Undoes the last subtract().
    void put_back(Streams& antennas) const
    {
        for (const Segment& segment : d_segments)
            for (size_t n = 0; n < antennas.size(); ++n)
                segment.add(n, 1, antennas);
    }

private:
    struct Segment {
        size_t start, length;
        cf32* storage;
        Eigen::LLT<Eigen::Matrix4cd> factors;
        // A column per antenna.
        Eigen::Matrix<cf32, num_shapes, Eigen::Dynamic, 0, num_shapes, max_antennas> gains;

        Shapes shapes() const { return {storage, Eigen::Index(length), num_shapes}; }

        void add(size_t n, float sign, Streams& antennas) const
        {
            const Eigen::Vector4cf gain = sign * gains.col(n);
            const Shapes shapes = this->shapes();
            cf32* out = &antennas[n][start];
            // Eigen's scalar times vector would read each gain as a misaligned double.
            for (Eigen::Index t = 0; t < shapes.rows(); ++t)
                out[t] += gain[0] * shapes(t, 0) + gain[1] * shapes(t, 1) + gain[2] * shapes(t, 2) +
                          gain[3] * shapes(t, 3);
        }
    };
    std::vector<Segment> d_segments;
    std::vector<cf32> d_storage; // of their shapes
};

InterferenceCanceller::InterferenceCanceller(size_t segment_samples)
    : d_segment_samples(segment_samples)
{
}

InterferenceCanceller::~InterferenceCanceller() = default;

void InterferenceCanceller::begin_frame(size_t first)
{
    d_first = first;
    d_removed = 0;
}

InterferenceCanceller::Fit& InterferenceCanceller::remove_next(const std::vector<cf32>& waveform,
                                                               Streams& antennas)
{
    d_fits.resize(std::max(d_fits.size(), d_removed + 1));
    Fit& fit = d_fits[d_removed];
    fit.assign(waveform, d_first, d_segment_samples);
    fit.subtract(antennas);
    for (size_t earlier = 0; earlier < d_removed; ++earlier)
        d_fits[earlier].subtract(antennas);
    return fit;
}

void InterferenceCanceller::remove(const std::vector<cf32>& waveform, Streams& antennas)
{
    remove_next(waveform, antennas);
    ++d_removed;
}

void InterferenceCanceller::restore(const std::vector<cf32>& waveform, Streams& antennas)
{
    remove_next(waveform, antennas).put_back(antennas);
}

} // namespace gr::bscreader
