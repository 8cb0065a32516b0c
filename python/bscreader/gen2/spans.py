"""Cuts a recording into the spans of steady carrier in which a tag can answer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bscreader.gen2.channels import dip_to_noise_ratio
from bscreader.gen2.commands import find_commands
from bscreader.gen2.filters import block_sums, median, moving_mean, noise_power
from bscreader.gen2.protocol import Command

# Dips shorter than this are modulation; longer ones are the carrier going off.
_LONGEST_DIP_S = 72e-6
_LEVEL_BLOCKS = 9
# Enough to tell a carrier from the slowest tag.
_LOOK_BLOCKS = 12
_DIP_THRESHOLD = 0.6
_DIP_DEPTH = 0.45
_OFF_LEVEL = 0.25
_JUMP = 0.03


@dataclass(frozen=True)
class Gap:
    """Samples in which no tag can be heard: a command, a fragment of one, or no carrier."""

    start: int
    stop: int
    command: Command | None = None


@dataclass(frozen=True)
class Span:
    """The samples between two gaps. A gap is None where the samples at hand end instead."""

    start: int
    stop: int
    before: Gap | None
    after: Gap | None


def find_spans(samples: np.ndarray, sample_rate_hz: float) -> list[Span]:
    """The spans in channels by samples, in order. Some may be empty."""
    count = samples.shape[1]
    spans, start, before = [], 0, None
    for gap in sorted(_find_gaps(samples, sample_rate_hz), key=lambda gap: gap.start):
        spans.append(Span(start, max(start, gap.start), before, gap))
        start, before = min(count, max(start, gap.stop)), gap
    return [*spans, Span(start, count, before, None)]


def restore_carrier(samples: np.ndarray) -> np.ndarray | None:
    """Undoes a receiver's DC correction, which turns the reader's dips into peaks.

    The deepest excursions from the usual value are taken for zero. None where they are no deeper
    than the carrier is high, so that nothing is missing.
    """
    few = samples[:, :: samples.shape[1] // 20000 | 1]
    usual = median(few.real) + 1j * median(few.imag)
    distances = np.abs(few - usual[:, None])
    farthest = np.argsort(distances, axis=1)[:, -1 - few.shape[1] // 100 :]
    zero = np.take_along_axis(few, farthest, axis=1).mean(axis=1)
    return samples - zero[:, None] if (np.abs(zero - usual) > 1.3 * np.abs(usual)).any() else None


def _find_gaps(samples: np.ndarray, sample_rate_hz: float) -> Iterator[Gap]:
    block = max(1, round(_LONGEST_DIP_S * sample_rate_hz / _LEVEL_BLOCKS))
    if samples.shape[1] < 4 * _LEVEL_BLOCKS * block:
        return
    channel = samples[
        np.argmax(dip_to_noise_ratio(samples, (block + 3) // 4)) if len(samples) > 1 else 0
    ]
    envelope, is_clean = _smoothed_envelope(channel, sample_rate_hz)
    level = _carrier_level(envelope, block)
    for gap in _carrier_gaps(channel, level, block):
        level[gap.start // block + 1 : gap.stop // block] = 0
        yield gap

    yield from _jumps(channel, block)

    falls, rises, deep = _dips(envelope, np.repeat(level, block)[: len(envelope)])
    if not is_clean:
        falls, rises = falls[deep], rises[deep]
    unread = np.ones(len(falls), bool)
    for first, last, command in find_commands(falls, rises):
        # Stray dips from noise, or from a tag that grazes the threshold, can spell a command.
        # Then the carrier does not stay up in RTcal.
        rtcal = envelope[int(rises[first + 1]) : int(falls[first + 2]) + 1]
        rtcal = rtcal[len(rtcal) // 5 : len(rtcal) * 4 // 5 + 1]
        floor = envelope[
            ((falls[first : last + 1] + rises[first : last + 1]) / 2).astype(int)
        ].mean()
        if rtcal.min() - floor < 0.5 * (rtcal.max() - floor) and not command.reply_format:
            continue
        unread[first : last + 1] = False
        tari = rises[first + 1] - rises[first]
        yield Gap(int(falls[first] - 0.12 * tari - 1), int(rises[last] + 0.7 * tari + 1), command)
    if is_clean:
        for gap in _fragments(falls[unread], rises[unread], deep[unread], sample_rate_hz):
            if _borders_carrier(channel, gap.start, gap.stop, block):
                yield gap


def _smoothed_envelope(channel: np.ndarray, sample_rate_hz: float) -> tuple[np.ndarray, bool]:
    """The envelope, smoothed only as far as its noise demands, and whether that was enough."""
    envelope = np.abs(channel)
    roughness = noise_power(envelope) / (np.quantile(envelope[::16], 0.95) ** 2 + 1e-30)
    wanted = roughness / 0.025**2
    size = max(1, int(min(wanted, 4e-6 * sample_rate_hz)))
    return moving_mean(envelope, size), bool(wanted < 8 * size)


def _carrier_level(envelope: np.ndarray, block: int) -> np.ndarray:
    """The envelope per block with its dips filled in: a closing, which keeps steps in place."""
    level = np.maximum.reduceat(envelope, np.arange(0, len(envelope), block))
    count = len(level)
    for extreme in (np.maximum, np.minimum):
        padded = np.pad(level, _LEVEL_BLOCKS // 2, mode="edge")
        for shift in range(_LEVEL_BLOCKS):
            extreme(level, padded[shift : shift + count], out=level)
    return level


def _runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts and stops."""
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return changes[::2], changes[1::2]


def _is_carrier(samples: np.ndarray) -> bool:
    """Whether the samples are one steady tone, and not noise or a tag without a carrier."""
    samples = samples.astype(complex)
    lags = [1 << exponent for exponent in range((len(samples) // 2).bit_length())]
    return bool(lags) and all(
        abs(np.vdot(samples[:-lag], samples[lag:]))
        > 0.75 * np.linalg.norm(samples[:-lag]) * np.linalg.norm(samples[lag:])
        for lag in lags
    )


def _borders_carrier(channel: np.ndarray, start: int, stop: int, block: int) -> bool:
    before, after = channel[: max(0, start)], channel[stop:]
    return _is_carrier(before[-_LOOK_BLOCKS * block :]) or _is_carrier(
        after[: _LOOK_BLOCKS * block]
    )


def _carrier_gaps(channel: np.ndarray, level: np.ndarray, block: int) -> list[Gap]:
    look, gaps = _LOOK_BLOCKS * block, []
    starts, stops = _runs(level < _OFF_LEVEL * level.max())
    for start, stop in zip((starts * block).tolist(), (stops * block).tolist(), strict=True):
        if not _borders_carrier(channel, start - block, stop + block, block):
            continue
        middle = max(start, (start + stop - look) // 2)
        if stop - start > 10 * look and any(
            _is_carrier(channel[at : at + look]) for at in range(middle, middle + 4 * look, look)
        ):  # only weaker, as after a hop
            gaps += [Gap(at - block, at + block) for at in (start, stop)]
        else:
            gaps.append(Gap(start - block - 1, stop + block + 1))
    return gaps


def _jumps(channel: np.ndarray, block: int) -> Iterator[Gap]:
    """Where the carrier leaps with no pause, as when samples are dropped or files are joined."""
    size = _LOOK_BLOCKS * block // 2
    means = block_sums(channel, size).astype(complex)
    turn = median(np.angle(means[1:] * means[:-1].conj()))
    leaps = np.abs(means[2:] - means[:-2] * np.exp(2j * turn))
    derotation = np.exp(-1j * turn / size * np.arange(2 * size))
    for start, stop in zip(*_runs(leaps > _JUMP * np.abs(means[1:-1])), strict=True):
        first, last = int(start + 1) * size, int(stop + 1) * size
        sides = channel[max(0, first - 2 * size) : first], channel[last : last + 2 * size]
        # A tag that starts or stops moves the mean too, but only by its modulation's amplitude.
        if stop - start <= 3 and leaps[start:stop].max() / size > 3 * max(
            np.std(side * derotation[: len(side)]) for side in sides
        ):
            yield Gap(first, last)


def _dips(envelope: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, ...]:
    """When the envelope falls into and rises out of each dip, and whether the dip is deep."""
    margin = envelope - np.float32(_DIP_THRESHOLD) * level
    low = margin < 0
    low[0] = low[-1] = False
    starts, stops = _runs(low)
    bottoms = np.minimum.reduceat(envelope, np.stack([starts, stops], 1).ravel())[::2]

    def crossing(after: np.ndarray) -> np.ndarray:
        left, right = np.abs(margin[after - 1]), np.abs(margin[after])
        return after - 0.5 + left / (left + right)

    return crossing(starts), crossing(stops), bottoms < _DIP_DEPTH * level[starts]


def _fragments(
    falls: np.ndarray, rises: np.ndarray, deep: np.ndarray, sample_rate_hz: float
) -> Iterator[Gap]:
    """Groups of dips that are neither whole commands nor a very strong tag."""
    if not len(falls):
        return
    breaks = np.flatnonzero(falls[1:] - rises[:-1] > 60e-6 * sample_rate_hz) + 1
    for first, stop in zip([0, *breaks], [*breaks, len(falls)], strict=True):
        widths = rises[first:stop] - falls[first:stop]
        if widths.max() < max(1.5, 1e-6 * sample_rate_hz) or deep[first:stop].mean() < 0.7:
            continue
        # A tag's dips last one chip or two, while a reader's are all alike.
        if len(widths) < 8 or widths[1:].max() < 1.3 * widths[1:].min():
            guard = min(widths[-1], 8e-6 * sample_rate_hz) + 1
            yield Gap(int(falls[first] - guard / 2), int(rises[stop - 1] + guard))
