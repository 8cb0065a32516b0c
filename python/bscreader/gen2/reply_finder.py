"""Decides where in a span of steady carrier to look for replies."""

from collections.abc import Iterator

import numpy as np

from bscreader.gen2.format_guesses import FormatGuesses
from bscreader.gen2.onsets import Onset, find_onsets, opening_onset
from bscreader.gen2.protocol import PILOT_BITS, RN16_BITS, Answer, Content, ReplyFormat
from bscreader.gen2.reading import search
from bscreader.gen2.span_decoder import MAX_MISFIT, Detection, Miss, SpanDecoder

# T1, the time from a command to its reply, is at most 50 chips.
_TURNAROUND_CHIPS = 64
# An FM0 RN16 has 46.
MIN_REPLY_CHIPS = 40


class ReplyFinder:
    """Tries the times at which a reply is due, and then the onsets in the rest of the span."""

    def __init__(self, decoder: SpanDecoder, guesses: FormatGuesses, asked: Answer) -> None:
        self._decoder = decoder
        self._guesses = guesses
        self._asked = asked
        self._detections: list[Detection] = []

    def find(self, follows_command: bool) -> list[Detection]:
        """The span's replies and misses, in order."""
        for component in self._decoder.components:
            self._follow_known_format(component, 0)
            for start, stop in list(self._unexplained()):
                self._follow_onsets(component, start, stop, start == 0 and not follows_command)
        return sorted(self._detections, key=lambda detection: detection.start)

    def _explained(self) -> list[tuple[float, float]]:
        return [(h.start, h.stop) for h in self._detections if h.outcome is not Miss.UNREADABLE]

    def _is_explained(self, start: float, stop: float) -> bool:
        return any(first < stop and start < last for first, last in self._explained())

    def _unexplained(self) -> Iterator[tuple[int, int]]:
        """The stretches between replies that could hold another."""
        reply_format = self._guesses.queried and self._guesses.reply_format
        chip = 0.75 * reply_format.chip_samples if reply_format else self._guesses.chip_range()[0]
        start = 0
        for stop, next_start in [
            *sorted(self._explained()),
            (self._decoder.components.shape[1], 0),
        ]:
            if stop - start >= MIN_REPLY_CHIPS * chip:
                yield start, int(stop)
            start = int(next_start) + 1

    def _follow_known_format(self, component: np.ndarray, start: float) -> None:
        """Looks where replies are due, which finds those too weak to show as an onset."""
        while reply_format := self._guesses.reply_format:
            latest = start + _TURNAROUND_CHIPS * reply_format.chip_samples
            if self._is_explained(start + reply_format.bit_samples, latest):
                return
            detection = self._try(
                component, start, latest, reply_format.chip_samples, [reply_format.miller]
            )
            if not detection:
                return
            start = detection.stop

    def _follow_onsets(self, component: np.ndarray, start: int, stop: int, may_open: bool) -> None:
        piece, chip_range = component[start:stop], self._guesses.chip_range()
        onsets = find_onsets(piece, *chip_range)
        if may_open and (opening := opening_onset(piece, *chip_range)):
            onsets.append(opening)
        tried: list[Onset] = []
        for onset in onsets:
            sample = start + onset.sample
            if self._is_explained(sample, sample + onset.slack_samples) or any(
                abs(onset.sample - other.sample) < other.slack_samples / 2
                and (onset.rise < other.rise / 2 or onset.chip_samples == other.chip_samples)
                for other in tried
            ):
                continue
            tried.append(onset)
            window = max(start, sample - onset.slack_samples), sample + onset.slack_samples
            for chip_samples, millers in self._guesses.near(onset.chip_samples, onset.is_faint):
                if detection := self._try(component, *window, chip_samples, millers):
                    self._follow_known_format(component, detection.stop)
                    break

    def _try(
        self, component: np.ndarray, earliest: float, latest: float, chip: float, millers: list[int]
    ) -> Detection | None:
        """Reads a reply that starts between two times, if there is one."""
        room = len(component) - earliest
        millers = [m for m in millers if room > RN16_BITS * ReplyFormat(m, chip).bit_samples]
        if not millers:
            return None
        readings = search(component, chip, millers, earliest - chip, latest, 1.3 * PILOT_BITS)
        answered = any(isinstance(detection.outcome, Content) for detection in self._detections)
        for first in sorted(readings, key=lambda reading: reading.misfit):
            inside = first.start + first.reply_format.bit_samples, first.end_after(RN16_BITS - 1)
            if first.misfit > MAX_MISFIT or self._is_explained(*inside):
                continue
            asked = Answer.UNKNOWN if answered else self._asked
            detection = self._decoder.read(
                first, asked, self._guesses.contradicts(first.reply_format)
            )
            if detection:
                self._note(detection)
                if detection.outcome is not Miss.UNREADABLE:
                    self._guesses.learn(detection.reply_format)
                    return detection
        return None

    def _note(self, detection: Detection) -> None:
        """Keeps the latest attempt at each place."""
        self._detections = [
            other
            for other in self._detections
            if other.outcome is not Miss.UNREADABLE
            or not (other.start < detection.stop and detection.start < other.stop)
        ]
        self._detections.append(detection)
