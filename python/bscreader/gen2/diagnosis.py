"""Says why a recording gave no replies, or fewer than it seems to hold."""

from dataclasses import dataclass
from pathlib import Path

from bscreader.gen2.delimiter import contradicts_gen2, delimiter_s, fits_gen2
from bscreader.gen2.events import MissReason, Tally
from bscreader.gen2.excerpt import Excerpt
from bscreader.gen2.listing import REASONS
from bscreader.gen2.protocol import DELIMITER_S, MAX_LINK_HZ, MIN_LINK_HZ
from bscreader.gen2.trials import RawLayout, better_layout, better_rate, listen

# Below this, chips run into each other.
_LEAST_SAMPLES_PER_CYCLE = 2.6
_SHORTEST_REPLY_S = 23 / MAX_LINK_HZ
_MISS_ADVICE = {
    MissReason.TOO_WEAK: "tags answer, but too weakly: bring one nearer, or raise the power",
    MissReason.COLLIDED: "tags answer all at once: raise the reader's Q, or record more channels",
    MissReason.CUT_OFF: "a tag answers, but the recording or the carrier ends first: record for"
    " longer",
    MissReason.OVERLAPPED: "the reader sends its next command over each reply: let it wait longer",
    MissReason.NO_PREAMBLE: "something answers without Gen2's preamble: look at it with --plot",
}


@dataclass(frozen=True)
class Attempt:
    """How a recording was decoded.

    Attributes:
        channels: the numbers of those that were used.
        raw_layout: how it was read, if it has no header.
        raw_files: its files, if they are raw and can be read again.
    """

    rate_hz: float
    miller: int | None
    link_hz: float | None
    channels: tuple[int, ...]
    raw_layout: RawLayout | None
    raw_files: tuple[Path, ...]


class Diagnosis:
    def __init__(self, attempt: Attempt, tally: Tally, excerpt: Excerpt) -> None:
        self._attempt, self._tally, self._excerpt = attempt, tally, excerpt
        self._delimiter_s = delimiter_s(excerpt.head, tally, attempt.rate_hz)
        self._clipping = self._find_clipping()
        self._timing = self._find_bad_timing()
        self._wrong_option = self._find_wrong_option()

    def remarks(self) -> list[str]:
        """What is worth knowing, besides `why_nothing`."""
        tally, found = self._tally, []
        if tally.unusable_values:
            found.append(f"{tally.unusable_values:,} values were NaN, infinite or absurdly large")
        for reason, words in REASONS.items():
            if count := tally.misses[reason]:
                found.append(f"replies {words}, and left out: {count}")
        if tally.replies or not self._wrong_option:
            found += self._receiver_remarks()
        causes = [cause for cause in (self._timing, self._clipping) if cause]
        if self._wrong_option:
            causes = [self._wrong_option]
        return found + causes[0 if tally.replies else 1 :]

    def why_nothing(self) -> str:
        """The likeliest reason, with its cure."""
        tally, is_raw = self._tally, self._attempt.raw_layout is not None
        if not tally.samples:
            return "it holds no samples"
        if tally.samples < max(40, _SHORTEST_REPLY_S * self._attempt.rate_hz):
            return f"no reply fits into so few samples ({tally.samples})"
        if cause := self._wrong_option or self._timing or self._clipping:
            return cause
        if tally.unusable_values > 0.01 * tally.values:
            return "its values are not plausible samples" + is_raw * ": check --format (ci16, ci8)"
        if tally.is_constant:
            return "every sample is the same: check the receiver's gain and antenna"
        if +tally.misses:
            return _MISS_ADVICE[tally.misses.most_common(1)[0][0]]
        if self._is_overridden():
            return "nothing matches the --code or --link-frequency given: try without them"
        if tally.commands:
            return (
                f"the reader sends commands ({tally.commands}), but no tag is heard: bring one"
                " nearer, or raise the power"
            )
        return (
            "neither reader commands nor tags are heard: look at it with --plot, and check the"
            " tuning" + (", the sample rate, --format and --channels" if is_raw else "")
        )

    def _is_overridden(self) -> bool:
        return bool(self._attempt.miller or self._attempt.link_hz)

    def _receiver_remarks(self) -> list[str]:
        tally, found = self._tally, []
        if not tally.is_constant:
            found += [f"channel {number} carries nothing" for number in tally.dead_channels]
        earliest = min(tally.channel_delays.values(), default=0)
        for number, delay in tally.channel_delays.items():
            if delay - earliest >= 1:
                found.append(f"channel {number} is {delay - earliest:.0f} samples late: aligned")
        if tones := sorted(tally.tones, key=lambda tone: -tone.level_db)[:4]:
            listed = ", ".join(
                f"{round(tone.frequency_hz / 100) / 10:g} kHz at {tone.level_db:.0f} dB"
                for tone in tones
            )
            found.append(f"steady tones beside the carrier were removed: {listed}")
        return found

    def _find_clipping(self) -> str | None:
        shares = self._excerpt.clipped_shares()
        if not shares:
            return None
        row = max(shares, key=lambda row: shares[row])
        where = f" of channel {self._attempt.channels[row]}" * (len(self._attempt.channels) > 1)
        return (
            f"{100 * shares[row]:.0f} % of the samples{where} are clipped, which hides tags: lower"
            " the receiver's gain"
        )

    def _find_bad_timing(self) -> str | None:
        link_hz, rate_hz = self._tally.queried_link_hz, self._attempt.rate_hz
        if (dip_s := self._delimiter_s) and contradicts_gen2(dip_s):
            return (
                f"the reader's commands open with a dip of {dip_s * 1e6:.3g} µs, where Gen2 has"
                f" 12.5: the rate may be near {rate_hz * dip_s / DELIMITER_S / 1e6:.2g} MS/s, so"
                " check --sample-rate"
            )
        if link_hz and not 0.9 * MIN_LINK_HZ < link_hz < 1.1 * MAX_LINK_HZ:
            return (
                f"a Query asks for {link_hz / 1e3:.4g} kHz, outside Gen2's 40 to 640 kHz: check"
                " --sample-rate"
            )
        if link_hz and rate_hz < _LEAST_SAMPLES_PER_CYCLE * link_hz:
            return (
                f"a Query asks for {link_hz / 1e3:.4g} kHz, too fast for this sample rate: record"
                f" at {4 * link_hz / 1e6:.2g} MS/s or more"
            )
        return None

    def _find_wrong_option(self) -> str | None:
        attempt, tally, head = self._attempt, self._tally, self._excerpt.head
        good = sum(tally.replies.values()) - tally.bad_crcs
        is_poor = good < 2 or good < tally.bad_crcs + sum(tally.misses.values())
        is_poor = is_poor or bool(self._timing)
        finding = None
        # Commands of the right length show that the format, the channels and the rate are right.
        if attempt.raw_files and attempt.raw_layout and not fits_gen2(self._delimiter_s):
            files = attempt.raw_files
            finding = better_layout(
                files[0], attempt.raw_layout, attempt.rate_hz, len(files), any_format=is_poor
            )
        if not finding and self._is_overridden():
            heard = listen(head, attempt.rate_hz)
            if (
                heard.replies
                > listen(head, attempt.rate_hz, attempt.miller, attempt.link_hz).replies
            ):
                given = ["--code"] * bool(attempt.miller)
                given += ["--link-frequency"] * bool(attempt.link_hz)
                return f"without {' and '.join(given)}, its start gives {heard}: leave that out"
        # Replies alone also decode under some wrong formats; the commands' timing settles it.
        if not (finding and finding.heard.commands):
            if self._timing:
                return None
            if is_poor and not tally.queried_link_hz:
                other = better_rate(head, attempt.rate_hz, listen(head, attempt.rate_hz))
                finding = other if other and (other.heard.commands or not finding) else finding
        if finding:
            return f"a trial on part of it gives {finding.heard} with {finding.options}: try that"
        return None
