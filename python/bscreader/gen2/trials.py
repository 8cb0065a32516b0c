"""Decodes a little of a recording under other settings, to find the option that is wrong."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from bscreader.files.recordings.raw import SampleFormat
from bscreader.gen2.delimiter import delimiter_s, fits_gen2
from bscreader.gen2.settings import MAX_RATE_HZ, MIN_RATE_HZ
from bscreader.gen2.stream import StreamDecoder
from bscreader.limits import MAX_ANTENNAS

# The first that decodes wins. A wider type can decode too, from some bytes of a narrower one.
_FORMATS = (
    "cf32", "cu8", "ci8", "ci16", "cf32_be", "ci16_be", "cf64", "cf64_be", "cu16", "ci32",
    "ci32_be", "cu16_be", "rf32", "rf64", "ri16", "ru16", "ru8", "ri8", "rf32_be", "ri16_be",
)  # fmt: skip
_RATE_FACTORS = (2, 1 / 2, 4, 1 / 4, 10, 1 / 10)
# Misread samples are searched in vain, a hundred times slower than the right ones decode.
_MOST_TRIAL_CPU_S, _PIECE_SAMPLES = 1.0, 4096
_RAW_BYTES = 2 << 20
_ROUGHNESS_PAIRS = 2000
# Noise, and most samples of the wrong type, are near 1.
_MOST_ROUGHNESS, _ROUGHNESS_MARGIN, _TONE_ROUGHNESS = 0.7, 0.15, 0.05
_MOST_LAYOUTS, _MOST_CHANNELS = 8, 2


@dataclass(frozen=True)
class Heard:
    """What one trial decoded. Commands count only if their timing is Gen2's."""

    replies: int
    commands: int

    def beats(self, other: "Heard") -> bool:
        """By a margin, since any two decodings may differ by a weak reply."""
        if self.commands and not other.commands:
            return self.replies >= 0.8 * other.replies
        return self.total > 1.25 * other.total

    @property
    def total(self) -> int:
        return self.replies + self.commands

    def __str__(self) -> str:
        count, one, many = (
            (self.replies, "reply", "replies")
            if self.replies
            else (self.commands, "command", "commands")
        )
        return f"{count} {one if count == 1 else many}"


@dataclass(frozen=True)
class Finding:
    """The options under which more decodes."""

    options: str
    heard: Heard


@dataclass(frozen=True)
class RawLayout:
    """`channels` is their number in one file."""

    sample_format: str
    channels: int


def listen(
    blocks: Sequence[np.ndarray],
    rate_hz: float,
    miller: int | None = None,
    link_hz: float | None = None,
) -> Heard:
    decoder = StreamDecoder(rate_hz, miller, link_hz)
    deadline_s = time.thread_time() + _MOST_TRIAL_CPU_S
    pieces = (
        block[:, start : start + _PIECE_SAMPLES]
        for block in blocks
        for start in range(0, block.shape[1], _PIECE_SAMPLES)
    )
    in_time = takewhile(lambda _: time.thread_time() < deadline_s, pieces)
    replies = sum(reply.crc_ok is not False for reply in decoder.decode(in_time))
    tally = decoder.tally
    return Heard(replies, tally.commands * fits_gen2(delimiter_s(blocks, tally, rate_hz)))


def better_rate(blocks: Sequence[np.ndarray], rate_hz: float, now: Heard) -> Finding | None:
    best = None
    for other_hz in (rate_hz * factor for factor in _RATE_FACTORS):
        if MIN_RATE_HZ <= other_hz <= MAX_RATE_HZ:
            heard = listen(blocks, other_hz)
            if heard.beats(best.heard if best else now):
                best = Finding(f"--sample-rate {other_hz / 1e6:g}e6", heard)
                if heard.commands:
                    break
    return best


def better_layout(
    path: Path, given: RawLayout, rate_hz: float, num_files: int, any_format: bool
) -> Finding | None:
    """Tries the start of a raw file, and its middle if the start is silent under every layout."""
    size = path.stat().st_size
    for offset in (0, size // 2) if size > _RAW_BYTES and any_format else (0,):
        layouts = _likely_layouts(path, offset, _FORMATS if any_format else [given.sample_format])
        layouts = [layout for layout in layouts if layout != given]
        if not layouts:
            continue
        best = given
        best_heard = listen([_samples(path, offset, given)[:_MOST_CHANNELS]], rate_hz)
        for layout in layouts[:_MOST_LAYOUTS]:
            heard = listen([_samples(path, offset, layout)[:_MOST_CHANNELS]], rate_hz)
            if heard.beats(best_heard):
                best, best_heard = layout, heard
                if heard.commands:
                    break
        if best is not given:
            options = [f"--format {best.sample_format}"] * (
                best.sample_format != given.sample_format
            )
            options += [f"--channels {best.channels * num_files}"] * (
                best.channels != given.channels
            )
            return Finding(" ".join(options), best_heard)
        if best_heard.total:
            break
    return None


def _samples(path: Path, offset: int, layout: RawLayout) -> np.ndarray:
    sample_format = SampleFormat.named(layout.sample_format)
    assert sample_format
    frame = sample_format.size * layout.channels
    with path.open("rb") as file:
        file.seek(offset // frame * frame)
        data = file.read(_RAW_BYTES)
    return sample_format.convert(data[: len(data) // frame * frame]).reshape(-1, layout.channels).T


def _likely_layouts(path: Path, offset: int, formats: Sequence[str]) -> list[RawLayout]:
    """Those under which the file is about as smooth as under any, since decoding all takes long."""
    found = {}
    for name in formats:
        roughness = _roughness(_samples(path, offset, RawLayout(name, 1))[0])
        smoothest = int(np.argmax(roughness <= 1.5 * roughness.min() + 1e-9))
        # Another tone makes some long lag a little smoother than a single channel's.
        if roughness[0] < roughness[smoothest] + _TONE_ROUGHNESS:
            found[RawLayout(name, 1)] = roughness[0]
        found[RawLayout(name, smoothest + 1)] = roughness[smoothest]
    limit = min(_MOST_ROUGHNESS, min(found.values()) + _ROUGHNESS_MARGIN)
    return [layout for layout, roughness in found.items() if roughness < limit]


def _roughness(values: np.ndarray) -> np.ndarray:
    """One less the correlation of values 1, 2, 3... apart. A carrier changes little from one
    sample to the next, so with N channels every Nth value is alike.
    """
    if len(values) <= 4 * MAX_ANTENNAS:
        return np.ones(MAX_ANTENNAS)
    places = np.random.default_rng(0).integers(len(values) - MAX_ANTENNAS, size=_ROUGHNESS_PAIRS)
    with np.errstate(all="ignore"):
        runs = values[places + np.arange(MAX_ANTENNAS + 1)[:, None]].astype(complex)
        is_usable = (np.abs(runs) < 1e12).all(axis=0)
        runs = runs[:, is_usable]
        powers = np.sum(np.abs(runs) ** 2, axis=1)
        roughness = 1 - np.abs(runs[1:] @ runs[0].conj()) / np.sqrt(powers[1:] * powers[0])
    return np.where(np.isfinite(roughness) & (is_usable.mean() > 0.5), roughness, 1)
