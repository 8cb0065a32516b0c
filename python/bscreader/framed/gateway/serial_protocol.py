"""The bytes on a tag's serial line. docs/serial-protocol.md specifies them."""

import struct
import zlib
from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from bscreader.messages.design import Layout, TagCommand

VERSION = 1
COMMAND_WINDOW = 16
ALPHA_SCALE = 65535
MAX_MESSAGE_BYTES = 65535

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_REPLY = 0x80
_NO_SLOT = 0xFF
_LONGEST_ESCAPED_FRAME = 512
# A payload goes in short chunks, so that a command never waits long for the line.
_CHUNK_BYTES = 16


class Kind(IntEnum):
    HELLO = 1
    CONFIGURE = 2
    COMMAND = 3
    STATUS = 4
    MESSAGE = 5
    STOP = 6


class Result(IntEnum):
    DONE = 0
    NOT_CONFIGURED = 1
    REFUSED = 2
    UNKNOWN = 3
    BUSY = 4


class Reply(NamedTuple):
    kind: int
    sequence: int
    result: int
    body: bytes


def _crc(data: bytes) -> bytes:
    return (crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")


def frame(kind: int, sequence: int, body: bytes = b"") -> bytes:
    """A request as it goes on the line."""
    content = bytes([kind, sequence]) + body
    content += _crc(content)
    return _END + content.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class ReplyReader:
    """Finds replies in the bytes from a tag, and counts the frames that were damaged."""

    def __init__(self) -> None:
        self.damaged = 0
        self._partial = b""

    def read(self, data: bytes) -> list[Reply]:
        *frames, self._partial = (self._partial + data).split(_END)
        if len(self._partial) > _LONGEST_ESCAPED_FRAME:
            self._partial = b""
            self.damaged += 1
        replies = []
        for escaped in filter(None, frames):
            content = escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            content, crc = content[:-2], content[-2:]
            if _crc(content) != crc:
                self.damaged += 1
            elif len(content) >= 3 and content[0] & _REPLY:
                replies.append(Reply(content[0] ^ _REPLY, content[1], content[2], content[3:]))
        return replies


def _alpha(alpha: float) -> int:
    """Never 0 for a coefficient above 0, since 0 means silence."""
    return max(round(alpha * ALPHA_SCALE), alpha > 0)


def configure_body(session: str, tag: int, layout: Layout) -> bytes | None:
    """None if a number of the layout does not fit its field."""
    try:
        return struct.pack(
            ">IBIIIHHBBBBBHH",
            zlib.crc32(session.encode()),
            tag,
            round(layout.link_frequency_hz),
            layout.frame_periods,
            layout.gap_periods,
            layout.level_periods,
            layout.levels_per_dwell,
            layout.antennas,
            layout.slots,
            layout.miller,
            layout.payload_bytes,
            layout.packets_per_frame,
            _alpha(layout.sounding_alpha),
            _alpha(layout.waiting_alpha),
        )
    except struct.error:
        return None


def command_body(version: int, command: TagCommand) -> bytes:
    slot = _NO_SLOT if command.sounding_slot is None else command.sounding_slot
    return struct.pack(">HHBB", version & 0xFFFF, _alpha(command.alpha), command.mode, slot)


def message_bodies(message: bytes) -> list[bytes]:
    return [
        struct.pack(">HH", len(message), offset) + message[offset : offset + _CHUNK_BYTES]
        for offset in range(0, len(message), _CHUNK_BYTES)
    ]


@dataclass(frozen=True)
class Board:
    """What a tag says of its hardware."""

    timer_hz: int
    message_bytes: int
    points: int
    alpha_states: tuple[float, ...]

    @classmethod
    def parse(cls, body: bytes) -> "Board | None":
        """None if the body is malformed, or from another version of the serial protocol."""
        try:
            version, timer_hz, message_bytes, points, count = struct.unpack_from(">BIHBB", body)
            states = struct.unpack_from(f">{count}H", body, 9)
        except struct.error:
            return None
        if version != VERSION or not timer_hz or not states:
            return None
        return cls(timer_hz, message_bytes, points, tuple(s / ALPHA_SCALE for s in states))


class Counters(NamedTuple):
    """What a tag has counted since it started."""

    markers: int = 0
    packets: int = 0
    missed_commands: int = 0
    late_frames: int = 0
    damaged_frames: int = 0
    chip_q16: int = 0

    @classmethod
    def parse(cls, body: bytes) -> "Counters | None":
        return cls(*struct.unpack_from(">6I", body)) if len(body) >= 24 else None
