"""Cuts the received stream into frames, and finds its delay from the reader's own commands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader.gen2.loop.carrier import Samples
from bscreader.gen2.loop.timeline import PlacedExchange
from bscreader.scenario.gen2_frame import Gen2Frame

# A radio's time stamps may put the received samples this far ahead of those that were sent.
_MOST_LEAD_SAMPLES = 32
_LEAST_CORRELATION = 0.8


@dataclass(frozen=True)
class ReceivedFrame:
    """A frame's samples, from where it would begin without any delay."""

    number: int
    samples: Samples
    #: Where samples were lost or not finite. Zeros stand in their place.
    damaged: NDArray[np.bool_]
    not_finite: int


class FrameCutter:
    """Counts frames by the samples, lost ones included. A frame that is wholly lost is left out."""

    def __init__(self, frame: Gen2Frame) -> None:
        self._shape = (frame.antennas, frame.frame_samples)
        #: Samples since the start.
        self.now = 0
        self._begin()

    def _begin(self) -> None:
        self._samples = np.zeros(self._shape, np.complex64)
        self._lost = np.ones(self._shape[1], bool)

    def add(self, channels: list[Samples]) -> list[ReceivedFrame]:
        """The frames that these samples complete."""
        frames, done, count = [], 0, len(channels[0])
        while done < count:
            place = self.now % self._shape[1]
            run = min(count - done, self._shape[1] - place)
            for row, channel in zip(self._samples, channels, strict=True):
                row[place : place + run] = channel[done : done + run]
            self._lost[place : place + run] = False
            done += run
            frames += self.skip(run)
        return frames

    def skip(self, count: int) -> list[ReceivedFrame]:
        """Let samples go by. The frame that this ends, if any of it has arrived."""
        number, self.now = self.now // self._shape[1], self.now + count
        if self.now // self._shape[1] == number or self._lost.all():
            return []
        samples, lost = self._samples, self._lost
        self._begin()
        broken = ~np.isfinite(samples).all(axis=0)
        samples[:, broken] = 0
        return [ReceivedFrame(number, samples, lost | broken, int(broken.sum()))]


def find_delay(frame: ReceivedFrame, exchange: PlacedExchange, most_samples: int) -> int | None:
    """How late the exchange's commands come back in the leakage, or None if they do not show."""
    first = exchange.commands[0][0]
    sent = np.ones(exchange.listen - first)
    for start, samples in exchange.commands:
        sent[start - first : start - first + len(samples)] = samples
    sent -= sent.mean()
    span = slice(first - _MOST_LEAD_SAMPLES, exchange.listen + most_samples)
    heard = np.linalg.norm(frame.samples[:, span], axis=0).astype(float)
    size = 1 << len(heard).bit_length()
    products = np.fft.irfft(np.fft.rfft(heard, size) * np.fft.rfft(sent, size).conj(), size)
    lag = int(products[: len(heard) - len(sent) + 1].argmax())
    spread = heard[lag : lag + len(sent)].std() * sent.std() * len(sent)
    return lag - _MOST_LEAD_SAMPLES if products[lag] > _LEAST_CORRELATION * spread > 0 else None
