"""Draws one world from a scenario and a seed: places, chain gains, leakage and clocks."""

import math

import numpy as np
from numpy.typing import NDArray

from bscreader._gen2_tags import Gen2Air
from bscreader._sim import AirEvent, AirSettings, SimulatedTagSettings
from bscreader.errors import InputError
from bscreader.scenario import Scenario
from bscreader.scenario.model import samples_per_symbol
from bscreader.scenario.simulation import IMPAIRMENTS
from bscreader.sim import gen2_tags
from bscreader.sim.hardware import model_radio
from bscreader.sim.radios import PROFILES, TAG_LOAD_ERROR

_EVENT_KINDS = {
    "tag-away": AirEvent.Kind.tag_away,
    "tag-deaf": AirEvent.Kind.tag_deaf,
    "antenna-dead": AirEvent.Kind.antenna_dead,
    "leakage-change": AirEvent.Kind.leakage_change,
    "nan-samples": AirEvent.Kind.not_finite,
    "tag-away-in-rn16": AirEvent.Kind.tag_away_in_rn16,
    "tag-away-in-epc": AirEvent.Kind.tag_away_in_epc,
    "tag-away-in-write": AirEvent.Kind.tag_away_in_write,
}
_LIGHT_M_PER_S = 3e8
_THERMAL_DBM_PER_HZ = -174.0
# Through a few metres of cable, and from one antenna to the next.
_LEAKAGE_DELAY_S = (10e-9, 40e-9)


def _linear(level_db: float) -> float:
    return 10 ** (level_db / 10)


def draw_distances_m(scenario: Scenario, seed: int) -> NDArray[np.float64]:
    """Each tag's distance from the reader."""
    world, count = scenario.simulation, scenario.tags.count
    rng = np.random.default_rng([seed, 0])
    if world.distances_m is not None:
        return np.array(world.distances_m)
    if world.field_side_m is not None:
        places = rng.uniform(-0.5, 0.5, (count, 2)) * world.field_side_m
        # The path-loss law starts at its reference distance.
        return np.maximum(np.hypot(*places.T), 1.0)
    return rng.uniform(*world.range_m, count)


def draw_air(scenario: Scenario, seed: int, hardware: str | None = None) -> AirSettings:
    """The settings of the simulated air, in the linear units that it takes.

    `hardware` takes the place of `simulation.hardware`.
    """
    if not 0 <= seed < 2**63:
        raise InputError(f"seed {seed}: give a whole number from 0 to 2^63 - 1")
    world, radio = scenario.simulation, scenario.radio
    hardware = hardware or world.hardware
    modelled = hardware != "ideal"
    if modelled and hardware not in PROFILES:
        raise InputError(f"hardware {hardware!r}: choose from ideal, {', '.join(PROFILES)}")
    rng = np.random.default_rng([seed, 1])

    def phases(count: int) -> NDArray[np.complex128]:
        return np.exp(2j * np.pi * rng.random(count))

    def chains(power_gain: float) -> list[complex]:
        errors_db = rng.uniform(-1, 1, radio.antennas) * world.chain_gain_db
        turned = phases(radio.antennas) ** world.random_chain_phases
        return list(math.sqrt(power_gain) * 10 ** (errors_db / 20) * turned)

    air = AirSettings()
    air.seed = seed
    air.tags = _draw_tags(scenario, seed, modelled)
    air.tx_gains = chains(_linear(world.power_dbm - 30) / radio.amplitude**2)
    air.rx_gains = chains(_linear(30 - world.adc_full_scale_dbm))
    air.leakage = list(math.sqrt(_linear(world.leakage_db)) * phases(radio.antennas**2))
    air.leakage_drift = _linear(world.leakage_drift_db)
    air.leakage_drift_hz = world.leakage_drift_hz
    air.doppler_hz = world.doppler_hz
    air.phase_noise_per_bit = _linear(world.phase_noise_dbc)
    air.carrier_offset_hz = world.carrier_offset_hz
    air.noise_per_sample = _noise_per_sample_mw(scenario) / _linear(world.adc_full_scale_dbm)
    air.adc_bits = world.adc_bits
    air.delay_samples = world.delay_samples
    air.events = [
        AirEvent(
            _EVENT_KINDS[e.kind], e.start_s, e.end_s, e.tag or e.antenna or 0, _linear(e.gain_db)
        )
        for e in world.events
    ]
    if modelled:
        model_radio(air, scenario, PROFILES[hardware])
    if scenario.link.protocol == "gen2":
        _add_gen2(air, scenario)
    return air


def draw_gen2_air(scenario: Scenario, seed: int, hardware: str | None = None) -> Gen2Air:
    """The air with Gen2 tags in it, to step directly or to put into a block or the stand-in."""
    settings = draw_air(scenario, seed, hardware)
    return Gen2Air(settings, scenario.radio.sample_rate_hz, samples_per_symbol(scenario))


def _add_gen2(air: AirSettings, scenario: Scenario) -> None:
    """The chips, and what a reader that hops needs of the paths."""
    world, radio, tags = scenario.simulation, scenario.radio, air.tags
    chips = gen2_tags.draw_chips(scenario, air.seed)
    for tag, chip, distance_m in zip(
        tags, chips, draw_distances_m(scenario, air.seed), strict=True
    ):
        tag.gen2 = chip
        tag.delay_s = distance_m / _LIGHT_M_PER_S
        tag.sensitivity_w = tag.sensitivity_w or _linear(gen2_tags.WAKE_DBM - 30)
    air.tags = tags
    air.carrier_hz = radio.frequency_hz
    air.delay_spread_s = world.delay_spread_s
    rng = np.random.default_rng([air.seed, 7])
    air.leakage_delays_s = list(rng.uniform(*_LEAKAGE_DELAY_S, radio.antennas**2))
    air.beam_power = radio.amplitude**2
    air.fast = True


def host_round_trip_samples(scenario: Scenario, air: AirSettings) -> int:
    """What is left of `simulation.round_trip_s` after the radio's own delay, there and back."""
    sides = air.radio.tx_chains, air.radio.rx_chains
    delay = air.delay_samples + sum(np.argmax(chains[0].taps) for chains in sides if chains)
    return max(round(scenario.simulation.round_trip_s * scenario.radio.sample_rate_hz - delay), 1)


def _noise_per_sample_mw(scenario: Scenario) -> float:
    world = scenario.simulation
    if world.noise_per_symbol_dbm is not None:
        return _linear(world.noise_per_symbol_dbm) * samples_per_symbol(scenario)
    return _linear(_THERMAL_DBM_PER_HZ + world.noise_figure_db) * scenario.radio.sample_rate_hz


def _draw_tags(scenario: Scenario, seed: int, modelled: bool) -> list[SimulatedTagSettings]:
    world = scenario.simulation
    rng = np.random.default_rng([seed, 2])
    gain_at_1_m = (_LIGHT_M_PER_S / (4 * math.pi * scenario.radio.frequency_hz)) ** 2
    payloads = dict(enumerate(world.payload_bytes()))
    # Whoever lists single impairments wants to see those alone.
    usual_load_error = (
        TAG_LOAD_ERROR if modelled and set(world.impairments) == set(IMPAIRMENTS) else 0
    )
    tags = []
    for index, distance_m in enumerate(draw_distances_m(scenario, seed)):
        tag = SimulatedTagSettings()
        if index not in world.absent_tags:
            tag.path_gain = gain_at_1_m * distance_m**-world.path_loss_exponent
        tag.clock_error_ppm = rng.uniform(-1, 1) * world.tag_clock_ppm
        tag.start_jitter_s = world.tag_jitter_s
        tag.payloads = [list(payload) for payload in payloads.get(index, [])]
        tag.finds_marker = modelled or world.tag_sensitivity_dbm is not None
        if world.tag_sensitivity_dbm is not None:
            tag.sensitivity_w = _linear(world.tag_sensitivity_dbm - 30)
        tag.load_error = usual_load_error if world.tag_load_error is None else world.tag_load_error
        tags.append(tag)
    return tags
