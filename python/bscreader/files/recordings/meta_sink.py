"""Reads what GNU Radio's File Meta Sink writes: segments of items, each under a header.

A header is a serialised PMT dictionary of 149 bytes, and then one of extras. GNU Radio's own parser
is not used: it needs GNU Radio, exits the process on a bad header, and allocates whatever a damaged
length asks for. The few numbers that locate the samples are looked up by their keys instead.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bscreader.errors import InputError
from bscreader.files.recordings.raw import SampleFormat, interleaved_recording
from bscreader.files.recordings.recording import Recording, positive
from bscreader.files.recordings.source import TO_THE_END, ByteStream, Source, whole
from bscreader.limits import MAX_ANTENNAS

_FIXED_BYTES = 149
_MAX_HEADER_BYTES = 16 << 20
# A dictionary's first entry, as GNU Radio writes it before and since 3.9.
_START = re.compile(rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)")
# By the value of gr::blocks::gr_file_types.
_PARTS = dict(enumerate(["i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8"]))
# By PMT's tag for the kind of number.
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}


@dataclass(frozen=True)
class _Header:
    header_bytes: int
    data_bytes: int
    item_bytes: int
    sample_format: SampleFormat
    rate_hz: float | None
    start_s: tuple[int, float]
    tuned_hz: float | None


def is_meta_header(head: bytes) -> bool:
    return _START.match(head) is not None


def open_meta_sink(
    data: Source, headers: Source | None, channels: int | None, given: SampleFormat | None
) -> Recording:
    """`headers` is the .hdr file, or None where they lie between the segments.

    `given` overrides the header's type, which is only what someone told the block.
    """
    source = headers or data
    with source.open() as stream:
        first = _peek_header(source.name, stream)
    if first is None:
        raise InputError(f"{source.name}: ends within its File Meta Sink header: record it again")
    sample_format, num_channels = _layout(source.name, first, channels, given)
    gaps = _Gaps(first)

    def walk(stream: ByteStream) -> Iterator[int]:
        while header := _peek_header(source.name, stream):
            _require_alike(source.name, first, header, stream.position)
            gaps.see(header)
            stream.skip(header.header_bytes)
            if headers is None:
                # A segment's size is filled in when it ends, so an interrupted one has none.
                is_open = not header.data_bytes and not is_meta_header(stream.peek(16))
                yield TO_THE_END if is_open else header.data_bytes

    num_bytes = source.measure(walk)
    if headers is None:
        recording = interleaved_recording(data, sample_format, num_channels, walk, num_bytes)
    else:
        recording = interleaved_recording(data, sample_format, num_channels, whole, data.size)
    if given and given != first.sample_format:
        stated = first.sample_format.name
        recording = recording.noting(f"its header says {stated}; read as {given.name}")
    if gaps.count:
        recording = recording.noting(
            f"its times jump at {gaps.count:,} of its headers, as after an overflow: the segments"
            " are joined without the gaps"
        )
    return replace(recording, sample_rate_hz=first.rate_hz, centre_frequency_hz=first.tuned_hz)


class _Gaps:
    """Counts the segments that start later than the one before them ended."""

    def __init__(self, first: _Header) -> None:
        self.count = 0
        self._last = replace(first, data_bytes=0)

    def see(self, header: _Header) -> None:
        last, self._last = self._last, header
        if last.rate_hz and last.data_bytes and header.data_bytes:
            passed_s = header.start_s[0] - last.start_s[0] + (header.start_s[1] - last.start_s[1])
            # The block does not advance the time when a tag starts a segment, so early ones pass.
            self.count += passed_s * last.rate_hz - last.data_bytes / last.item_bytes > 1.5


def _value(dictionary: bytes, key: bytes) -> bytes:
    """The serialised value, and whatever follows it."""
    return dictionary.partition(b"\x07\x02\x00" + bytes([len(key)]) + key)[2]


def _number(dictionary: bytes, key: bytes) -> int | float | None:
    value = _value(dictionary, key)
    try:
        return struct.unpack_from(_NUMBERS[value[:1]], value, 1)[0]
    except (KeyError, struct.error):
        return None


def _peek_header(name: str, stream: ByteStream) -> _Header | None:
    """The header that comes next. None at the end, or where the file ends within it."""
    fixed = stream.peek(_FIXED_BYTES)
    if len(fixed) < _FIXED_BYTES:
        return None

    def field(key: str, least: int, most: int) -> int:
        value = _number(fixed, key.encode())
        if not (is_meta_header(fixed) and isinstance(value, int) and least <= value <= most):
            raise InputError(
                f"{name}: the File Meta Sink header at byte {stream.position:,} has no valid"
                f" {key!r}: record it again, or keep only the bytes before that"
            )
        return value

    header_bytes = field("strt", _FIXED_BYTES, _MAX_HEADER_BYTES)
    part = np.dtype(_PARTS[field("type", 0, len(_PARTS) - 1)])
    # The time is a tuple of whole seconds and their fraction.
    seconds, fraction = struct.unpack_from(">6xQxd", _value(fixed, b"rx_time") + bytes(23))
    return _Header(
        header_bytes=header_bytes,
        data_bytes=field("bytes", 0, TO_THE_END),
        item_bytes=field("size", 1, 1 << 31),
        # PMT's tag for true is 0.
        sample_format=SampleFormat(part, is_complex=_value(fixed, b"cplx")[:1] == b"\0"),
        rate_hz=positive(_number(fixed, b"rx_rate")),
        start_s=(seconds, fraction),
        tuned_hz=positive(_number(stream.peek(header_bytes)[_FIXED_BYTES:], b"rx_freq")),
    )


def _require_alike(name: str, first: _Header, header: _Header, position: int) -> None:
    # Sources that measure their rate state it a little differently each time.
    has_same_rate = math.isclose(first.rate_hz or 0, header.rate_hz or 0, rel_tol=1e-4)
    has_same_type = (
        first.item_bytes == header.item_bytes and first.sample_format == header.sample_format
    )
    if not (has_same_rate and has_same_type):
        raise InputError(
            f"{name}: {'the item type' if has_same_rate else 'rx_rate'} changes in the header at"
            f" byte {position:,}: split the recording there, and decode each part"
        )


def _layout(
    name: str, header: _Header, channels: int | None, given: SampleFormat | None
) -> tuple[SampleFormat, int]:
    """The type of a sample and the number of channels, from the length of an item's vector."""
    sample_format = given or header.sample_format
    length, spare = divmod(header.item_bytes, sample_format.size)
    if spare and not given:
        raise InputError(
            f"{name}: its items of {header.item_bytes} bytes cannot be {sample_format.name}, as its"
            " header says: give their type with --format"
        )
    # UHD's sc16 and sc8 arrive as vectors of two real numbers.
    if not (given or sample_format.is_complex) and length == 2 * (channels or 1):
        return replace(sample_format, is_complex=True), length // 2
    # A long vector is a run of samples, as Stream to Vector makes it.
    return sample_format, channels or (length if 1 <= length <= MAX_ANTENNAS else 1)
