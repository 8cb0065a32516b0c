"""A second of a busy commercial reader, as a receiver that is locked to it would record it."""

import numpy as np

from bscreader._line_code import crc16, encode_reply
from bscreader.gen2.protocol import crc5_ok, hex_of

RATE_HZ = 2e6
_ROUNDS = 75
# Three tags and two empty slots make 6 replies and 8 commands in each round.
_SLOTS_WITH_TAG = (True, False, True, False, True)
_MILLER, _LINK_HZ, _TARI_S = 4, 250e3, 12.5e-6
_RTCAL_S, _TRCAL_S = 2.5 * _TARI_S, 64 / 3 / _LINK_HZ
_TAG_AMPLITUDE, _SNR_DB, _CLOCK_ERROR = 10 ** (-25 / 20), 20, 0.05


class _Air:
    def __init__(self, num_channels: int) -> None:
        self.rng = np.random.default_rng(0)
        self.now_s = 0.0
        self.carrier = np.ones(int(RATE_HZ), np.float32)
        self.tags = np.zeros((num_channels, int(RATE_HZ)), np.complex64)

    def random_bits(self, count: int) -> str:
        return "".join(map(str, self.rng.integers(0, 2, count)))

    def random_phases(self) -> np.ndarray:
        return np.exp(2j * np.pi * self.rng.random((len(self.tags), 1))).astype(np.complex64)

    def command(self, bits: str, calibration: tuple[float, ...] = (_RTCAL_S,)) -> None:
        symbols = [_RTCAL_S - _TARI_S if bit == "1" else _TARI_S for bit in bits]
        for index, seconds in enumerate([12.5e-6, _TARI_S, *calibration, *symbols]):
            self.now_s += seconds
            dip_s = _TARI_S / 2 if index else seconds
            self.carrier[round((self.now_s - dip_s) * RATE_HZ) : round(self.now_s * RATE_HZ)] = 0.1
        self.now_s += 10 / _LINK_HZ

    def reply(self, bits: str, gains: np.ndarray, link_hz: float) -> None:
        states = (encode_reply([int(bit) for bit in bits], _MILLER, False) > 0).astype(float)
        first, chip = round(self.now_s * RATE_HZ), RATE_HZ / link_hz / 2
        count = int(len(states) * chip) + 1
        area = np.interp(np.arange(count + 1) / chip, range(len(states) + 1), [0, *states.cumsum()])
        self.tags[:, first : first + count] = 2 * _TAG_AMPLITUDE * gains * np.diff(area) * chip
        self.now_s += count / RATE_HZ + 10 / _LINK_HZ


def busy_second(num_channels: int) -> tuple[np.ndarray, list[str]]:
    """Channels by samples, with 450 Miller-4 replies and 600 commands, and each reply's hex."""
    air, sent = _Air(num_channels), []
    # DR 64/3, Miller-4, Q = 3.
    query = next(filter(crc5_ok, (f"10001100000000011{crc:05b}" for crc in range(32))))
    for number in range(_ROUNDS):
        air.now_s = number / _ROUNDS + 500e-6
        for slot, has_tag in enumerate(_SLOTS_WITH_TAG):
            if slot:
                air.command("0000")
            else:
                air.command(query, (_RTCAL_S, _TRCAL_S))
            if not has_tag:
                air.now_s += 100e-6
                continue
            tag = air.random_phases(), _LINK_HZ * (1 + _CLOCK_ERROR * air.rng.uniform(-1, 1))
            # An SGTIN-96 of one product, with a new serial number each time.
            rn16, epc = air.random_bits(16), f"{0x3074257BF7194E4:060b}"[:58] + air.random_bits(38)
            words = f"{0x3000:016b}{epc}"
            air.reply(rn16, *tag)
            air.command("01" + rn16)
            air.reply(f"{words}{crc16(bytes.fromhex(hex_of(words))):016b}", *tag)
            sent += [hex_of(rn16), hex_of(epc)]
    noise_power = _TAG_AMPLITUDE**2 * _MILLER * RATE_HZ / _LINK_HZ / 10 ** (_SNR_DB / 10)
    noise = air.rng.standard_normal((num_channels, 2 * int(RATE_HZ)), np.float32).view(np.complex64)
    samples = air.carrier * (air.random_phases() + air.tags) + np.sqrt(noise_power / 2) * noise
    return (samples / 2).astype(np.complex64), sent
