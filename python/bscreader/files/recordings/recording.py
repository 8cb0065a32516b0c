"""What every kind of recording looks like once it is open."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bscreader.errors import InputError
from bscreader.limits import MAX_ANTENNAS


@dataclass(frozen=True)
class Recording:
    """A source of samples that holds no file open until it is read.

    Attributes:
        read: given a number of samples, streams complex64 arrays of channels by that many
            samples; only the last may be shorter.
        num_samples: per channel, or None where only reading it all would tell.
        sample_rate_hz: None where the file does not state it.
        metadata: the parsed .sigmf-meta of each SigMF recording in it.
        notes: what a user should know of how it is read.
        raw_format: where the file has no header, the type that it is read as, in SigMF's words:
            "cf32", "ci16" or "cu8", with "_be" after it if it is big-endian. Otherwise None.
        centre_frequency_hz: what the receiver was tuned to, where the file or its name tells.
    """

    name: str
    num_channels: int
    read: Callable[[int], Iterator[np.ndarray]]
    num_samples: int | None = None
    sample_rate_hz: float | None = None
    metadata: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    raw_format: str | None = None
    centre_frequency_hz: float | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.num_channels <= MAX_ANTENNAS:
            raise InputError(
                f"{self.name}: has {self.num_channels} channels: the limit is 1 to {MAX_ANTENNAS}"
            )

    def noting(self, *remarks: str) -> "Recording":
        """The same recording with more notes, each of which starts with its name."""
        return replace(self, notes=(*self.notes, *(f"{self.name}: {text}" for text in remarks)))


def positive(value: object) -> float | None:
    """A rate or a frequency from a file, or None if it cannot be one."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if 0 < value < 1e300 else None


def side_by_side(name: str, parts: Sequence[Recording]) -> Recording:
    """One recording with the channels of all, as long as the shortest."""
    if len(parts) == 1:
        return parts[0]
    rates = {part.sample_rate_hz for part in parts if part.sample_rate_hz}
    # Rates that were worked out from columns of times differ in their last digits.
    if rates and not math.isclose(min(rates), max(rates), rel_tol=1e-7):
        raise InputError(f"{name}: the channels' sample rates differ: decode each by itself")
    lengths = {part.num_samples for part in parts if part.num_samples is not None}
    notes = [note for part in parts for note in part.notes]
    if len(lengths) > 1:
        notes.append(f"{name}: the files differ in length, so {min(lengths):,} samples are read")

    def read(block_samples: int) -> Iterator[np.ndarray]:
        for blocks in zip(*(part.read(block_samples) for part in parts), strict=False):
            count = min(block.shape[1] for block in blocks)
            yield np.concatenate([block[:, :count] for block in blocks])

    return Recording(
        name,
        sum(part.num_channels for part in parts),
        read,
        min(lengths, default=None),
        min(rates, default=None),
        tuple(metadata for part in parts for metadata in part.metadata),
        tuple(notes),
        next((part.raw_format for part in parts if part.raw_format), None),
        next((part.centre_frequency_hz for part in parts if part.centre_frequency_hz), None),
    )


def as_complex64(values: np.ndarray) -> np.ndarray:
    """A contiguous copy, in which values past single precision become infinite."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(values, np.complex64)
