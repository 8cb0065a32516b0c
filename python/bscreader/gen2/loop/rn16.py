"""Reads one tag's RN16 from a window, given the weights that pick the tag out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader._gen2_commands import Link
from bscreader._kernels import combine
from bscreader._line_code import ReplyDecoder, encode_reply
from bscreader.gen2.loop.carrier import Samples, from_parts, parts_of
from bscreader.gen2.loop.windows import Window
from bscreader.messages.fields import Complex, Reals
from bscreader.scenario.gen2_frame import CLOCK_DRIFT, RN16_BITS

#: An RN16 has no CRC. Under this SINR, more than one in fifty would hold a wrong bit.
SURE_SINR = 5.5
# The share of a chip, at either end, that a radio's filters blur.
_BLURRED_SHARE = 0.15


@dataclass(frozen=True, slots=True)
class Reading:
    bits: NDArray[np.uint8]
    sinr: float
    #: Half the step between the tag's two states, behind the weights.
    gain: complex
    #: Of the chips, in samples from the window's start.
    edges: Reals
    symbols: Samples


class Rn16Reader:
    """The shared combiner and line decoder, set up for one link."""

    def __init__(self, link: Link, sample_rate_hz: float) -> None:
        self._link = link
        self.chip_samples = sample_rate_hz / link.link_frequency_hz / 2
        tolerance = link.frequency_tolerance + CLOCK_DRIFT
        self._decoder = ReplyDecoder(
            link.miller, link.pilot, self.chip_samples, tolerance, RN16_BITS, CLOCK_DRIFT
        )
        self._t1_samples = link.t1_s * sample_rate_hz
        self._slack_samples = (link.max_t1_s - link.t1_s) * sample_rate_hz + self.chip_samples
        self._shortest_samples = link.reply_s(RN16_BITS) * sample_rate_hz / (1 + tolerance)

    def centred(self, window: Window) -> Samples:
        """Without the leakage, and without the mean of the replies, which the decoder wants."""
        due = self._t1_samples - window.placed.late_samples
        first, last = due + self._slack_samples, due - self._slack_samples + self._shortest_samples
        mean = window.samples[:, int(first) : int(last)].mean(axis=1, keepdims=True, dtype=complex)
        return window.samples - mean.astype(np.complex64)

    def read(self, window: Window, centred: Samples, weights: Complex, iq: bool) -> Reading | None:
        """Behind the combiner g, the stream is gᴴy, or with `iq` its real part."""
        stream = combine(weights[:, None], centred)[0]
        if iq:
            stream.imag = 0
        due = self._t1_samples - window.placed.late_samples
        reply = self._decoder.decode(
            stream, due - self._slack_samples, due + self._slack_samples, RN16_BITS
        )
        if not reply.found:
            return None
        # A real stream's SINR is stated as that of a complex one with the same noise in each part.
        sinr = reply.sinr / 2 if iq else reply.sinr
        return Reading(reply.bits, sinr, reply.gain, reply.edges, reply.symbols)

    def read_lone(self, window: Window, noise_covariance: Reals) -> Complex | None:
        """The gain at each antenna of the one tag that answers, or None if none does.

        Its signal is real, so it has one direction among the 2N real parts. That is the one in
        which the whitened samples switch most from chip to chip.
        """
        centred = self.centred(window)
        whitener = np.linalg.inv(np.linalg.cholesky(noise_covariance))
        chip = max(int(self.chip_samples), 1)
        sums = np.cumsum(centred, axis=1)
        steps = whitener @ parts_of(
            sums[:, 2 * chip :] - 2 * sums[:, chip:-chip] + sums[:, : -2 * chip]
        )
        weights = from_parts(whitener.T @ np.linalg.eigh(steps @ steps.T)[1][:, -1])
        reading = self.read(window, centred, weights / np.linalg.norm(weights), iq=True)
        if reading is None or reading.sinr < SURE_SINR / 2:
            return None
        return self.gains(centred, reading).mean(axis=1)

    def gains(self, centred: Samples, reading: Reading) -> Complex:
        """The tag's gain at each antenna, measured once at each edge where it surely switches."""
        chips = encode_reply(reading.bits, self._link.miller, self._link.pilot)
        edges, margin = reading.edges[: len(chips) + 1], _BLURRED_SHARE * self.chip_samples
        firsts = np.clip(np.ceil(edges[:-1] + margin - 0.5), 0, centred.shape[1] - 1).astype(int)
        lasts = np.clip(np.floor(edges[1:] - margin + 0.5), firsts + 1, centred.shape[1])
        sums = np.zeros((len(centred), centred.shape[1] + 1), complex)
        np.cumsum(centred, axis=1, out=sums[:, 1:])
        means = (sums[:, lasts.astype(int)] - sums[:, firsts]) * (chips / (lasts - firsts))
        # FM0 switches between its bits, and Miller code within each period of its subcarrier.
        before = np.arange(self._link.miller == 1, len(chips) - 1, 2)
        before = before[chips[before] != chips[before + 1]]
        return (means[:, before] + means[:, before + 1]) / 2
