"""Reads sound files, in which SDR programs save I as the left channel and Q as the right.

libsndfile decodes the samples. It trusts a WAV header's sizes, which are wrong after an interrupted
recording and past 4 GiB, so here a WAV's samples are located first and handed to it block by block.
"""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from bscreader.errors import InputError
from bscreader.files.recordings.raw import interleaved_recording
from bscreader.files.recordings.recording import Recording, as_complex64, positive
from bscreader.files.recordings.source import TO_THE_END, ByteStream, Source

# Bytes per value, by libsndfile's names. Other codings lose the detail that a reply is in.
_WIDTHS = {
    "PCM_U8": 1, "PCM_S8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4,
    "FLOAT": 4, "DOUBLE": 8,
}  # fmt: skip
_MAX_CHUNK_BYTES = 16 << 20
_MAX_CHUNKS = 256
_SIZE_WRAPS_AT = 1 << 32


@dataclass(frozen=True)
class _Dialect:
    """How a kind of WAV starts a chunk: with a name and a size."""

    byte_order: Literal["little", "big"] = "little"
    first_chunk: int = 12
    name_bytes: int = 4
    header_bytes: int = 8
    alignment: int = 2
    size_includes_header: bool = False

    def size_in(self, header: bytes) -> int:
        size = int.from_bytes(header[self.name_bytes : self.header_bytes], self.byte_order)
        return max(size - self.header_bytes * self.size_includes_header, 0)

    def ends_samples(self, following: bytes, size: int) -> bool:
        """Whether what follows `size` bytes of samples is another chunk, or nothing."""
        padding = -size % self.alignment
        # Some programs leave out the padding.
        return len(following) <= padding or any(
            re.match(rb"[A-Za-z_][\w ]{3}", header) and self.size_in(header) < _MAX_CHUNK_BYTES
            for header in (following[padding:], following)
        )


_DIALECTS = {
    b"RIFX": _Dialect("big"),
    b"riff": _Dialect("little", 40, 16, 24, 8, size_includes_header=True),  # Wave64
}


@dataclass(frozen=True)
class _WavEncoding:
    """The coding that a fmt chunk describes. A sample is one value, or with `in_pairs` two."""

    fmt: bytes
    is_big_endian: bool
    width: int = 0
    in_pairs: bool = False

    @property
    def size(self) -> int:
        return self.width * (1 + self.in_pairs)

    def as_file(self, data: bytes) -> io.BytesIO:
        """A well-formed WAV of those samples."""

        def chunk(name: bytes, body: bytes) -> bytes:
            size = struct.pack(">I" if self.is_big_endian else "<I", len(body))
            return name + size + body + bytes(len(body) % 2)

        chunks = b"WAVE" + chunk(b"fmt ", self.fmt) + chunk(b"data", data)
        return io.BytesIO(chunk(b"RIFX" if self.is_big_endian else b"RIFF", chunks))

    def convert(self, data: bytes) -> np.ndarray:
        import soundfile

        values = soundfile.read(self.as_file(data), dtype="float32")[0].ravel()
        values = values[: len(data) // self.width]
        return values.view(np.complex64) if self.in_pairs else values


def open_wav(source: Source, channels: int | None) -> Recording:
    """A WAV, RF64 or Wave64 file."""
    dialect = _DIALECTS.get(source.head(4), _Dialect())
    chunks, offset, stated = _read_header(source, dialect)
    encoding = _WavEncoding(chunks[b"fmt "], dialect.byte_order == "big")
    with _opened(source.name, encoding.as_file(b"")) as sound:
        rate, tracks, width = sound.samplerate, sound.channels, _WIDTHS[sound.subtype]
    if int.from_bytes(encoding.fmt[12:14], dialect.byte_order) > tracks * width:
        raise InputError(f"{source.name}: its samples are padded: save them as 16-bit or float")
    in_pairs = _is_in_pairs(source.name, tracks, channels)

    def walk(stream: ByteStream) -> Iterator[int]:
        stream.skip(offset)
        size = stated
        yield size
        while not dialect.ends_samples(stream.peek(2 * dialect.header_bytes), size):
            # The size may be the true one less a multiple of 4 GiB.
            size += _SIZE_WRAPS_AT
            yield _SIZE_WRAPS_AT

    num_bytes = source.measure(walk)
    encoding = replace(encoding, width=width, in_pairs=in_pairs)
    recording = interleaved_recording(source, encoding, tracks // (1 + in_pairs), walk, num_bytes)
    if num_bytes is not None and num_bytes != stated:
        recording = recording.noting(
            "its header gives another length than it has, as after an interrupted recording: all"
            f" {recording.num_samples:,} samples are read"
        )
    tuned_hz = _tuned_frequency(chunks.get(b"auxi", b""))
    return replace(recording, sample_rate_hz=positive(rate), centre_frequency_hz=tuned_hz)


def open_sound(path: Path, channels: int | None) -> Recording:
    """A FLAC, AIFF, AU or CAF file."""
    name = str(path)
    with _opened(name, path) as sound:
        rate, tracks = sound.samplerate, sound.channels
    in_pairs = _is_in_pairs(name, tracks, channels)

    def read(block_samples: int) -> Iterator[np.ndarray]:
        with _opened(name, path) as sound:
            while len(values := sound.read(block_samples, "float32", always_2d=True)):
                yield as_complex64((values.view(np.complex64) if in_pairs else values).T)

    return Recording(name, tracks // (1 + in_pairs), read, sample_rate_hz=positive(rate))


@contextmanager
def _opened(name: str, file: Path | io.BytesIO) -> Iterator[Any]:
    import soundfile

    try:
        with soundfile.SoundFile(file) as sound:
            if sound.subtype not in _WIDTHS:
                raise InputError(
                    f"{name}: is compressed as {sound.subtype}: save it as 16-bit or float WAV"
                )
            yield sound
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{name}: this sound file is damaged or of an unknown coding"
            f" ({error.error_string.strip('. ')}): save it again as 16-bit or float WAV"
        ) from None


def _is_in_pairs(name: str, tracks: int, channels: int | None) -> bool:
    """Whether the file's tracks are I and Q in turn, and not a magnitude each."""
    if channels and tracks not in (channels, 2 * channels):
        raise InputError(f"{name}: has {tracks} sound channels: leave out --channels")
    return tracks % 2 == 0 and channels != tracks


def _read_header(source: Source, dialect: _Dialect) -> tuple[dict[bytes, bytes], int, int]:
    """The chunks before the samples, and the samples' offset and stated size."""
    chunks: dict[bytes, bytes] = {}
    offset = dialect.first_chunk
    with source.open() as stream:
        for _ in range(_MAX_CHUNKS):
            header = stream.peek(offset + dialect.header_bytes)[offset:]
            name, size = header[:4], dialect.size_in(header)
            offset += dialect.header_bytes
            if len(header) < dialect.header_bytes:
                break
            if name == b"data" and b"fmt " in chunks:
                # RF64 keeps a size of 64 bits in a chunk of its own.
                if size == _SIZE_WRAPS_AT - 1 and b"ds64" in chunks:
                    size = int.from_bytes(chunks[b"ds64"][8:16], "little")
                return chunks, offset, min(size, TO_THE_END)
            if offset + size > _MAX_CHUNK_BYTES:
                break
            chunks[name] = stream.peek(offset + size)[offset:]
            offset += size
            # Padding is zero. Where a name starts in its place, it was left out.
            if dialect.alignment > 2 or not stream.peek(offset + 1)[offset:].isalpha():
                offset += -size % dialect.alignment
    raise InputError(
        f"{source.name}: this WAV's header is damaged or cut short (no fmt chunk and then a data"
        " chunk): save it again"
    )


def _tuned_frequency(auxi: bytes) -> float | None:
    """SDR Console writes XML. SpectraVue, HDSDR and SDRuno write two dates and then a number."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:16] or b"<SDR" in text[:16]:
        found = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return positive(int(found[1])) if found else None
    return positive(int.from_bytes(auxi[32:36], "little")) if len(auxi) >= 36 else None
