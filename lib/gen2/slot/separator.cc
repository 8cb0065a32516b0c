// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/separator.h"
#include "gen2/slot/verdict.h"

namespace gr::bscreader::gen2 {
namespace {

using Eigen::MatrixXd;

// The share of a tag's power that may be left of it, before that counts as a collision.
constexpr double rough_model_error = 0.03;

bool is_echo(const Reading& reading, const std::vector<Source>& sources)
{
    return std::any_of(sources.begin(), sources.end(), [&](const Source& source) {
        return std::equal(reading.bits.begin(), reading.bits.begin() + rn16_bits,
                          source.reading.bits.begin());
    });
}

class Separator {
public:
    Separator(LineReader& reader, const Baseband& baseband, const Expectation& expected,
              Window::End end, int miller)
        : d_baseband(baseband), d_expected(expected), d_miller(miller),
          d_finder(reader, expected, baseband.steady(), end)
    {
    }

    /// The misfit of the first reading, or nothing if the window is too short.
    std::optional<double> begin()
    {
        const LineFormat format{d_miller, d_expected.chip_samples};
        if (d_baseband.steady() < d_expected.starts.start + 0.75 * format.reply_samples(0))
            return std::nullopt;
        auto opening = d_finder.opening_switching(d_baseband.signals(), d_miller);
        if (!opening)
            return std::nullopt;
        d_opening = std::move(*opening);
        d_loud_directions = d_opening.loud_directions();
        d_first = d_finder.acquire(d_baseband.signals(), d_opening, d_miller);
        return d_first.misfit;
    }

    Separation finish()
    {
        if (d_first.misfit < (d_loud_directions ? max_blend_misfit : max_misfit)) {
            d_sources.push_back(
                d_finder.follow(d_baseband.signals(), d_opening.directions, d_first));
            if (d_sources[0].has_good_crc && verdict_on(d_sources[0], false) == Verdict::sure)
                return {std::move(d_sources), std::nullopt, 1, true, 0};
            if (!follows_switching(d_sources[0]) || d_expected.due)
                find_others();
            else
                d_sources.clear();
        }
        return conclude();
    }

private:
    MatrixXd covariance(const Signals& signals, Interval interval) const
    {
        return switching_covariance(signals, interval, d_expected.chip_samples);
    }

    struct Leftover {
        Switching switching;
        bool may_hold_tag = false;
        size_t loud_directions = 0;
    };

    Leftover leftover_of(const SlotModel& model) const
    {
        const MatrixXd rest = covariance(model.residual(), model.extent());
        if (!rest.size())
            return {};
        const MatrixXd total = covariance(d_baseband.signals(), model.extent());
        Leftover leftover{{rest, directions_of(rest), {}}};
        const Directions& directions = leftover.switching.directions;
        const double chips = (model.extent().stop - model.extent().start) / d_expected.chip_samples;
        const double noise = 1.5 + 3 * std::sqrt(rest.rows() / chips);
        for (Index i = 0; i < rest.rows(); ++i) {
            const auto direction = directions.vectors.col(i);
            leftover.may_hold_tag |=
                directions.powers[i] > noise + model_error * direction.dot(total * direction);
        }
        if (d_opening.quiet.size())
            leftover.loud_directions =
                count_loud_directions(directions, d_opening.quiet + rough_model_error / 4 * total,
                                      model_error * d_opening.directions.powers[0]);
        return leftover;
    }

    // Tags that collide start together. Anything later belongs to another slot.
    Expectation expectation_beside(const Source& source) const
    {
        Expectation beside = d_expected;
        if (!beside.due || !beside.has_pilot) {
            beside.chip_samples = source.reading.format.chip_samples;
            const double reach = 12 * beside.chip_samples;
            beside.due = beside.starts = {source.start() - reach, source.start() + reach};
            beside.has_pilot = source.lead_in.has_pilot;
        }
        return beside;
    }

    void find_others()
    {
        // What a command has erased cannot be subtracted.
        size_t most = d_sources[0].is_overlapped
                          ? 1
                          : std::min<size_t>(8, 2 * d_baseband.signals().cols() + 1);
        const Expectation beside = expectation_beside(d_sources[0]);
        TagFinder finder = d_finder.with(beside);
        // A reply that breaks off could pass for two whose ends cancel.
        if (stops_early(d_sources[0].reading, d_expected.asked))
            return;
        for (;;) {
            const SlotModel model(d_baseband, d_sources);
            d_leftover = leftover_of(model);
            if (!d_leftover.may_hold_tag || d_sources.size() >= most || d_sources[0].wanted_samples)
                return;
            d_leftover.switching.quiet = finder.quiet_covariance(model.residual());
            const Reading first = finder.acquire(model.residual(), d_leftover.switching, d_miller);
            if (first.misfit > (d_leftover.loud_directions ? max_blend_misfit : max_misfit))
                return;
            // What the model misses of a reply, and a channel that is late, show it once more.
            if (is_echo(first, d_sources))
                return;
            std::vector<Source> more = d_sources;
            more.push_back(d_finder.follow(model.residual(), d_opening.directions, first));
            revise(more);
            const Reading& newest = more.back().reading;
            const bool is_weak_guess =
                !d_leftover.loud_directions && verdict_on(more.back(), true) == Verdict::no_reply;
            if (is_weak_guess || is_echo(newest, {more.begin(), more.end() - 1}) ||
                newest.bits.size() > 2 * more[0].reading.bits.size() ||
                SlotModel(d_baseband, more).has_twin(more.size() - 1))
                return;
            d_sources = std::move(more);
            const auto is_clear = [](const Source& source) {
                return source.reading.misfit < 1.5 * max_misfit;
            };
            if (std::none_of(d_sources.begin(), d_sources.end(), is_clear))
                most = d_sources.size();
        }
    }

    void revise(std::vector<Source>& sources)
    {
        constexpr int max_rounds = 5;
        for (int round = 0; round < max_rounds; ++round) {
            bool is_settled = round > 0 || sources.size() == 1;
            for (size_t k = 0; k < sources.size(); ++k) {
                Source revised = d_finder.revise(SlotModel(d_baseband, sources).alone(k),
                                                 d_opening.directions, sources[k]);
                is_settled &= revised.reading.bits == sources[k].reading.bits &&
                              revised.snr < 1.3 * sources[k].snr;
                sources[k] = std::move(revised);
            }
            if (is_settled)
                return;
        }
    }

    Verdict verdict_on(const Source& source, bool is_crowded) const
    {
        const Reading& reading = source.reading;
        bool is_too_near = false;
        if (d_expected.asked == Answer::unknown && !source.has_good_crc) {
            Index n;
            source.weights.cwiseAbs2().maxCoeff(&n);
            const Index first = index_of(reading.start(), d_baseband.steady());
            const Index count =
                std::max<Index>(0, index_of(reading.stop(), d_baseband.steady()) - first);
            const double power =
                d_baseband.signals().col(n).segment(first, count).squaredNorm() / (count + 1);
            is_too_near =
                16 * std::norm(d_baseband.received(n, std::sqrt(std::max(0.0, power - 2)), 0)) >
                std::norm(d_baseband.carrier(n, reading.start(), reading.stop()));
        }
        return judge(source, d_expected, {d_loud_directions > 0, is_crowded, is_too_near});
    }

    // Drops the sources that are not sure, and reads the rest again with those left in.
    std::vector<Source> sure_sources()
    {
        std::vector<Source> kept = d_sources;
        while (!kept.empty()) {
            std::vector<bool> is_sure;
            for (const Source& source : kept)
                is_sure.push_back(
                    verdict_on(source, kept.size() > 1 || d_leftover.loud_directions) ==
                    Verdict::sure);
            if (kept.size() > 1 || d_leftover.loud_directions) {
                const SlotModel model(d_baseband, kept);
                for (size_t k = 0; k < kept.size(); ++k)
                    if (could_trade_bits(kept, model, k) ||
                        (d_leftover.loud_directions && is_under_residual(kept[k], model, k)))
                        is_sure[k] = false;
            }
            size_t worst = kept.size();
            for (size_t k = 0; k < kept.size(); ++k)
                if (!is_sure[k] && (worst == kept.size() || kept[k].snr < kept[worst].snr))
                    worst = k;
            if (worst == kept.size())
                break;
            kept.erase(kept.begin() + worst);
            if (!kept.empty()) {
                revise(kept);
                d_leftover = leftover_of(SlotModel(d_baseband, kept));
            }
        }
        return kept;
    }

    Separation conclude()
    {
        Separation result;
        // A tone's fit has taken some of the reply with it.
        if (d_sources.size() == 1 && d_baseband.has_tones() && !d_sources[0].is_overlapped)
            revise(d_sources);
        size_t replies = 0;
        Verdict first_verdict = Verdict::no_reply;
        const LineFormat format{d_miller, d_expected.chip_samples};
        const size_t pilot = pilot_bits * d_expected.has_pilot.value_or(false);
        Interval extent{d_expected.quiet_until(),
                        d_expected.quiet_until() + format.reply_samples(pilot + rn16_bits)};
        for (auto source = d_sources.begin(); source != d_sources.end(); ++source) {
            const Verdict verdict = verdict_on(*source, d_sources.size() > 1);
            if (source == d_sources.begin() || verdict != Verdict::no_reply)
                result.wanted_samples = std::max(result.wanted_samples, source->wanted_samples);
            if (verdict == Verdict::no_reply)
                continue;
            if (replies++ == 0)
                first_verdict = verdict, extent = {source->start(), source->reading.stop()};
            extent = {std::min(extent.start, source->start()),
                      std::max(extent.stop, source->reading.stop())};
        }
        const size_t unexplained = d_leftover.loud_directions;
        result.sure = sure_sources();
        const size_t sure = result.sure.size();
        result.preambles = std::max(replies, sure);
        result.is_complete = sure > 0 && replies <= sure && !d_leftover.may_hold_tag;

        const bool may_collide =
            replies ? d_expected.asked == Answer::rn16 || d_expected.asked == Answer::unknown
                    : d_expected.asked == Answer::rn16 && d_expected.due;
        size_t tags = std::max(replies, sure) + (unexplained > 0);
        if (!sure && may_collide && d_loud_directions && (!replies || tags > 1))
            tags = std::max({tags, d_loud_directions, size_t(2)});
        const auto miss = [&](MissReason reason) {
            return Miss{extent.start, extent.stop, reason};
        };
        const bool is_too_short =
            d_loud_directions && d_expected.due && !replies && d_baseband.steady() < extent.stop;
        if (is_too_short)
            result.wanted_samples = std::max(result.wanted_samples, 1.4 * extent.stop);
        if (!sure && (is_too_short || (first_verdict == Verdict::cut_off &&
                                       (result.wanted_samples || replies == 1))))
            result.miss = miss(MissReason::cut_off);
        else if (may_collide && tags > std::max<size_t>(sure, 1))
            result.miss = Miss{extent.start, extent.stop, MissReason::collided, tags, tags - sure};
        else if (!sure && replies)
            result.miss = miss(first_verdict == Verdict::overlapped ? MissReason::overlapped
                                                                    : MissReason::too_weak);
        else if (!sure && d_loud_directions && d_expected.due)
            result.miss = miss(MissReason::no_preamble);
        return result;
    }

    const Baseband& d_baseband;
    const Expectation& d_expected;
    const int d_miller;
    TagFinder d_finder;
    Switching d_opening;
    size_t d_loud_directions = 0;
    Reading d_first;
    std::vector<Source> d_sources;
    Leftover d_leftover;
};

} // namespace

Separation separate(LineReader& reader, const Baseband& baseband, const Expectation& expected,
                    Window::End end)
{
    std::vector<Separator> separators;
    std::vector<std::pair<double, size_t>> order;
    for (const int miller : expected.millers) {
        separators.emplace_back(reader, baseband, expected, end, miller);
        if (const auto misfit = separators.back().begin())
            order.emplace_back(*misfit, separators.size() - 1);
    }
    std::sort(order.begin(), order.end());
    Separation best;
    for (const auto& [misfit, i] : order) {
        const bool is_first = i == order[0].second;
        if (!is_first && misfit > max_misfit)
            break;
        Separation result = separators[i].finish();
        if (!result.sure.empty() || (result.wanted_samples && result.preambles))
            return result;
        if (is_first || (result.preambles && !best.preambles))
            best = std::move(result);
    }
    return best;
}

} // namespace gr::bscreader::gen2
