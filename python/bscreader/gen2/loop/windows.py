"""Cuts out the stretch after each Query, and takes the carrier out of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader.gen2.loop.carrier import Carrier, Samples
from bscreader.gen2.loop.timeline import PlacedExchange
from bscreader.messages.design import from_pairs
from bscreader.messages.fields import Complex

# With less depth, the leakage is too weak to show the carrier's phase, or that it is there.
_LEAST_DEPTH_DB = 20
# A beam that puts its leakage in a null says little. This share of the matrix's norm is no null.
_TELLING_LEAKAGE = 0.05


@dataclass(frozen=True, slots=True)
class Window:
    """N antennas, without the carrier's offset and in the phase of the leakage matrix."""

    placed: PlacedExchange
    #: What the antennas sent.
    beam: Complex
    samples: Samples


def cut_windows(
    samples: Samples,
    damaged: NDArray[np.bool_],
    exchanges: list[PlacedExchange],
    data_beam: Complex,
    carrier: Carrier,
    sample_rate_hz: float,
) -> list[Window | None]:
    """One for each exchange, or None where samples were lost or the carrier was missing.

    Under the beam f, a window's mean is exp(jφ) L f. What the canceller's estimate of the offset
    leaves of φ is fitted by a straight line through the frame, and turned out as well.
    """
    turn_rad = 2 * np.pi * carrier.offset_hz / sample_rate_hz
    windows: list[Window | None] = []
    times, agreements = [], []
    for placed in exchanges:
        beam = carrier.amplified(data_beam if placed.beam is None else from_pairs(placed.beam))
        turns = np.exp(-1j * turn_rad * np.arange(placed.listen, placed.stop))
        window = samples[:, placed.listen : placed.stop] * turns.astype(np.complex64)
        expected, mean = carrier.leakage @ beam, window.mean(axis=1)
        size = np.linalg.norm(expected)
        is_telling = carrier.depth_db > _LEAST_DEPTH_DB and (
            size > _TELLING_LEAKAGE * np.linalg.norm(carrier.leakage) * np.linalg.norm(beam)
        )
        if damaged[placed.start : placed.stop].any() or (
            is_telling and np.linalg.norm(mean) < size / 2
        ):
            windows.append(None)
            continue
        windows.append(Window(placed, beam, window))
        if is_telling:
            times.append(placed.listen)
            agreements.append(np.vdot(expected, mean))
    if times:
        common = np.angle(sum(agreements))
        rest = np.angle(np.array(agreements) * np.exp(-1j * common))
        line = np.polyfit(times, rest, min(len(times) - 1, 1), w=np.abs(agreements) ** 0.5)
        for kept in filter(None, windows):
            phase_rad = common + np.polyval(line, kept.placed.listen)
            np.multiply(kept.samples, np.complex64(np.exp(-1j * phase_rad)), out=kept.samples)
    return windows
