"""Frames with a command field, written from the air interface's page alone."""

import binascii
from dataclasses import dataclass

import numpy as np

SYNC = [0, 0, 0, 1, 1, 1, 0, 1]


def crc(bits):
    """Gen2's CRC-16 by long division: the preset turns over the first 16 bits."""
    rest = (int(bits, 2) << 16) ^ (0xFFFF << len(bits))
    while rest >> 16:
        rest ^= 0x11021 << (rest.bit_length() - 17)
    return f"{rest ^ 0xFFFF:016b}"


def keyed(bits):
    """The carrier in each period of a marker and its field."""
    return SYNC + [level for bit in bits for level in (int(bit), 1 - int(bit))]


@dataclass(frozen=True)
class Frames:
    """Those of `lab`, or with another number of tags or of packets."""

    tags: int = 3
    slots: int = 3
    packets: int = 3
    format_version: int = 1
    period_samples: int = 10

    @property
    def number_bits(self):
        return self.tags.bit_length() if self.tags > self.slots else 0

    @property
    def field_bits(self):
        return 26 + self.slots * (11 + 2 * self.number_bits)

    @property
    def sounding_start(self):
        return 34 + 2 * self.field_bits

    @property
    def data_start(self):
        return self.sounding_start + self.slots * 48 + 3

    @property
    def periods(self):
        return self.data_start + self.packets * 326

    @property
    def layout(self):
        known = [self.format_version, self.tags, 4, self.slots, 1, 3, 0, 3, 1, 32, self.packets]
        known = bytes(known) + round(0.078 * 65535).to_bytes(2, "big") + bytes(2)
        return known + bytes([~binascii.crc_hqx(known, 0xFFFF) & 0xFF])

    def bits(self, frame, commands=(), senders=(), sounded=(), version=0):
        """The marker's fields and the command field. A command is (step, mode), or None."""
        places = ""
        for place in range(self.slots):
            for tags in (sounded, senders) if self.number_bits else ():
                places += f"{tags[place] + 1 if place < len(tags) else 0:0{self.number_bits}b}"
            command = commands[place] if place < len(commands) else None
            places += "1{:06b}{:04b}".format(*command) if command else "0"
        count = min((self.field_bits - 18 - len(places)) // 8, 4)
        layout = "".join(f"{self.layout[(frame + at) % 16]:08b}" for at in (0, 8, 4, 12)[:count])
        field = f"{count - 1:02b}{layout}{places}".ljust(self.field_bits - 16, "0")
        bits = f"{frame % 64:06b}1{version % 32:05b}{field}"
        return bits + crc(bits)

    def envelope(self, periods):
        """One frame that opens with these periods."""
        return np.repeat(
            np.pad(periods, (0, self.periods - len(periods)), constant_values=1),
            self.period_samples,
        )

    def frame(self, *arguments, **keywords):
        return self.envelope(keyed(self.bits(*arguments, **keywords)))
