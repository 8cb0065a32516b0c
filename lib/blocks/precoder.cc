// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tag.h"
#include "blocks/pending.h"
#include "blocks/shell.h"
#include "channel/beams.h"
#include "kernels/soft_edge.h"
#include <atomic>
#include <gnuradio/bscreader/precoder.h>
#include <mutex>

namespace gr::bscreader {
namespace {

// Keeps single-precision rounding from carrying an output past full scale.
constexpr float full_scale = 1 - 1e-6f;

class Precoder : public precoder, Shell {
public:
    Precoder(size_t num_antennas, double amplitude)
        : sync_block("precoder", complex_ports(1), complex_ports(num_antennas)),
          d_weights(num_antennas), d_previous(num_antennas)
    {
        Precoder::set_amplitude(amplitude);
        for (size_t antenna = 0; antenna < num_antennas; ++antenna)
            d_design.beam.push_back(sounding_weight(antenna, 0, num_antennas));
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(BSCREADER_KEY("frames"));
        add_input(BSCREADER_KEY("design"), [this](const pmt::pmt_t& message) {
            FrameTag design = FrameTag::from_pmt(message);
            design.design = count_field(message, BSCREADER_KEY("version"));
            ComplexField(message, BSCREADER_KEY("beam"), d_weights.size()).copy_to(design.beam);
            check(design.beam);
            d_pending.add(design.design, design);
        });
    }

    void set_beam(const std::vector<gr_complex>& beam) override
    {
        check(beam);
        const std::lock_guard lock(d_mutex);
        d_manual_beam.emplace(beam.begin(), beam.end());
    }

    void set_amplitude(double amplitude) override
    {
        if (!(amplitude > 0 && amplitude <= 1))
            throw std::invalid_argument("amplitude must be above 0 and at most 1");
        d_next_amplitude = amplitude;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        if (!d_framed) {
            take_settings();
            steer(-1);
        }
        walk(
            count,
            [&](size_t start, size_t run) {
                transmit(channels(inputs)[0], channels(outputs), start, run);
            },
            [&](const tag_t& tag) {
                if (tag.key == BSCREADER_KEY("frame_start")) {
                    d_edge_samples = edge_samples_of(tag.value);
                    begin_frame(FrameTag::from_pmt(tag.value));
                    add_item_tag(0, tag);
                } else if (tag.key == BSCREADER_KEY("sounding_beam")) {
                    steer(Entry{tag.key, tag.value}.integer());
                } else if (tag.key == BSCREADER_KEY("beam")) {
                    Beam beam;
                    ComplexField(Entry{tag.key, tag.value}, max_antennas).copy_to(beam);
                    check(beam);
                    step_to([&](size_t n) { return beam[n]; });
                }
            });
        return count;
    }

private:
    template <typename Weights>
    void check(const Weights& beam) const
    {
        double power = 0;
        for (const cf64 weight : beam)
            power += std::norm(weight);
        if (beam.size() != d_weights.size() || !(power <= 1 + 1e-5))
            throw std::invalid_argument("a beam needs " + std::to_string(d_weights.size()) +
                                        " finite weights with a norm of at most 1");
    }

    static size_t edge_samples_of(const pmt::pmt_t& frame_start)
    {
        const Entry entry{BSCREADER_KEY("edge_samples"),
                          field_or_nil(frame_start, BSCREADER_KEY("edge_samples"))};
        return pmt::is_null(entry.value) ? 0 : entry.count();
    }

    void take_settings()
    {
        d_amplitude = d_next_amplitude;
        if (const std::unique_lock lock(d_mutex, std::try_to_lock); lock && d_manual_beam)
            d_design.beam = *std::exchange(d_manual_beam, std::nullopt);
    }

    void begin_frame(const FrameTag& start)
    {
        d_framed = true;
        if (auto due = d_pending.take(start.design))
            d_design = std::move(*due);
        take_settings();
        steer(-1);
        d_design.frame = start.frame;
        d_design.sounded = start.sounded;
        message_port_pub(BSCREADER_KEY("frames"), d_design.fields().dict());
    }

    /// A negative `sounding_beam` selects the data beam.
    void steer(long sounding_beam)
    {
        step_to([&](size_t n) {
            return sounding_beam < 0 ? d_design.beam[n]
                                     : d_design.sounding_scale *
                                           sounding_weight(n, sounding_beam, d_weights.size());
        });
    }

    template <typename WeightOf>
    void step_to(WeightOf weight_of)
    {
        d_previous = d_weights;
        d_since_step = 0;
        for (size_t n = 0; n < d_weights.size(); ++n) {
            const cf64 weight = d_amplitude * weight_of(n);
            d_weights[n] = cf32(weight / std::max(1.0, std::abs(weight) / full_scale));
        }
    }

    void transmit(const cf32* in, cf32* const* out, size_t start, size_t count)
    {
        for (; count > 0 && d_since_step < d_edge_samples; ++start, --count) {
            const float share = soft_edge(d_since_step++, d_edge_samples);
            for (size_t n = 0; n < d_weights.size(); ++n)
                out[n][start] =
                    (d_previous[n] + share * (d_weights[n] - d_previous[n])) * limited(in[start]);
        }
        size_t unsafe = 0;
        for (size_t t = start; t < start + count; ++t)
            unsafe += !(std::norm(in[t]) <= 1);
        for (size_t n = 0; n < d_weights.size(); ++n) {
            const cf32 weight = d_weights[n];
            for (size_t t = start; t < start + count; ++t)
                out[n][t] = weight * (unsafe ? limited(in[t]) : in[t]);
        }
    }

    static cf32 limited(cf32 sample)
    {
        const float magnitude = std::abs(sample);
        return std::isfinite(magnitude) ? sample / std::max(1.0f, magnitude) : cf32{};
    }

    std::vector<cf32> d_weights, d_previous;
    size_t d_edge_samples = 0, d_since_step = 0;
    Pending<FrameTag> d_pending;
    FrameTag d_design;
    double d_amplitude = 0;
    bool d_framed = false;
    std::atomic<double> d_next_amplitude;
    std::mutex d_mutex;
    std::optional<Beam> d_manual_beam;
};

} // namespace

precoder::sptr precoder::make(size_t num_antennas, double amplitude)
{
    return gnuradio::make_block_sptr<Precoder>(
        checked_count(num_antennas, max_antennas, "num_antennas"), amplitude);
}

} // namespace gr::bscreader
