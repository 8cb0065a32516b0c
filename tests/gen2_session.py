"""Synthesises what a receiver sees of a Gen2 session, from the standard and not the decoder."""

from dataclasses import dataclass, field

import numpy as np

from gen2_waveforms import sampled, tag_chips, white_noise


def bits_of(value, count):
    return [value >> shift & 1 for shift in reversed(range(count))]


def hex_of(bits):
    padded = "".join(map(str, bits)) + "0" * (-len(bits) % 4)
    return "".join(f"{int(padded[i : i + 4], 2):X}" for i in range(0, len(padded), 4))


def shift_register(bits, width, taps, preset):
    for bit in bits:
        feedback = (preset >> (width - 1)) ^ bit
        preset = ((preset << 1) ^ (taps * feedback)) % (1 << width)
    return preset


def with_crc16(bits):
    return [*bits, *bits_of(shift_register(bits, 16, 0x1021, 0xFFFF) ^ 0xFFFF, 16)]


@dataclass
class Sent:
    kind: str
    hex: str
    crc_ok: bool | None
    start_s: float
    stop_s: float


@dataclass
class Session:
    """Each method adds an event; `render` gives the samples and `sent` what the tags said."""

    rate_hz: float = 2e6
    link_hz: float = 160e3
    miller: int = 1
    pilot: bool = False
    clock_error: float = 0.0
    drift: float = 0.0
    tari_s: float | None = None
    divide_ratio: float | None = None
    pulse_share: float = 0.5
    depth: float = 0.9
    reverses_phase: bool = False
    reader_is_heard: bool = True
    seed: int = 0
    now_s: float = 0.0
    sent: list = field(default_factory=list)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)
        self.divide_ratio = self.divide_ratio or (8 if self.link_hz < 200e3 else 64 / 3)
        self.trcal_s = self.divide_ratio / self.link_hz
        self.tari_s = self.tari_s or float(np.clip(self.trcal_s / 5.5, 6.25e-6, 25e-6))
        self.rtcal_s = self.tari_s * float(np.clip(self.trcal_s / self.tari_s / 2, 2.5, 3))
        self._carrier = [(0.0, 1.0)]
        self._tags = []
        self._sign = 1.0

    def random_bits(self, count):
        return self.rng.integers(0, 2, count).tolist()

    def wait(self, seconds):
        self.now_s += seconds
        return self

    def carrier_off(self, seconds):
        self._carrier += [(self.now_s, 0.0), (self.now_s + seconds, self._sign)]
        return self.wait(seconds)

    def _dip(self, seconds):
        low = 0.0 if self.reverses_phase else 1 - self.depth
        self._sign *= -1 if self.reverses_phase else 1
        if self.reader_is_heard:
            self._carrier += [(self.now_s - seconds, low), (self.now_s, self._sign)]

    def command(self, bits, with_trcal=False):
        self.wait(12.5e-6)._dip(12.5e-6)
        symbols = [self.rtcal_s - self.tari_s if bit else self.tari_s for bit in bits]
        for seconds in [self.tari_s, self.rtcal_s, *[self.trcal_s] * with_trcal, *symbols]:
            self.wait(seconds)._dip(self.pulse_share * self.tari_s)
        return self.wait(max(self.rtcal_s, 10 / self.link_hz) / (1 + self.clock_error))

    def query(self):
        code = bits_of(self.miller.bit_length() - 1, 2)
        bits = [1, 0, 0, 0, int(self.divide_ratio > 8), *code, int(self.pilot)]
        bits += self.random_bits(9)
        return self.command(bits + bits_of(shift_register(bits, 5, 0b01001, 0b01001), 5), True)

    def query_rep(self):
        return self.command([0, 0, 0, 0])

    def ack(self):
        return self.command([0, 1, *self.random_bits(16)])

    def access(self):
        return self.command(with_crc16([1, 1, 0, 0, 0, 0, 0, 1, *self.random_bits(16)]))

    def reply(self, bits, kind="reply", text=None, crc_ok=None, gain=1.0):
        chips = tag_chips(bits, self.miller, self.pilot)
        ramp = np.linspace(-0.5, 0.5, len(chips)) * self.drift
        periods = 0.5 / self.link_hz / (1 + self.clock_error) * (1 + ramp)
        edges = self.now_s + np.cumsum([0, *periods])
        self._tags.append((chips, edges, gain))
        self.sent.append(
            Sent(kind, hex_of(bits) if text is None else text, crc_ok, *edges[[0, -1]])
        )
        self.now_s = edges[-1]
        return self.wait(self.rng.uniform(3, 20) / self.link_hz)

    def rn16(self, gain=1.0):
        return self.reply(self.random_bits(16), "rn16", gain=gain)

    def collision(self, gains, clock_spread=0.04):
        """Tags that answer one command, each by its own clock. A gain may differ by channel."""
        asked_s, own_error, stops_s = self.now_s, self.clock_error, []
        for gain in gains:
            self.clock_error = self.rng.uniform(-clock_spread, clock_spread)
            late_s = -10 / self.link_hz * self.clock_error + self.rng.uniform(-2e-6, 2e-6)
            self.now_s = asked_s + late_s
            stops_s.append(self.rn16(gain).now_s)
        self.now_s, self.clock_error = max(stops_s), own_error
        return self

    def back_into_reply(self, share):
        """Lets the next command start over that share of the last reply."""
        last = self.sent[-1]
        self.now_s = last.stop_s - share * (last.stop_s - last.start_s)
        return self

    def epc(self, words=6):
        epc = self.random_bits(16 * words)
        return self.reply(with_crc16(bits_of(words << 11, 16) + epc), "epc", hex_of(epc), True)

    def inventory(self, rounds=1):
        for _ in range(rounds):
            self.wait(300e-6).query().rn16().ack().epc().query_rep().wait(100e-6)
            self.query_rep().rn16()
        return self.wait(3 * self.miller / self.link_hz + 100e-6)

    def render(
        self, snr_db=25, channels=1, tag_dbc=-25, offset_hz=0, rest=-1, carrier=1, tag_rad=None
    ):
        """Channels by samples. `snr_db` is Eb/N0 per channel; `rest` is the idle tag's level."""
        count = int(self.now_s * self.rate_hz)
        times, levels = np.array([*self._carrier, (self.now_s + 1, 0)]).T
        envelope = sampled(levels[:-1], times * self.rate_hz, count)
        tags = np.zeros((channels, count + 2), complex)
        for chips, edges, gain in self._tags:
            first = int(edges[0] * self.rate_hz)
            length = min(count, int(edges[-1] * self.rate_hz) + 1) - first
            wave = sampled(chips - rest, edges * self.rate_hz - first, length)
            tags[:, first : first + length] += np.reshape(gain, (-1, 1)) * wave
        amplitude = 10 ** (tag_dbc / 20)
        self.leakage, self.gains = np.exp(2j * np.pi * self.rng.random((2, channels, 1)))
        if tag_rad is not None:
            self.gains = self.leakage * np.exp(1j * tag_rad)
        signal = envelope * (carrier * self.leakage + amplitude * self.gains * tags[:, :count])
        signal *= np.exp(2j * np.pi * offset_hz / self.rate_hz * np.arange(count))
        bit_samples = self.miller * self.rate_hz / self.link_hz / (1 + self.clock_error)
        self.noise_power = amplitude**2 * bit_samples / 10 ** (snr_db / 10)
        return (signal + white_noise(self.rng, signal.shape, self.noise_power)).astype(np.complex64)

    def expected(self):
        return [(sent.kind, sent.hex, sent.crc_ok) for sent in self.sent]
