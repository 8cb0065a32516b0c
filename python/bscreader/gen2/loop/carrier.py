"""What a frame's head shows: the leakage, the amplifiers' curves and the noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader._carrier import CarrierSegment, NoiseEstimator, SegmentCanceller, SegmentKind
from bscreader._channel import phase_noise_sources, sounding_beams
from bscreader.messages.fields import Complex, Reals
from bscreader.messages.reports import NoiseModel
from bscreader.scenario.gen2_frame import Gen2Frame

Samples = NDArray[np.complex64]

# It stands in where the noise is too weak to move a converter at all.
_ROUNDING_NOISE = 1e-10


def parts_of(values: NDArray[np.complexfloating]) -> Reals:
    """N complex rows as 2N real ones, each real part followed by its imaginary part."""
    return np.stack([values.real, values.imag], axis=1).reshape(2 * len(values), *values.shape[1:])


def from_parts(parts: Reals) -> Complex:
    return parts[::2] + 1j * parts[1::2]


@dataclass(frozen=True)
class Noise:
    """Under the beam f, the noise in a symbol is the floor plus Σ x_s Q_s f, for real x_s."""

    model: NoiseModel
    floor: Complex
    sources: Complex  # the Q_s, S × N × N

    def covariance(self, beam: Complex) -> Reals:
        """Of the 2N real parts."""
        turned = parts_of((self.sources @ beam).T)
        floor = np.kron(self.floor.real, np.eye(2)) + np.kron(self.floor.imag, [[0, -1], [1, 0]])
        return floor / 2 + turned @ turned.T


@dataclass(frozen=True)
class Carrier:
    """One frame's measurement. `noise` is None if the head was damaged."""

    leakage: Complex
    amplifier_gain: Complex
    depth_db: float
    offset_hz: float
    noise: Noise | None

    def amplified(self, beam: Complex) -> Complex:
        """The beam that the antennas really send."""
        return beam * np.polyval(self.amplifier_gain[::-1], abs(beam) ** 2)


class CarrierMeter:
    """Runs the shared leakage canceller and noise estimator over each frame's head."""

    def __init__(self, frame: Gen2Frame) -> None:
        self._frame = frame
        self._canceller = SegmentCanceller(frame.antennas, _segments(frame), frame.sample_rate_hz)
        chips = 2 * frame.link.miller
        symbol_samples = frame.sample_rate_hz * frame.link.miller / frame.link.link_frequency_hz
        chip_samples = max(int(symbol_samples / chips), 1)
        # The filter that is matched to a symbol, scaled for the true length of one.
        self._matched = np.repeat((-1.0) ** np.arange(chips), chip_samples)
        self._matched /= np.sqrt(len(self._matched) * symbol_samples)
        self._symbols = frame.pilot_samples // len(self._matched)
        self._estimator = NoiseEstimator(frame.antennas, frame.antennas * self._symbols)
        self._now = 0

    def measure(
        self, head: Samples, start: int, beam: Complex, sounding_scale: float, is_whole: bool
    ) -> Carrier:
        """`start` is the head's place in the stream. Nothing is learnt unless it `is_whole`."""
        n = self._frame.antennas
        self._canceller.skip(max(start - self._now, 0))
        self._now = start + head.shape[1]
        _, estimate = self._canceller.cancel(head, beam, is_whole, sounding_scale)
        leakage = np.reshape(estimate.leakage, (n, n))
        noise = None
        if estimate.intact:
            scatters = self._scatters(head, leakage, estimate.offset_hz)
            model = NoiseModel(*self._estimator.update(scatters, leakage, sounding_scale))
            assert model.floor is not None
            sources = phase_noise_sources(model.floor, leakage, model.phase_covariance)
            noise = Noise(model, model.floor, sources.reshape(-1, n, n))
        gain = np.reshape(estimate.amplifier_gain, (3, n))
        return Carrier(leakage, gain, estimate.depth_db, estimate.offset_hz, noise)

    def _scatters(self, head: Samples, leakage: Complex, offset_hz: float) -> list[Reals]:
        """The covariance of the noise's parts under each sounding beam.

        The canceller's phase coasts through a long frame, and is put right only once the pilots
        are over. Phase noise must lie exactly across the leakage, so they are turned here.
        """
        frame, n = self._frame, self._frame.antennas
        firsts = [frame.dwell_start(dwell) + frame.guard_samples for dwell in range(n)]
        times = np.add.outer(firsts, np.arange(self._symbols * len(self._matched)))
        pilots = head[:, times] * np.exp(-2j * np.pi * offset_hz / frame.sample_rate_hz * times)
        phases_rad = np.angle(((leakage @ sounding_beams(n)).conj() * pilots.mean(axis=2)).sum(0))
        symbols = pilots.reshape(n, n, self._symbols, -1) @ self._matched
        parts = parts_of(symbols * np.exp(-1j * phases_rad)[:, None]).swapaxes(0, 1)
        scatters = parts @ parts.swapaxes(1, 2) / self._symbols
        return list(scatters if scatters.any() else scatters + _ROUNDING_NOISE * np.eye(2 * n))


def _segments(frame: Gen2Frame) -> list[CarrierSegment]:
    guard, block = frame.guard_samples, frame.block_samples
    segments = [CarrierSegment(SegmentKind.guard, guard, 0)]
    for beam in range(frame.antennas):
        segments.append(CarrierSegment(SegmentKind.guard, guard, beam))
        segments += [CarrierSegment(SegmentKind.pilot, block, beam)] * (
            frame.pilot_samples // block
        )
    segments.append(CarrierSegment(SegmentKind.settle, guard, 0))
    blocks, rest = divmod(frame.head_samples - frame.dwell_start(frame.antennas) - guard, block)
    segments.append(CarrierSegment(SegmentKind.quiet, block, 0))
    segments += [CarrierSegment(SegmentKind.data, block, 0)] * (blocks - 1)
    return segments + [CarrierSegment(SegmentKind.settle, rest, 0)] * (rest > 0)
