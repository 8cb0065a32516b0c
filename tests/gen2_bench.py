"""A scripted reader in front of simulated Gen2 tags."""

import numpy as np
from bscreader._gen2_tags import Gen2Air

from bscreader import _gen2_commands as commands
from bscreader.gen2.stream import StreamDecoder
from bscreader.scenario import load_scenario
from bscreader.scenario.model import gen2_link, samples_per_symbol
from bscreader.sim.world import draw_air

EPC = "3074257BF7194E4000001A85"
QUIET = {"hardware": "ideal", "doppler_hz": 0, "delay_samples": 0, "phase_noise_dbc": -120}


def bits_of(text):
    return [int(bit) for bit in f"{int(text, 16):0{4 * len(text)}b}"]


class Bench:
    """One antenna, whose carrier gives the first tag `margin_db` more than it needs.

    `chip` replaces settings of every tag's chip, and `changes` those of the scenario.
    """

    def __init__(self, seed=1, count=1, margin_db=10, chip=None, **changes):
        changes = {"radio": {"antennas": 1}, "tags": {"count": count}} | changes
        changes["simulation"] = QUIET | {"epcs": [EPC]} | changes.get("simulation", {})
        self.scenario = load_scenario("stickers", **changes)
        self.rate_hz = self.scenario.radio.sample_rate_hz
        self.link = gen2_link(self.scenario)
        self.modulator = commands.Modulator(self.link, self.rate_hz)
        self.settings = draw_air(self.scenario, seed)
        self._level_tags(margin_db, chip or {})
        self.air = self._new_air()
        self.beam = np.eye(self.scenario.radio.antennas)[0] * 0.5
        self.sent, self.received = [], []
        self.command_end_s = 0
        self.power_up()

    def _new_air(self):
        return Gen2Air(self.settings, self.rate_hz, samples_per_symbol(self.scenario))

    def _level_tags(self, margin_db, chip):
        probe, tags = self._new_air(), self.settings.tags
        probe.process(np.zeros((self.scenario.radio.antennas, 1)))
        for tag, truth in zip(tags, probe.truth(), strict=True):
            tag.path_gain *= truth.wake_w * 10 ** (margin_db / 10) / abs(truth.forward[0] / 2) ** 2
            for name, value in chip.items():
                setattr(tag.gen2, name, value)
        self.settings.tags = tags

    @property
    def now_s(self):
        return self.air.now_samples / self.rate_hz

    @property
    def tag(self):
        return self.air.truth()[0]

    def play(self, envelope):
        self.sent.append(np.outer(self.beam, envelope))
        self.received.append(self.air.process(self.sent[-1]))

    def wait(self, seconds, level=1):
        self.play(np.full(max(round(seconds * self.rate_hz), 0), level))

    def power_up(self):
        self.play(self.modulator.carrier_rise())
        self.wait(1.5e-3)

    def power_cycle(self, off_s):
        self.play(self.modulator.carrier_fall())
        self.air.pause(round(off_s * self.rate_hz))
        self.power_up()

    def send(self, bits, t2_periods=5, patience_s=0):
        """The replies. It returns in time for the next command to begin T2 after the last."""
        envelope = self.modulator.modulate(bits)
        self.command_end_s = self.now_s + envelope.last_rise / self.rate_hz
        self.play(envelope.samples)
        self.wait(max(self.link.max_t1_s, self.link.min_t4_s) + 20e-6)
        while not (replies := self.air.take_replies()) and patience_s > 0:
            self.wait(100e-6)
            patience_s -= 100e-6
        if replies:
            next_s = max(r.end_s for r in replies) + t2_periods / self.link.link_frequency_hz
            self.wait(next_s - envelope.first_fall / self.rate_hz - self.now_s)
        return replies

    def query(self, t2_periods=5, **fields):
        return self.send(commands.query_bits(self.link, **fields), t2_periods)

    def select(self, mask=(), **fields):
        assert not self.send(commands.select_bits(list(mask), **fields))

    def singulate(self, **fields):
        (reply,) = self.query(**fields)
        assert self.send(commands.ack_bits(reply.number))[0].kind == "epc"
        return reply.number

    def open(self, **fields):
        return self.send(commands.req_rn_bits(self.singulate(**fields)))[0].number

    def write(self, handle, bank, word, value):
        cover = self.send(commands.req_rn_bits(handle))[0].number
        return self.send(commands.write_bits(bank, word, value, cover, handle), patience_s=20e-3)

    def heard(self):
        """The conversation, as `decode` reads it from the received samples."""
        self.wait(1e-3)
        decoder = StreamDecoder(self.rate_hz, with_commands=True)
        return list(decoder.events([np.hstack(self.received)]))
