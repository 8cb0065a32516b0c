"""Separates the RN16s that the tags send at once."""

from dataclasses import dataclass

import numpy as np

from bscreader.gen2.loop.carrier import Samples, from_parts, parts_of
from bscreader.gen2.loop.rn16 import SURE_SINR, Reading, Rn16Reader
from bscreader.gen2.loop.windows import Window
from bscreader.messages.fields import Complex
from bscreader.messages.frame_plan import PlannedStream

# Under this share of its predicted SINR, a design has gone stale.
_STALE_SHARE = 0.5
# Tracking must win clearly, or noise in the two readings would flatter the measured SINR.
_TRACKING_ADVANTAGE = 1.25
# What is left of other tags can pass for a reply. It is weaker than the tag by more than this.
_LEAST_GAIN_SHARE = 0.3
_LEAST_EDGES_PER_DIMENSION = 3


@dataclass(frozen=True, slots=True)
class Stream:
    """One tag's replies to a frame's Queries, with None for each that was not heard."""

    readings: list[Reading | None]
    #: Whether they were combined by their own symbols, and not by the design.
    tracked: bool = False

    @property
    def sinr(self) -> float:
        """The signal over the mean of the noise. Replies that were not heard count as no rate."""
        heard = [reading.sinr for reading in self.readings if reading]
        if not heard:
            return 0.0
        sinr = len(heard) / sum(1 / value for value in heard)
        return float((1 + sinr) ** (len(heard) / len(self.readings)) - 1)

    def sure(self, query: int) -> Reading | None:
        reading = self.readings[query]
        return reading if reading and reading.sinr >= SURE_SINR else None


class Separator:
    """The replies to one frame's Queries, which are all under the data beam."""

    def __init__(
        self, reader: Rn16Reader, windows: list[Window | None], antennas: list[int]
    ) -> None:
        """Only the `antennas` that the design uses may be combined."""
        self._reader, self._antennas = reader, antennas
        self._windows = [(w, reader.centred(w)) if w else None for w in windows]

    def stream(self, planned: PlannedStream, combiner: Complex, gains: Complex | None) -> Stream:
        """`gains` is what the tag should give at each antenna, where a sounding has shown it."""
        if not combiner.any():
            return Stream([None] * len(self._windows))
        stream = Stream([self._read(window, combiner, planned, gains) for window in self._windows])
        if stream.sinr >= _STALE_SHARE * planned.sinr_predicted:
            return stream
        tracked = self._tracked(stream, planned, combiner, gains)
        return tracked if tracked.sinr > _TRACKING_ADVANTAGE * stream.sinr else stream

    def _read(
        self,
        window: tuple[Window, Samples] | None,
        weights: Complex,
        planned: PlannedStream,
        gains: Complex | None,
    ) -> Reading | None:
        reading = window and self._reader.read(*window, weights, planned.iq)
        if reading and gains is not None:
            expected = np.vdot(weights, gains)
            if abs(reading.gain) < _LEAST_GAIN_SHARE * abs(
                expected.real if planned.iq else expected
            ):
                return None
        return reading

    def _tracked(
        self, first: Stream, planned: PlannedStream, combiner: Complex, gains: Complex | None
    ) -> Stream:
        """Reads each reply again, with the weights that best show the frame's other replies.

        With the mean h and the covariance R of the gains at their edges, those are R⁻¹h.
        """
        measured = {
            query: self._reader.gains(window[1][self._antennas], reading)
            for query, (window, reading) in enumerate(
                zip(self._windows, first.readings, strict=True)
            )
            if window and reading
        }
        readings = list(first.readings)
        for query, window in enumerate(self._windows):
            others = [edges for other, edges in measured.items() if other != query]
            if not window or not others:
                continue
            edges = np.concatenate(others, axis=1)
            values = parts_of(edges) if planned.iq else edges
            if values.shape[1] < _LEAST_EDGES_PER_DIMENSION * len(values):
                continue
            covariance = np.atleast_2d(np.cov(values))
            covariance += 1e-7 * covariance.trace() * np.eye(len(values))
            best = np.linalg.solve(covariance, values.mean(axis=1))
            weights = np.zeros_like(combiner)
            weights[self._antennas] = from_parts(best) if planned.iq else best
            if not planned.iq:
                # The packets' phase stays that behind the design's combiner.
                weights *= np.exp(-1j * np.angle(np.vdot(combiner[self._antennas], edges.mean(1))))
            readings[query] = self._read(window, weights / np.linalg.norm(weights), planned, gains)
        return Stream(readings, tracked=True)


def without_echoes(streams: list[Stream], query: int) -> list[Reading | None]:
    """Each stream's sure reply to that Query. One that a clearer stream has too is not its own."""
    sure = [stream.sure(query) for stream in streams]

    def is_echo(reading: Reading) -> bool:
        return any(
            other and other.sinr > reading.sinr and (other.bits == reading.bits).all()
            for other in sure
        )

    return [None if reading is None or is_echo(reading) else reading for reading in sure]
