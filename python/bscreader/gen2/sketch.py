"""Keeps what a picture of a recording needs, in memory that does not grow with its length."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from bscreader.gen2.events import Command, Event, Miss, Reply

LANES = (Command, Reply, Miss)
_COLUMNS = 4096
_SPECTRUM_BINS = 2048
# The close-up keeps every sample of slower recordings, and five or more to the shortest chip.
_CLOSE_UP_RATE_HZ = 6.4e6
# An event comes after its samples, by less than this.
_HISTORY_S = 0.25
_LEAD_S, _SHORTEST_S, _LONGEST_S = 1.2e-3, 4e-3, 30e-3
# The close-up shows the first event of the highest rank; without any, the loudest block.
_RANKS = {Command: 1, Miss: 2, Reply: 3}


@dataclass
class CloseUp:
    start: int = 0
    stop: int = 0
    rank: int = 0
    pieces: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    def add_samples(self, first: int, step: int, envelope: np.ndarray) -> None:
        if first < self.stop and self.start < first + step * len(envelope):
            places = first + step * np.arange(len(envelope))
            inside = (self.start <= places) & (places < self.stop)
            self.pieces.append((places[inside], envelope[inside]))

    def add_event(self, event: Event) -> None:
        if event.sample < self.stop and self.start < event.sample + event.num_samples:
            self.events.append(event)


class Sketch:
    """The envelope is the root mean square over the channels.

    Attributes:
        width: the samples in each column of `lowest`, `highest` and `marks`.
        marks: for each of the `LANES`, the columns in which such an event lies.
        spectrum: the sum of `num_spectra` power spectra, lowest frequency first.
    """

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.num_samples, self.width = 0, 1
        self.lowest, self.highest = np.full((2, _COLUMNS), np.nan)
        self.marks = np.zeros((len(LANES), _COLUMNS), bool)
        self.spectrum, self.num_spectra = np.zeros(_SPECTRUM_BINS), 0
        self.close_up = CloseUp()
        self._step = max(1, int(rate_hz / _CLOSE_UP_RATE_HZ))
        self._envelopes: deque[tuple[int, np.ndarray]] = deque()
        self._events: deque[Event] = deque(maxlen=256)
        self._loudest = -1.0
        self._window = np.blackman(_SPECTRUM_BINS)

    def add_samples(self, block: np.ndarray) -> None:
        if not block.size:
            return
        with np.errstate(over="ignore", invalid="ignore"):
            envelope = np.sqrt(np.mean(block.real**2 + block.imag**2, axis=0))
        is_finite = np.isfinite(envelope)
        envelope[~is_finite] = np.nan
        first, self.num_samples = self.num_samples, self.num_samples + len(envelope)
        self._add_to_overview(first, envelope)
        self._add_to_spectrum(block, is_finite)

        kept = envelope[:: self._step].copy()
        self._envelopes.append((first, kept))
        while self._envelopes[0][0] < first - _HISTORY_S * self.rate_hz:
            self._envelopes.popleft()
        self.close_up.add_samples(first, self._step, kept)
        if (
            not self.close_up.rank
            and (level := float(np.nanmean([0, *kept[::64]]))) > self._loudest
        ):
            self._loudest = 2 * level
            self._look_at(first, _SHORTEST_S, 0)

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            first, last = event.sample, event.sample + event.num_samples
            self.marks[LANES.index(type(event)), first // self.width : last // self.width + 1] = 1
            self._events.append(event)
            self.close_up.add_event(event)
            if (rank := _RANKS[type(event)]) > self.close_up.rank:
                # An RN16, its ACK and the EPC take about ten times as long as the RN16.
                seconds = np.clip(10 * event.num_samples / self.rate_hz, _SHORTEST_S, _LONGEST_S)
                start = max(0, first - round(_LEAD_S * self.rate_hz))
                self._look_at(start, _LEAD_S + seconds, rank)

    def _look_at(self, start: int, seconds: float, rank: int) -> None:
        self.close_up = CloseUp(start, start + round(seconds * self.rate_hz), rank)
        for first, envelope in self._envelopes:
            self.close_up.add_samples(first, self._step, envelope)
        for event in self._events:
            self.close_up.add_event(event)

    def _add_to_overview(self, first: int, envelope: np.ndarray) -> None:
        while self.num_samples > self.width * _COLUMNS:
            self.width *= 2
            self.lowest = _halved(self.lowest, np.fmin, np.nan)
            self.highest = _halved(self.highest, np.fmax, np.nan)
            self.marks = _halved(self.marks, np.logical_or, False)
        starts = np.arange(-(first % self.width), len(envelope), self.width).clip(0)
        columns = slice(first // self.width, first // self.width + len(starts))
        for row, join in ((self.lowest, np.fmin), (self.highest, np.fmax)):
            row[columns] = join(row[columns], join.reduceat(envelope, starts))

    def _add_to_spectrum(self, block: np.ndarray, is_finite: np.ndarray) -> None:
        for start in range(0, block.shape[1] - _SPECTRUM_BINS + 1, 4 * _SPECTRUM_BINS):
            piece = slice(start, start + _SPECTRUM_BINS)
            if is_finite[piece].all():
                lines = np.fft.fft(block[:, piece] * self._window) / self._window.sum()
                self.spectrum += np.fft.fftshift(np.mean(np.abs(lines) ** 2, axis=0))
                self.num_spectra += 1


def _halved(columns: np.ndarray, join: np.ufunc, empty: float) -> np.ndarray:
    """Joins neighbours, which leaves the second half empty."""
    joined = join(columns[..., ::2], columns[..., 1::2])
    return np.concatenate([joined, np.full_like(joined, empty)], axis=-1)
