// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/baseband.h"
#include "gen2/slot/checks.h"
#include "gen2/slot/expectation.h"

namespace gr::bscreader::gen2 {

/// The most that a reading's levels may scatter for it to be one tag alone.
constexpr double max_misfit = 0.33;
/// In a loud slot, a reading this poor may still be the start of a separation.
constexpr double max_blend_misfit = 1.0;
/// A reading this clean cannot be a blend or a false lock, so a search ends with it.
constexpr double clean_misfit = 0.04;
/// The share of a tag's power that may pass for a second tag.
constexpr double model_error = 0.004;

/// One tag's reply, as far as it could be read.
struct Source {
    Reading reading; ///< to the reply's end
    Signal weights;
    double snr;
    LeadIn lead_in;
    double lead_out_power = 0;
    bool has_good_crc = false;
    bool stops_early = false;   ///< before an RN16's end
    bool is_overlapped = false; ///< by the next command
    /// If the window ends too soon to show that the reply has ended: the samples that would.
    double wanted_samples = 0;

    double start() const
    {
        const double pilot_chips = 2.0 * pilot_bits * reading.format.miller * lead_in.has_pilot;
        return reading.start() - pilot_chips * reading.header_chip_samples();
    }
};

/// How a slot's signals switch.
struct Switching {
    Eigen::MatrixXd covariance;
    Directions directions; ///< of that covariance
    Eigen::MatrixXd quiet; ///< the covariance before any tag is heard, or empty

    /// How many directions hold a tag beyond doubt.
    size_t loud_directions() const
    {
        return count_loud_directions(directions, quiet, model_error * directions.powers[0]);
    }
};

/// Finds one tag in a slot's signals and follows it to its end. Whatever else is in the signals
/// is noise to it, which the weights null where they can.
class TagFinder {
public:
    TagFinder(LineReader& reader, const Expectation& expected, Index steady, Window::End end)
        : d_reader(reader), d_expected(expected), d_steady(steady), d_end(end)
    {
    }

    TagFinder with(const Expectation& expected) const
    {
        return {d_reader, expected, d_steady, d_end};
    }

    /// The switching where an RN16 would be. Nothing if too little of that is in the window.
    std::optional<Switching> opening_switching(const Signals& signals, int miller) const;
    Eigen::MatrixXd quiet_covariance(const Signals& signals) const;

    /// The first 16 bits of the clearest reply in that line code.
    Reading acquire(const Signals& signals, const Switching& switching, int miller);

    Source follow(const Signals& signals, const Directions& switching, const Reading& first);

    /// Follows a source again in signals that have been rid of the other tags.
    Source revise(const Signals& signals, const Directions& switching, const Source& source);

private:
    /// Where an RN16 would be, whenever it starts.
    Interval opening(int miller) const;
    /// Only where the standard puts the reply, and in Miller code only at its subcarrier's clock.
    Reading search_when_due(const Signal& signal, int miller);
    Reading search_widely(const Signal& signal, int miller);
    /// Reads on, in growing steps, until the switching has stopped.
    Reading read_to_end(const Signal& signal, const Reading& first);
    /// The rough reading of a clean RN16 that surely ends after its 16 bits.
    std::optional<Reading> read_past_rn16(const Signal& signal, const Reading& first);
    bool may_run_under_command(const Reading& rough, size_t apparent_length, Index count) const;
    size_t choose_length(const Reading& rough, const Ending& ending, bool is_overlapped) const;
    double wanted_samples(const Reading& rough, size_t length, double snr, Index count) const;

    LineReader& d_reader;
    const Expectation& d_expected;
    const Index d_steady;
    const Window::End d_end;
};

} // namespace gr::bscreader::gen2
