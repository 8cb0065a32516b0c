"""Separates the RN16s that the tags send at once."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bscreader.gen2.loop.carrier import Samples, from_parts, parts_of
from bscreader.gen2.loop.rn16 import SURE_SINR, Reading, Rn16Reader
from bscreader.gen2.loop.windows import Window
from bscreader.messages.fields import Complex, Reals
from bscreader.messages.frame_plan import PlannedStream

# Under this share of its predicted SINR, a design has gone stale.
_STALE_SHARE = 0.5
# Tracking must win clearly, or noise in the two readings would flatter the measured SINR.
_TRACKING_ADVANTAGE = 1.25
# What is left of other tags can pass for a reply. It is weaker than the tag by more than this.
_LEAST_GAIN_SHARE = 0.3
_MOST_MISFIT = 0.5
_SOUNDED_DOUBT_RAD, _READ_DOUBT_RAD = 0.2, 0.01
_LEAST_EDGES_PER_WEIGHT = 3
_LEAST_REPLIES_FOR_SLOPE = 4


@dataclass(frozen=True, slots=True)
class Stream:
    """One tag's replies to a frame's Queries, with None for each that was not heard."""

    readings: list[Reading | None]
    #: By Query: the gain at each antenna in use, measured at each edge of the reply.
    edge_gains: dict[int, Complex] = field(default_factory=dict)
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

    def mean_gains(self) -> Complex:
        return np.concatenate(list(self.edge_gains.values()), axis=1).mean(axis=1)

    def sure(self, query: int) -> Reading | None:
        reading = self.readings[query]
        return reading if reading and reading.sinr >= SURE_SINR else None


class Separator:
    """The replies to one frame's Queries, which are all under the data beam."""

    def __init__(
        self,
        reader: Rn16Reader,
        windows: list[Window | None],
        antennas: list[int],
        gains: dict[int, Complex],
        noise_covariance: Reals | None,
    ) -> None:
        """Only the `antennas` that the design uses may be combined.

        `gains` is what each tag should give at each antenna, by its latest sounding.
        """
        self._reader, self._antennas = reader, antennas
        self._windows = [(w, reader.centred(w)) if w else None for w in windows]
        self._gains, self._noise_covariance = gains, noise_covariance
        self._read_tags: set[int] = set()

    def streams(self, plans: list[PlannedStream], combiners: list[Complex]) -> list[Stream]:
        """The clearest tag is read first, since its exact gains help to null it for the rest."""
        found = {}
        for k in sorted(range(len(plans)), key=lambda k: -plans[k].sinr_predicted):
            found[k] = stream = self._stream(plans[k], combiners[k])
            if plans[k].tag in self._gains and all(map(stream.sure, range(len(self._windows)))):
                self._gains[plans[k].tag][self._antennas] = stream.mean_gains()
                self._read_tags.add(plans[k].tag)
        return [found[k] for k in range(len(plans))]

    def _stream(self, planned: PlannedStream, combiner: Complex) -> Stream:
        """Behind the design's combiner, unless that has gone stale and tracking does better."""
        first = self._behind(combiner, planned)
        if first.sinr >= _STALE_SHARE * planned.sinr_predicted and not self._is_another(
            first, planned
        ):
            return first
        if not all(map(first.sure, range(len(self._windows)))) or self._is_another(first, planned):
            fresh = replace(self._behind(self._fresh_combiner(planned), planned), tracked=True)
            own = [stream for stream in (first, fresh) if not self._is_another(stream, planned)]
            first = max(own, key=lambda stream: stream.sinr, default=self._silence())
        tracked = self._tracked(first, planned, combiner)
        return tracked if tracked.sinr > _TRACKING_ADVANTAGE * first.sinr else first

    def _silence(self) -> Stream:
        return Stream([None] * len(self._windows))

    def _behind(self, weights: Complex | None, planned: PlannedStream) -> Stream:
        if weights is None or not weights.any():
            return self._silence()
        readings = [self._read(window, weights, planned) for window in self._windows]
        edge_gains = {
            query: self._reader.gains(window[1][self._antennas], reading)
            for query, (window, reading) in enumerate(zip(self._windows, readings, strict=True))
            if window and reading
        }
        return Stream(readings, edge_gains)

    def _read(
        self, window: tuple[Window, Samples] | None, weights: Complex, planned: PlannedStream
    ) -> Reading | None:
        reading = window and self._reader.read(*window, weights, planned.iq)
        if not reading or planned.tag not in self._gains:
            return reading or None
        expected = np.vdot(weights, self._gains[planned.tag])
        least = _LEAST_GAIN_SHARE * abs(expected.real if planned.iq else expected)
        return reading if abs(reading.gain) > least else None

    def _is_another(self, stream: Stream, planned: PlannedStream) -> bool:
        """Whether the replies come from another tag's direction, as behind a stale combiner."""
        if not stream.edge_gains or planned.tag not in self._gains or len(self._antennas) < 2:
            return False
        heard = stream.mean_gains()

        def misfit(tag: int) -> float:
            """Under 1 for that tag's own replies, whatever their phase and despite some others."""
            gains = self._gains[tag][self._antennas]
            turned = gains * np.exp(1j * np.angle(np.vdot(gains, heard)))
            return float(np.linalg.norm(heard - turned) / np.linalg.norm(gains))

        return min(map(misfit, self._gains)) < min(_MOST_MISFIT, misfit(planned.tag) / 2)

    def _fresh_combiner(self, planned: PlannedStream) -> Complex | None:
        """The MMSE combiner from this frame's own gains, which are newer than the design's."""
        if planned.tag not in self._gains or self._noise_covariance is None:
            return None
        own = self._gains[planned.tag]
        columns = [gains for tag, gains in self._gains.items() if tag != planned.tag]
        for tag, gains in self._gains.items():
            # A reflection turns with the power at the tag, so a sounding leaves its phase in doubt.
            doubt_rad = _READ_DOUBT_RAD if tag in self._read_tags else _SOUNDED_DOUBT_RAD
            columns.append(1j * gains * (doubt_rad if planned.iq else 1))
        spoilers = parts_of(np.array(columns).T)
        used = np.ravel([(2 * antenna, 2 * antenna + 1) for antenna in self._antennas])
        covariance = (self._noise_covariance + spoilers @ spoilers.T)[np.ix_(used, used)]
        weights = np.zeros_like(own)
        weights[self._antennas] = from_parts(np.linalg.solve(covariance, parts_of(own)[used]))
        return weights / np.linalg.norm(weights)

    def _tracked(self, first: Stream, planned: PlannedStream, combiner: Complex) -> Stream:
        """Reads each reply again, with the weights that best show the frame's other replies."""
        measured = first.edge_gains
        values = {q: parts_of(gains) if planned.iq else gains for q, gains in measured.items()}
        readings = list(first.readings)
        for query, window in enumerate(self._windows):
            if not window or (best := _fit_weights(values, query)) is None:
                continue
            weights = np.zeros_like(combiner)
            weights[self._antennas] = from_parts(best) if planned.iq else best
            if not planned.iq and query in measured:
                # The packet's phase stays that behind the design's combiner.
                behind = np.vdot(combiner[self._antennas], measured[query].mean(axis=1))
                weights *= np.exp(-1j * np.angle(behind))
            readings[query] = self._read(window, weights / np.linalg.norm(weights), planned)
        return Stream(readings, measured, tracked=True)


def _fit_weights(values: dict[int, NDArray[Any]], query: int) -> NDArray[Any] | None:
    """The weights for one Query, from the values that the tag gave at its edges in the others.

    Least squares on (w + t w′)ᴴ v = 1, for a value v that lies t Queries away. The slope w′ follows
    the other tags as they move, which would otherwise limit the SINR. The reply itself is left
    out, or the fit would flatter its SINR.
    """
    others = {other - query: edges for other, edges in values.items() if other != query}
    if not others:
        return None
    rows = np.concatenate(list(others.values()), axis=1)
    size = len(rows)
    if len(others) >= _LEAST_REPLIES_FOR_SLOPE:
        slopes = np.concatenate([away * edges for away, edges in others.items()], axis=1)
        rows = np.concatenate([rows, slopes])
    if rows.shape[1] < _LEAST_EDGES_PER_WEIGHT * len(rows):
        rows = rows[:size]
    if rows.shape[1] < _LEAST_EDGES_PER_WEIGHT * len(rows):
        return None
    gram = rows @ rows.conj().T
    gram += 1e-12 * gram.trace() * np.eye(len(rows))
    return np.linalg.solve(gram, rows.sum(axis=1))[:size]


def without_echoes(streams: list[Stream], query: int) -> list[Reading | None]:
    """Each stream's sure reply to that Query. One that a clearer stream has too is not its own."""
    sure = [stream.sure(query) for stream in streams]

    def is_echo(reading: Reading) -> bool:
        return any(
            other and other.sinr > reading.sinr and (other.bits == reading.bits).all()
            for other in sure
        )

    return [None if reading is None or is_echo(reading) else reading for reading in sure]
