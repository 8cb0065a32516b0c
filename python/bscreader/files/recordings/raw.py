"""Reads samples that lie one after another in a binary file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO

import numpy as np

from bscreader.files.recordings.recording import Recording, as_complex64

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

# What UHD, SoapySDR and GNU Radio call the same formats.
_ALIASES = {
    "fc32": "cf32", "cfile": "cf32", "complex64": "cf32", "fc64": "cf64", "complex128": "cf64",
    "sc16": "ci16", "cs16": "ci16", "sc8": "ci8", "cs8": "ci8", "f32": "rf32", "float32": "rf32",
}  # fmt: skip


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
    name: str,
    opener: Opener,
    sample_format: SampleFormat,
    num_channels: int,
    extents: Sequence[tuple[int, int]] | None,
) -> Recording:
    """Samples in the given (offset, size) stretches of bytes, or with None a pipe to its end."""
    frame = sample_format.size * num_channels

    def read(block_samples: int) -> Iterator[np.ndarray]:
        with opener() as file:
            for data in _read_bytes(file, extents, block_samples * frame):
                if whole := len(data) // frame * frame:
                    yield as_complex64(
                        sample_format.convert(data[:whole]).reshape(-1, num_channels).T
                    )

    if extents is None:
        return Recording(name, num_channels, read)
    count, spare = divmod(sum(size for _, size in extents), frame)
    notes = (f"{name}: ends in the middle of a sample, which is left out",) if spare else ()
    return Recording(name, num_channels, read, count, notes=notes)


def _read_bytes(
    file: IO[bytes], extents: Sequence[tuple[int, int]] | None, block: int
) -> Iterator[bytes]:
    if extents is None:
        yield from iter(lambda: file.read(block), b"")
        return
    data = b""
    for offset, size in extents:
        file.seek(offset)
        while size and (more := file.read(min(size, block - len(data)))):
            data, size = data + more, size - len(more)
            if len(data) == block:
                yield data
                data = b""
    yield data
