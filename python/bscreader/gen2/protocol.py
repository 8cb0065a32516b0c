"""What Gen2's bits mean: the reader's commands, the format they set, and the kinds of reply."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from bscreader._line_code import crc16

CODE_NAMES = {1: "fm0", 2: "miller2", 4: "miller4", 8: "miller8"}
MIN_LINK_HZ = 40e3
MAX_LINK_HZ = 640e3
# The standard allows a tag's clock 22 %; the rest is for measuring TRcal.
CLOCK_TOLERANCE = 0.25
CLOCK_DRIFT = 0.025
RN16_BITS = 16
# A Read of 255 words with its header, handle and CRC.
MAX_REPLY_BITS = 1 + 255 * 16 + 32
# What TRext adds in front of a reply, in every line code.
PILOT_BITS = 12


@dataclass(frozen=True)
class ReplyFormat:
    """A line code and its rate. A chip is half a period of the link frequency."""

    miller: int
    chip_samples: float

    @property
    def bit_samples(self) -> float:
        return 2 * self.miller * self.chip_samples

    @property
    def header_bits(self) -> int:
        """The preamble, with the four bits of bare subcarrier that Miller always has."""
        return 6 if self.miller == 1 else 10


class Answer(Enum):
    """The reply that a command asks for."""

    RN16 = auto()
    EPC = auto()
    WITH_CRC = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Command:
    bits: str
    trcal_samples: float | None

    @property
    def reply_format(self) -> ReplyFormat | None:
        """The reply format that a valid Query sets."""
        bits = self.bits
        if not (self.trcal_samples and len(bits) == 22 and bits[:4] == "1000" and _crc5_ok(bits)):
            return None
        divide_ratio = 64 / 3 if bits[4] == "1" else 8
        return ReplyFormat(1 << int(bits[5:7], 2), self.trcal_samples / divide_ratio / 2)

    @property
    def answer(self) -> Answer:
        for prefix, length in (("00", 4), ("1000", 22), ("1001", 9)):
            if self.bits.startswith(prefix) and len(self.bits) == length:
                return Answer.RN16
        if self.bits.startswith("01") and len(self.bits) == 18:
            return Answer.EPC
        if self.bits.startswith("110") and len(self.bits) >= 40:
            return Answer.WITH_CRC
        return Answer.UNKNOWN


@dataclass(frozen=True)
class Content:
    kind: str
    hex: str
    crc_ok: bool | None
    num_bits: int
    pc: str | None = None


def _crc5_ok(bits: str) -> bool:
    register = 0b01001
    for bit in bits:
        register = (register << 1 & 31) ^ (0b01001 if register >> 4 != int(bit) else 0)
    return register == 0


def _number(bits: np.ndarray) -> int:
    return int.from_bytes(np.packbits(bits).tobytes(), "big") >> (-len(bits) % 8)


def _hex(bits: np.ndarray) -> str:
    return np.packbits(bits).tobytes().hex().upper()[: (len(bits) + 3) // 4]


def crc16_ok(bits: np.ndarray) -> bool:
    """Whether bits of any number end in their own CRC-16."""
    if len(bits) < 32:
        return False
    # The preset acts as inverting the first 16 bits, so it can be moved in front of padding.
    padding = -len(bits) % 8
    message = np.concatenate([np.zeros(padding, np.uint8), bits[:-16]])
    message[padding : padding + 16] ^= 1
    message[:16] ^= 1
    return crc16(np.packbits(message).tobytes()) == _number(bits[-16:])


def epc_reply_bits(bits: np.ndarray) -> int:
    """The length that these bits announce, if they start with a PC word."""
    return 32 + 16 * _number(bits[:5])


def content_of(bits: np.ndarray, asked: Answer) -> Content:
    if len(bits) == RN16_BITS:
        return Content("rn16", _hex(bits), None, RN16_BITS)
    crc_ok = crc16_ok(bits)
    as_announced = len(bits) == epc_reply_bits(bits)
    if asked is Answer.EPC:
        is_epc = as_announced or (len(bits) > 32 and len(bits) % 16 == 0)
    else:
        # Without an ACK, 32 bits are far likelier a handle than an empty EPC.
        is_epc = asked is not Answer.WITH_CRC and as_announced and len(bits) > 32
    if not is_epc:
        has_crc = crc_ok or asked in (Answer.EPC, Answer.WITH_CRC)
        return Content("reply", _hex(bits), crc_ok if has_crc else None, len(bits))
    # The PC's XI bit announces an extended PC word, whose first bit announces another.
    extended_words = int(bits[6]) * (1 + int(bits[16])) if crc_ok else 0
    return Content(
        "epc", _hex(bits[16 + 16 * extended_words : -16]), crc_ok, len(bits), _hex(bits[:16])
    )
