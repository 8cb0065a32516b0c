"""Reads samples that lie one after another in a binary file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bscreader.errors import InputError
from bscreader.files.recordings.recording import Recording, as_complex64
from bscreader.files.recordings.source import Source, Walk

_ALIASES = {
    # UHD, SoapySDR, GNU Radio and NumPy
    "fc32": "cf32", "cfile": "cf32", "complex64": "cf32", "fc64": "cf64", "complex128": "cf64",
    "sc32": "ci32", "cs32": "ci32", "sc16": "ci16", "cs16": "ci16", "sc8": "ci8", "cs8": "ci8",
    "f32": "rf32", "float32": "rf32", "f64": "rf64", "float64": "rf64",
    # inspectrum
    "uc8": "cu8", "s16": "ri16", "s8": "ri8", "u8": "ru8",
    # PortaPack
    "c16": "ci16", "c8": "ci8",
    # Universal Radio Hacker, which counts the bits of I and Q together
    "complex": "cf32", "complex16s": "ci8", "complex16u": "cu8", "complex32s": "ci16",
    "complex32u": "cu16",
}  # fmt: skip


class Encoding(Protocol):
    """Turns bytes into samples, of which each takes `size` bytes."""

    @property
    def size(self) -> int: ...

    def convert(self, data: bytes) -> np.ndarray: ...


@dataclass(frozen=True)
class SampleFormat:
    """How one channel's sample is stored."""

    part: np.dtype
    is_complex: bool

    @classmethod
    def named(cls, name: str) -> "SampleFormat | None":
        """The format with one of SigMF's names, such as ci16_le; little-endian unless it says."""
        name = name.strip().lower()
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", _ALIASES.get(name, name))
        if not match:
            return None
        order = ">" if match[3] == "_be" else "<"
        return cls(np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}"), match[1] == "c")

    @property
    def name(self) -> str:
        order = "_be" if self.part.str[0] == ">" else ""
        return f"{'c' if self.is_complex else 'r'}{self.part.kind}{8 * self.part.itemsize}{order}"

    @property
    def size(self) -> int:
        return self.part.itemsize * (1 + self.is_complex)

    def convert(self, data: bytes) -> np.ndarray:
        """The samples, with an integer's full scale at 1."""
        values = np.frombuffer(data, self.part)
        with np.errstate(over="ignore", invalid="ignore"):
            values = values.astype(np.float32, copy=False)
        if self.part.kind != "f":
            values *= np.float32(2.0 ** (1 - 8 * self.part.itemsize))
            values -= self.part.kind == "u"
        return values.view(np.complex64) if self.is_complex else values


def interleaved_recording(
    source: Source, encoding: Encoding, num_channels: int, walk: Walk, num_bytes: int | None
) -> Recording:
    """The samples that the walk leads to. They take `num_bytes` in all, if that is known."""
    name, frame = source.name, encoding.size * num_channels

    def read(block_samples: int) -> Iterator[np.ndarray]:
        missing = num_bytes or 0
        for data in source.blocks(walk, block_samples * frame):
            missing -= len(data)
            if whole := len(data) // frame * frame:
                yield as_complex64(encoding.convert(data[:whole]).reshape(-1, num_channels).T)
        if missing > 0:
            raise InputError(f"{name}: ends {missing:,} bytes before it should: copy it again")

    if num_bytes is None:
        return Recording(name, num_channels, read)
    count, spare = divmod(num_bytes, frame)
    notes = (f"{name}: ends in the middle of a sample, which is left out",) if spare else ()
    return Recording(name, num_channels, read, count, notes=notes)
