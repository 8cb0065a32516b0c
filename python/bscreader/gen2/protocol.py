"""Gen2's numbers and checks. Bits are strings of 0 and 1, in the order in which they are sent."""

from bscreader._line_code import crc16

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
    register = 0b01001
    for bit in bits:
        register = (register << 1 & 31) ^ (0b01001 if register >> 4 != int(bit) else 0)
    return register == 0


def crc16_ok(bits: str) -> bool:
    """Whether bits of any number end in their own CRC-16."""
    count = len(bits) - 16
    if count < 16:
        return False
    size = (count + 7) // 8
    # The preset acts as inverting the first 16 bits, so it can be moved in front of padding.
    message = int(bits[:-16], 2) ^ 0xFFFF << count - 16 ^ 0xFFFF << 8 * size - 16
    return bool(crc16(message.to_bytes(size, "big")) == int(bits[-16:], 2))
