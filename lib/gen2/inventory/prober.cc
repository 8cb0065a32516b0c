// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/prober.h"
#include "gen2/inventory/reply_times.h"

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr double max_lead_s = 50e-3;
// The longest step at the slowest link, and time for the tags to wake.
constexpr double min_dwell_left_s = 20e-3;

} // namespace

Prober::Prober(Run& run)
    : d_run(run), d_link(run.settings.select_link.value_or(run.settings.link)),
      d_modulator(d_link, run.carrier.sample_rate_hz())
{
}

// SL outlasts a break in the carrier, so a group's Selects need not be heard in one piece.
std::vector<Prober::Step> Prober::steps_of(const std::vector<Probe>& probes) const
{
    std::vector<Step> steps;
    const Probe* previous = nullptr;
    for (const Probe& probe : probes) {
        const std::vector<Bits> commands = probe_commands(d_link, probe, previous);
        const auto test = commands.end() - 2;
        for (auto command = commands.begin(); command != test; ++command)
            steps.push_back({{*command}, false});
        steps.push_back({{test, commands.end()}, true});
        previous = &probe;
    }
    return steps;
}

Prober::Queued Prober::send(const Step& step)
{
    Carrier& carrier = d_run.carrier;
    double end = 0;
    for (const Bits& command : step.commands) {
        end = d_run.send(d_modulator, command, 0);
        carrier.hold_until(int64_t(end) + carrier.samples(d_link.min_t4_s()));
    }
    if (step.listens)
        carrier.hold_until(int64_t(end) + carrier.samples(latest_end_s(d_link, rn16_bits + 1) +
                                                          d_link.min_t2_s()));
    return {end, carrier.queue_end()};
}

void Prober::conclude(const Step& step, Queued queued, std::vector<Answer>& answers)
{
    Carrier& carrier = d_run.carrier;
    carrier.listen_until(queued.stop);
    if (!step.listens)
        return;
    const Stretch stretch =
        carrier.hear(int64_t(queued.command_end) + carrier.samples(echo_s(d_link)), queued.stop,
                     d_run.antennas.listening());
    answers.push_back({d_run.replies.read(stretch, d_link, gen2::Answer::rn16, queued.command_end),
                       d_run.occasion()});
    ++d_run.counters.slots;
    if (d_run.has_new_late_packets())
        d_run.lengthen_lead(carrier.samples(max_lead_s));
    d_run.publish_counters();
}

std::vector<Prober::Answer> Prober::ask(const std::vector<Probe>& probes, const Beam& beam)
{
    Carrier& carrier = d_run.carrier;
    const std::vector<Step> steps = steps_of(probes);
    std::vector<Answer> answers;
    for (size_t done = 0; done < steps.size() && !d_run.is_over();) {
        try {
            d_run.antennas.make_ready(carrier.samples(min_dwell_left_s) + carrier.lead());
            d_run.antennas.aim(beam);
            // The queue is kept a step beyond what listening to the oldest step will commit.
            for (std::deque<Queued> queued; done < steps.size() && !d_run.is_over(); ++done) {
                while (
                    done + queued.size() < steps.size() &&
                    (queued.empty() || queued.back().stop < queued.front().stop + carrier.lead()))
                    queued.push_back(send(steps[done + queued.size()]));
                conclude(steps[done], queued.front(), answers);
                queued.pop_front();
            }
        } catch (const Interruption&) {
        }
    }
    while (!answers.empty() && !is_ready(answers.back().heard))
        try {
            d_run.replies.await(answers.back().heard);
        } catch (const Interruption&) {
        }
    for (const Answer& answer : answers) {
        const Heard& heard = answer.heard.get();
        d_run.counters.empty_slots += heard.replies.empty() && !heard.has_unresolved;
        d_run.counters.collided_slots += heard.replies.size() + heard.has_unresolved > 1;
    }
    return answers;
}

} // namespace gr::bscreader::gen2::inventory
