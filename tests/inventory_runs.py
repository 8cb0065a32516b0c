"""Runs the inventory's engine against simulated tags, with the truth at hand."""

import time
from dataclasses import dataclass

import numpy as np
from bscreader._gen2_tags import Gen2Air

from bscreader import _inventory
from bscreader.inventory.orders import check_orders
from bscreader.inventory.radios import open_radio
from bscreader.inventory.settings import engine_settings, for_inventory
from bscreader.scenario import load_scenario
from bscreader.scenario.model import samples_per_symbol
from bscreader.sim.world import draw_air


def shelf(count=100, range_m=(1, 6), *, gen2=None, link=None, radio=None, **simulation):
    changes = {"gen2": gen2 or {}, "link": link or {}, "radio": radio or {}}
    simulation["range_m"] = range_m
    return for_inventory(
        load_scenario("shelf", tags={"count": count}, simulation=simulation, **changes)
    )


def text_of(words):
    return "".join(f"{word:04X}" for word in words)


@dataclass
class Outcome:
    counters: _inventory.InventoryCounters
    reads: list
    truth: list

    @property
    def found(self):
        return {text_of(read.epc) for read in self.reads}

    @property
    def reachable(self):
        return {tag.epcs[-1] for tag in self.truth if tag.reachable}

    @property
    def wrong(self):
        return self.found.difference(*(tag.epcs for tag in self.truth))

    def tags_counted(self, name):
        return sum(getattr(tag.counts, name) for tag in self.truth)


def powered_by_one_antenna(scenario, seed, truth):
    """The most that switched antennas can find. An amplifier at full power is compressed."""
    amplitude, compression = scenario.radio.amplitude, draw_air(scenario, seed).radio.compression
    radiated = amplitude / abs(1 + compression * amplitude**2)
    return {
        tag.epcs[0] for tag in truth if (radiated * np.abs(tag.forward)).max() ** 2 > tag.wake_w
    }


def settings_for(scenario, seed, **changes):
    settings = engine_settings(scenario, check_orders(1, seed, 0, 0, None, None, "user", 0))
    for name, value in changes.items():
        setattr(settings, name, value)
    return settings


def run(scenario, seconds, seed=1, **changes):
    with open_radio(scenario, seed) as radio:
        engine = _inventory.Inventory(radio.transceiver, settings_for(scenario, seed, **changes))
        engine.run(seconds)
        assert not radio.transceiver.transmitting
        return Outcome(engine.counters(), engine.take_reads(), radio.air.truth())


@dataclass
class Burst:
    frequency_hz: float
    start_s: float
    stop_s: float


class ScriptedRadio:
    """Logs its bursts. Each tuning gives every chain a new phase, as untimed tuning does."""

    packet_samples, round_trip_s, is_real_time, late_packets = 256, 250e-6, False, 0

    def __init__(self, scenario, seed=1):
        self.scenario, self.seed, self.rng = scenario, seed, np.random.default_rng(seed)
        self.num_antennas = scenario.radio.antennas
        self.sample_rate_hz = scenario.radio.sample_rate_hz
        self.air = Gen2Air(
            draw_air(scenario, seed), self.sample_rate_hz, samples_per_symbol(scenario)
        )
        self.frequency_hz, self.now, self.bursts = scenario.radio.frequency_hz, 0, []
        self.is_transmitting = False
        self.tx_phases = self.rx_phases = np.ones((self.num_antennas, 1), np.complex64)
        self.queued = np.zeros((self.num_antennas, 0), np.complex64)
        self.tunings = []

    def run(self, seconds, **changes):
        self.engine = _inventory.Inventory(
            _inventory.ScriptedTransceiver(self), settings_for(self.scenario, self.seed, **changes)
        )
        try:
            self.engine.run(seconds)
        finally:
            self.outcome = Outcome(
                self.engine.counters(), self.engine.take_reads(), self.air.truth()
            )
            self.engine = None
        return self.outcome

    def transmit(self, samples, start):
        gap = start - self.now - self.queued.shape[1]
        assert gap >= 0 and start >= self.now - 1 + self.round_trip_s * self.sample_rate_hz
        if not self.is_transmitting:
            self.bursts.append(Burst(self.frequency_hz, start / self.sample_rate_hz, 0))
        self.bursts[-1].stop_s = (start + samples.shape[1]) / self.sample_rate_hz
        self.is_transmitting = True
        self.queued = np.hstack([self.queued, self._silence(gap), samples])

    def receive(self, count):
        if self.is_real_time and not self.is_transmitting:
            time.sleep(count / self.sample_rate_hz)
        sent = np.hstack([self.queued, self._silence(max(count - self.queued.shape[1], 0))])
        self.queued, self.now = sent[:, count:], self.now + count
        return self.now - count, self.rx_phases * self.through_air(self.tx_phases * sent[:, :count])

    def through_air(self, samples):
        return self.air.process(samples)

    def end_burst(self):
        self.is_transmitting = False

    def tune(self, frequency_hz):
        assert not self.is_transmitting and self.queued.shape[1] == 0
        self.frequency_hz = frequency_hz
        self.air.retune(frequency_hz)
        turns = self.rng.random((2, self.num_antennas, 1))
        self.tx_phases, self.rx_phases = np.exp(2j * np.pi * turns).astype(np.complex64)
        self.tunings.append((self.now / self.sample_rate_hz, self.tx_phases[:, 0]))

    def _silence(self, count):
        return np.zeros((self.num_antennas, count), np.complex64)
