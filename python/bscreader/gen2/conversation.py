"""Tells what a reply means from the commands before it."""

from bscreader.gen2.commands import Fields, parse_command
from bscreader.gen2.events import Reply
from bscreader.gen2.gs1 import gs1_uri
from bscreader.gen2.protocol import EPC_ADDRESS, hex_of

_ERRORS = {
    0: "other error",
    1: "not supported",
    2: "insufficient privileges",
    3: "memory overrun",
    4: "memory locked",
    5: "crypto suite error",
    6: "command not encapsulated",
    7: "response buffer overflow",
    8: "security timeout",
    11: "insufficient power",
    15: "non-specific error",
}
# A header bit, the code, the handle and the CRC.
_ERROR_BITS = 41


class Conversation:
    """Remembers the little that later replies depend on, and parses a command only when needed.

    Its `read_` methods fill in a reply that so far has the kind "reply" and all its bits in `hex`.
    """

    def __init__(self) -> None:
        self._command = ""
        self._ack = ""
        self._select = ""
        self._handle: str | None = None
        self._cover: str | None = None

    def hear(self, command_bits: str) -> None:
        self._command = command_bits
        if command_bits.startswith("01"):
            self._ack = command_bits
        elif command_bits.startswith("1010"):
            self._select = command_bits
        elif command_bits.startswith("11000001"):
            self._cover = None

    def uncovered(self, fields: Fields) -> Fields:
        """A Write's fields, with its word freed from the RN16 that the tag sent to hide it."""
        if "covered_data" in fields and self._cover and fields["handle"] == self._handle:
            word = int(str(fields["covered_data"]), 16) ^ int(self._cover, 16)
            return {**fields, "data": f"{word:04X}"}
        return fields

    def read_epc(self, reply: Reply, bits: str) -> None:
        # The PC's XI bit announces an extended PC word, whose first bit announces another.
        extended_words = int(bits[6]) * (1 + int(bits[16])) if reply.crc_ok else 0
        words, first = reply.hex, 4 + 4 * extended_words
        reply.kind, reply.pc, reply.hex = "epc", words[:4], words[first:-4]
        reply.xpc = words[4:-4][: first - 4] or None
        # The PC's toggle bit marks an identifier of ISO's.
        if reply.crc_ok and bits[7] == "0":
            reply.uri = gs1_uri(reply.hex)

    def read_truncated_epc(self, reply: Reply, bits: str) -> None:
        tail = bits[5:-16]
        reply.epc_tail = hex_of(tail)
        select = parse_command(self._select)
        fields = select.fields
        if not (reply.crc_ok and select.crc_ok and fields.get("truncate")):
            return
        skipped, length = EPC_ADDRESS - int(fields["pointer"]), int(fields["length"])
        if fields["bank"] == "epc" and 0 <= skipped <= length:
            epc = self._select[-17 - length + skipped : -17] + tail
            if len(epc) % 16 == 0:
                reply.epc_from_mask = hex_of(epc)

    def read_access_reply(self, reply: Reply, bits: str) -> None:
        command, self._command = parse_command(self._command), ""
        if not (reply.crc_ok and len(bits) >= 32):
            return
        word = hex_of(bits[-32:-16])
        if command.name == "Req_RN" and command.crc_ok and len(bits) == 32:
            self._read_random_number(reply, word, str(command.fields["rn16"]))
        elif command.fields.get("handle") == word:
            reply.handle = self._handle = word
            if bits[0] == "1" and len(bits) == _ERROR_BITS:
                reply.error_code = int(bits[1:9], 2)
                reply.error = _ERRORS.get(reply.error_code, "unknown error")
            elif bits[0] == "0" and command.name in ("Read", "ReadBuffer", "BlockPermalock"):
                reply.data = hex_of(bits[1:-32]) or None

    def _read_random_number(self, reply: Reply, word: str, asked_with: str) -> None:
        """The first Req_RN after an ACK gives the handle; those with the handle give covers."""
        if asked_with == self._handle:
            reply.handle, reply.rn16, self._cover = asked_with, word, word
        elif asked_with == hex_of(self._ack[2:]):
            reply.handle = self._handle = word
        else:
            reply.rn16 = word
