"""Splits the bits of a reader's command into its fields, as Gen2 version 2.0.1 lays them out."""

from collections.abc import Callable
from dataclasses import dataclass

from bscreader.gen2.protocol import CODE_NAMES, crc5_ok, crc16_ok, hex_of

Fields = dict[str, int | str]


@dataclass(frozen=True)
class Parsed:
    """`crc_ok` is None for a command that has no CRC."""

    name: str
    fields: Fields
    crc_ok: bool | None


class _WrongLength(Exception):
    pass


class _Cursor:
    def __init__(self, bits: str) -> None:
        self.rest = bits
        self.fields: Fields = {}

    def take(self, count: int) -> str:
        if not 0 <= count <= len(self.rest):
            raise _WrongLength
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def count(self, name: str) -> int:
        return int(self.fields[name])


# A field takes its bits from the cursor, and gives its value.
_Field = Callable[[_Cursor], int | str]


def _number(width: int) -> _Field:
    return lambda cursor: int(cursor.take(width), 2)


def _hex(width: int | Callable[[_Cursor], int]) -> _Field:
    return lambda cursor: hex_of(cursor.take(width if isinstance(width, int) else width(cursor)))


def _choice(*names: str) -> _Field:
    number = _number((len(names) - 1).bit_length())
    return lambda cursor: names[int(number(cursor))]


def _extensible(cursor: _Cursor) -> int:
    """An EBV: seven bits to a byte, whose first bit says that another follows."""
    value = 0
    # No tag has addresses past 63 bits, and no message could hold them.
    for _ in range(9):
        block = cursor.take(8)
        value = value << 7 | int(block[1:], 2)
        if block[0] == "0":
            return value
    raise _WrongLength


_RFU = "rfu"
_FLAG, _WORD = _number(1), _hex(16)
_SESSION = {"session": _choice("S0", "S1", "S2", "S3")}
_PLACE = {"bank": _choice("reserved", "epc", "tid", "user"), "pointer": _extensible}
_WORDS = {**_PLACE, "words": _number(8)}
_REPLY_OPTIONS = {_RFU: _number(2), "send_reply": _FLAG, "include_length": _FLAG}
_MESSAGE = {"length": _number(12), "message": _hex(lambda cursor: cursor.count("length"))}
_UP_TO_HANDLE = _hex(lambda cursor: len(cursor.rest) - 16)
_HANDLE = {"handle": _WORD}
_UNSPLIT = {"parameters": _UP_TO_HANDLE, **_HANDLE}
_VENDORS = {"parameters": _hex(lambda cursor: len(cursor.rest))}

# By opcode: the name, the CRC's length and the fields in between.
_LAYOUTS: dict[str, tuple[str, int, dict[str, _Field]]] = {
    "00": ("QueryRep", 0, _SESSION),
    "01": ("ACK", 0, {"rn16": _WORD}),
    "1000": ("Query", 5, {
        "dr": _choice("8", "64/3"), "code": _choice(*CODE_NAMES.values()), "pilot": _FLAG,
        "sel": _choice("all", "all", "~SL", "SL"), **_SESSION, "target": _choice("A", "B"),
        "q": _number(4),
    }),
    "1001": ("QueryAdjust", 0, {
        **_SESSION, "q_step": _choice("0", _RFU, _RFU, "-1", _RFU, _RFU, "+1", _RFU),
    }),
    "1010": ("Select", 16, {
        "target": _choice("S0", "S1", "S2", "S3", "SL", _RFU, _RFU, _RFU), "action": _number(3),
        "bank": _choice("file_type", "epc", "tid", "user"), "pointer": _extensible,
        "length": _number(8), "mask": _hex(lambda cursor: cursor.count("length")),
        "truncate": _FLAG,
    }),
    "11000000": ("NAK", 0, {}),
    "11000001": ("Req_RN", 16, {"rn16": _WORD}),
    "11000010": ("Read", 16, {**_WORDS, **_HANDLE}),
    "11000011": ("Write", 16, {**_PLACE, "covered_data": _WORD, **_HANDLE}),
    "11000100": ("Kill", 16, {"covered_password": _WORD, _RFU: _number(3), **_HANDLE}),
    "11000101": ("Lock", 16, {
        "mask": lambda cursor: cursor.take(10), "action": lambda cursor: cursor.take(10), **_HANDLE,
    }),
    "11000110": ("Access", 16, {"covered_password": _WORD, **_HANDLE}),
    "11000111": ("BlockWrite", 16, {
        **_WORDS, "data": _hex(lambda cursor: 16 * cursor.count("words")), **_HANDLE,
    }),
    "11001000": ("BlockErase", 16, {**_WORDS, **_HANDLE}),
    "11001001": ("BlockPermalock", 16, {
        _RFU: _number(8), "lock": _FLAG, **_PLACE, "range": _number(8), "mask": _UP_TO_HANDLE,
        **_HANDLE,
    }),
    "11010010": ("ReadBuffer", 16, _UNSPLIT),
    "11010011": ("FileOpen", 16, {_RFU: _number(2), "file": _number(10), **_HANDLE}),
    "11010100": ("Challenge", 16, {
        _RFU: _number(2), "include_length": _FLAG, "immediate": _FLAG, "suite": _number(8),
        **_MESSAGE,
    }),
    "11010101": ("Authenticate", 16, {
        **_REPLY_OPTIONS, "suite": _number(8), **_MESSAGE, **_HANDLE,
    }),
    "11010110": ("SecureComm", 16, {**_REPLY_OPTIONS, **_MESSAGE, **_HANDLE}),
    "11010111": ("AuthComm", 16, {
        _RFU: _number(2), "include_length": _FLAG, "message": _UP_TO_HANDLE, **_HANDLE,
    }),
    "11100000": ("Custom", 0, _VENDORS),
    "11100001": ("Proprietary", 0, _VENDORS),
    "1110001000000000": ("Untraceable", 16, {
        _RFU: _number(2), "u": _FLAG, "hide_epc": _FLAG, "epc_words": _number(5),
        "hide_tid": _choice("none", "some", "all", _RFU), "hide_user": _FLAG,
        "range": _choice("normal", "toggle", "reduced", _RFU), **_HANDLE,
    }),
    "1110001000000001": ("FileList", 16, _UNSPLIT),
    "1110001000000010": ("KeyUpdate", 16, _UNSPLIT),
    "1110001000000011": ("TagPrivilege", 16, _UNSPLIT),
    "1110001000000100": ("FilePrivilege", 16, _UNSPLIT),
    "1110001000000101": ("FileSetup", 16, _UNSPLIT),
}  # fmt: skip


def parse_command(bits: str) -> Parsed:
    """A command whose opcode is unknown, or whose length does not fit it, is named "unknown"."""
    for opcode in (bits[:2], bits[:4], bits[:8], bits[:16]):
        if opcode in _LAYOUTS:
            try:
                return _split(bits, opcode)
            except _WrongLength:
                break
    return Parsed("unknown", {}, crc16_ok(bits) or None)


def _split(bits: str, opcode: str) -> Parsed:
    name, crc_bits, layout = _LAYOUTS[opcode]
    cursor = _Cursor(bits[len(opcode) :])
    cursor.rest = cursor.take(len(cursor.rest) - crc_bits)
    for key, read in layout.items():
        cursor.fields[key] = read(cursor)
    if cursor.rest:
        raise _WrongLength
    cursor.fields.pop(_RFU, None)
    if layout is _VENDORS:
        return Parsed(name, cursor.fields, crc16_ok(bits) or None)
    crc_ok = (crc5_ok if crc_bits == 5 else crc16_ok)(bits) if crc_bits else None
    return Parsed(name, cursor.fields, crc_ok)
