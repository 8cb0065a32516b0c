"""Gen2's numbers and checks. Bits are strings of 0 and 1, in the order in which they are sent."""

from bscreader._gen2_commands import crc5_of, crc16_of

CODE_NAMES = {1: "fm0", 2: "miller2", 4: "miller4", 8: "miller8"}
MIN_LINK_HZ, MAX_LINK_HZ = 40e3, 640e3
# The dip that opens every command is Gen2's only fixed time.
DELIMITER_S = 12.5e-6
# The EPC follows the stored CRC and the PC in its memory bank.
EPC_ADDRESS = 32


def hex_of(bits: str) -> str:
    """The bits in hexadecimal, padded with zeros on the right."""
    return f"{int(bits, 2) << -len(bits) % 4:0{(len(bits) + 3) // 4}X}" if bits else ""


def crc5_ok(bits: str) -> bool:
    return bool(crc5_of([int(bit) for bit in bits]) == 0)


def crc16_ok(bits: str) -> bool:
    """Whether 16 bits or more are followed by their own CRC-16."""
    return len(bits) >= 32 and crc16_of([int(bit) for bit in bits[:-16]]) == int(bits[-16:], 2)
