"""Judges a reading: where the reply ends, and whether it is a reply and read right."""

import numpy as np

from bscreader.gen2.filters import sums_between
from bscreader.gen2.protocol import PILOT_BITS, RN16_BITS, Answer, crc16_ok, epc_reply_bits
from bscreader.gen2.reading import Reading

# A symbol's relative magnitude is about 1 inside a reply, and below this in the noise after it.
_PRESENCE_THRESHOLD = 0.6
# The fall in accumulated evidence that marks a pause.
_PAUSE = 2


def _presence(reading: Reading) -> np.ndarray:
    """Element n is the evidence that the reply holds n bits and a dummy."""
    symbols = np.abs(reading.result.symbols)
    strength = symbols / (symbols[: RN16_BITS + 1].mean() + 1e-30)
    evidence = np.cumsum(np.minimum(strength, 1.2) - _PRESENCE_THRESHOLD)
    # What follows a clear pause is another reply.
    has_paused = np.maximum.accumulate(np.maximum.accumulate(evidence) - evidence) > _PAUSE
    return np.where(has_paused, -np.inf, evidence)


def apparent_length(reading: Reading) -> int:
    return int(np.argmax(_presence(reading)))


def likeliest_length(reading: Reading, asked: Answer) -> int:
    """Where the switching stops, settled by the CRC or by the lengths that Gen2 uses.

    An FM0 tag at rest looks like one more bit, so the signal alone cannot always tell.
    """
    bits, presence = reading.result.bits, _presence(reading)
    best = int(np.argmax(presence))
    near = [n for n in (best, best - 1, best + 1, best - 2, best + 2) if 0 < n <= len(bits)]
    announced = [n for n in [epc_reply_bits(bits)] if n <= len(bits)]
    for length in announced + near:
        if crc16_ok(bits[:length]):
            return length
    usual = [RN16_BITS, *announced, *(n for n in near if n % 8 == 0)]
    for length in usual:
        is_expected = length == RN16_BITS and asked is Answer.RN16
        if presence[best] - presence[length] < (1.3 if is_expected else 0.65):
            return length
    return best


def subcarrier_stops(reading: Reading, length: int, room_samples: float, snr: float) -> bool:
    """Whether the few samples after a Miller reply of that length are surely quiet."""
    chips, after = (
        room_samples / reading.reply_format.chip_samples,
        2 * (reading.reply_format.header_bits + length + 1),
    )
    if reading.miller == 1 or chips < 3.5 or after >= len(reading.agreement):
        return False
    share = min(1, chips / reading.miller)
    return share * snr > 40 and abs(reading.agreement[after]) < 0.35 * share


def preamble_fits(reading: Reading) -> bool:
    """Data and tones can come within one level of the preamble, so every level must agree."""
    count = 2 * reading.reply_format.header_bits
    header, payload = reading.agreement[:count], reading.agreement[count:][: 2 * RN16_BITS]
    deviation = float(payload.std())
    return bool(header.min() > 1 - np.clip(5 * deviation, 0.9, 1.5) and 0.7 < header.mean() < 1.4)


def error_probability(reading: Reading, level_variance: float) -> float:
    """The odds that a neighbouring codeword was sent instead."""
    first = 2 * reading.reply_format.header_bits
    agreement, levels = reading.agreement, reading.result.levels.astype(int)
    if reading.miller == 1:
        margins = agreement[first + 1 : -1 : 2] + agreement[first + 2 :: 2]
    else:
        # Runs of equal levels last two to four half bits, and start in mid-bit or between two
        # 0s. One level can turn over alone only by moving a turn between runs of 3 + 2 or 4 + 2,
        # 3 + 3 or 4 + 3.
        turns = np.flatnonzero(np.diff(levels)) + 1
        left, right, turns = np.diff(turns)[:-1], np.diff(turns)[1:], turns[1:-1]
        movable = np.concatenate(
            [turns[(left > 2) & (right < 4)] - 1, turns[(right > 2) & (left < 4)]]
        )
        margins = agreement[movable[movable >= first]]
    return float(np.exp(-np.maximum(2 * margins / level_variance, 0)).sum())


def lead_in(reading: Reading, signal: np.ndarray, origin: int) -> tuple[bool, float | None]:
    """Whether a pilot comes before the preamble, and the power of any switching before both.

    That power is relative to the reply's, and None where too few samples are there to tell.
    """
    per_bit, known = 2 * reading.miller, 2 * reading.miller * reading.reply_format.header_bits
    chip = (reading.edges[known] - reading.start) / known
    amplitude = np.mean(reading.chip_sums(signal, origin, 0)[:known] * reading.chips(0)[:known])
    count = min((PILOT_BITS + 4) * per_bit, int((reading.start - origin) / chip) // 2 * 2)
    if count < 2 or not amplitude > 0:
        return False, None
    edges = reading.start - origin - chip * np.arange(count, -1, -1)
    chips = sums_between(signal, edges)[::-1] / amplitude
    cycles = (chips[1::2] - chips[::2]) / 2
    has_pilot = bool(cycles[: max(4, reading.miller * 2)].mean() > 0.5)
    # The pilot's far end is only known as well as the clock is.
    skipped = (PILOT_BITS * per_bit + 2 + 2 * reading.miller) if has_pilot else 0
    before = chips[skipped:][: 4 * per_bit]
    if len(before) < 4:
        return has_pilot, None
    return has_pilot, float(np.mean(np.diff(before) ** 2) / 4)
