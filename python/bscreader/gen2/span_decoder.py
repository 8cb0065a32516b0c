"""Takes a likely preamble to a whole reply, or to the reason why there is none."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from bscreader._kernels import combine
from bscreader.gen2 import checks
from bscreader.gen2.combining import cancel_carrier, fit_weights, principal_weights
from bscreader.gen2.filters import power, without_trend
from bscreader.gen2.protocol import (
    MAX_REPLY_BITS,
    PILOT_BITS,
    RN16_BITS,
    Answer,
    Content,
    ReplyFormat,
    content_of,
)
from bscreader.gen2.reading import Reading, reread

# The most that a reading's levels may scatter for it to be worth a closer look.
MAX_MISFIT = 0.33
# A reply without a good CRC needs this SNR.
_MIN_SNR = 10 ** (6 / 10)
# One with no CRC at all must also be this unlikely to hold a wrong bit.
_MAX_ERROR_PROBABILITY = 0.01
# The SNR needed instead where there is reason to suspect a fragment or a collision.
_HIGH_SNR = 10 ** (12 / 10)


class Miss(Enum):
    """Why something that began like a reply is left out."""

    CUT_OFF = auto()
    UNREADABLE = auto()


@dataclass(frozen=True)
class Detection:
    """A reply or a miss, placed in the samples of its span."""

    start: float
    stop: float
    reply_format: ReplyFormat
    outcome: Content | Miss
    has_pilot: bool = False
    snr: float = 0
    gain: complex = 0
    carrier: complex = 0


class SpanDecoder:
    """Reads replies in one span. `components` are its principal components, without carrier."""

    def __init__(
        self, samples: np.ndarray, sample_rate_hz: float, chip_samples: float, ends_in_command: bool
    ) -> None:
        self._samples = samples
        self._sample_rate_hz = sample_rate_hz
        self._ends_in_command = ends_in_command
        cancelled, _ = cancel_carrier(samples, sample_rate_hz)
        self._component_weights = principal_weights(cancelled, chip_samples)
        self.components = combine(self._component_weights, cancelled)

    def read(self, first: Reading, asked: Answer, is_unexpected: bool) -> Detection | None:
        """The reply that starts as `first` does. None means that this is no reply at all."""
        if (
            not -first.reply_format.chip_samples
            < first.start
            < first.end_after(0)
            < self.components.shape[1]
        ):
            return None
        origin, weights = max(0, int(first.start)), self._first_weights(first)
        rough = self._read_to_end(first, weights, 140 if asked is Answer.EPC else 24)
        if not rough:
            return None
        length = checks.likeliest_length(rough, asked)
        if not RN16_BITS <= length <= MAX_REPLY_BITS:
            return None

        # Within the reply alone, the tag's own mean is part of a steady carrier.
        reply_format, stop = rough.reply_format, rough.end_after(length)
        samples = self._samples[:, origin : int(stop) + 1]
        cancelled, carrier = cancel_carrier(samples, self._sample_rate_hz)
        cancelled = without_trend(cancelled, reply_format.chip_samples)
        sums, chips = rough.chip_sums(cancelled, origin, length), rough.chips(length)
        best = self._component_weights @ fit_weights(self._component_weights.conj().T @ sums, chips)
        reading = reread(first, combine(best, cancelled)[0].real, origin, length, whole=True)
        # Correct for two things that overstate the SNR: the weights were fitted to these same
        # chips, and taking the real part left out half of the noise.
        snr = reading.result.sinr * (1 - (2 * len(weights) - 1) / len(chips)) / 2

        content = content_of(reading.result.bits, asked)
        has_pilot, lead_in_power = self._lead_in(first, weights)
        start = reading.start - has_pilot * PILOT_BITS * reply_format.bit_samples
        channel, gain = _first_clear_channel(sums / reply_format.chip_samples, chips)
        # Thirty-two ones pass the CRC, and in FM0 any square wave spells them.
        if not content.crc_ok or reading.result.bits.all():
            lead_in_noise = reply_format.miller / (2 * snr + 1e-9)
            if not checks.preamble_fits(reading) or (lead_in_power or 0) > 0.25 + 2 * lead_in_noise:
                return None
            if self._is_cut_off(rough, length, asked, snr):
                return (
                    Detection(start, stop, reply_format, Miss.CUT_OFF) if snr > _MIN_SNR else None
                )
            # A reply that nothing asked for may be the rest of a longer one, or a garbled command.
            needs_high_snr = is_unexpected or (
                asked is Answer.UNKNOWN
                and (lead_in_power is None or abs(gain) > abs(carrier[channel]) / 4)
            )
            needs_high_snr |= content.kind == "reply" and content.crc_ok is None
            # Noise that was not there just before is another tag, and the bits may be a blend.
            needs_high_snr |= lead_in_power is not None and lead_in_power < lead_in_noise / 8
            if snr < (_HIGH_SNR if needs_high_snr else _MIN_SNR) or (
                content.crc_ok is None
                and checks.error_probability(reading, 1 / snr) > _MAX_ERROR_PROBABILITY
            ):
                return Detection(start, stop, reply_format, Miss.UNREADABLE)

        return Detection(
            start, stop, reading.reply_format, content, has_pilot, snr, gain, carrier[channel]
        )

    def _first_weights(self, first: Reading) -> np.ndarray:
        origin, sure_bits = max(0, int(first.start)), RN16_BITS - 1
        opening = self.components[:, origin : int(first.end_after(sure_bits)) + 1]
        sums = first.chip_sums(
            without_trend(opening, first.reply_format.chip_samples), origin, sure_bits
        )
        return fit_weights(sums, first.chips(sure_bits))

    def _combined(
        self, weights: np.ndarray, start: int, stop: float, reply_format: ReplyFormat
    ) -> np.ndarray:
        signal = combine(weights, self.components[:, start : int(stop) + 1])[0].real
        return without_trend(signal, reply_format.chip_samples)

    def _read_to_end(self, first: Reading, weights: np.ndarray, num_bits: int) -> Reading | None:
        """Reads on, in growing steps, until the switching has stopped."""
        reply_format, origin = first.reply_format, max(0, int(first.start))
        while True:
            stop = (
                first.start
                + 1.03 * (reply_format.header_bits + num_bits + 2) * reply_format.bit_samples
            )
            signal = self._combined(weights, origin, stop, reply_format)
            reading = reread(first, signal, origin, num_bits, whole=False)
            if reading.misfit > MAX_MISFIT:
                return None
            if checks.apparent_length(reading) < num_bits - 4 or num_bits > MAX_REPLY_BITS:
                return reading
            num_bits = min(3 * num_bits, MAX_REPLY_BITS + 8)

    def _lead_in(self, first: Reading, weights: np.ndarray) -> tuple[bool, float | None]:
        origin = max(0, int(first.start - (PILOT_BITS + 7) * first.reply_format.bit_samples))
        signal = self._combined(weights, origin, first.end_after(0), first.reply_format)
        return checks.lead_in(first, signal, origin)

    def _is_cut_off(self, reading: Reading, length: int, asked: Answer, snr: float) -> bool:
        """Whether the span ends too soon to show that the reply has ended."""
        room = self.components.shape[1] - reading.end_after(length)
        if self._ends_in_command or (length == RN16_BITS and asked is Answer.RN16):
            return room < -0.75 * reading.reply_format.bit_samples
        return room < 1.5 * reading.reply_format.bit_samples and not checks.subcarrier_stops(
            reading, length, room, snr
        )


def _first_clear_channel(chip_means: np.ndarray, chips: np.ndarray) -> tuple[int, complex]:
    """The first channel that shows the tag well, and the tag's gain in it.

    The best one would change from read to read, and the phase with it.
    """
    gains = chip_means @ chips / len(chips)
    snrs = power(gains) / (power(chip_means - np.outer(gains, chips)).mean(axis=1) + 1e-60)
    channel = int(np.argmax(snrs >= min(snrs.max() / 4, 1)))
    return channel, complex(gains[channel])
