"""Turns the ideal radio of a simulated world into a modelled one."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from bscreader._sim import AirSettings, PhaseNoiseSettings, SimulatedChainSettings
from bscreader.errors import InputError
from bscreader.scenario import Scenario
from bscreader.scenario.model import longest_delay, samples_per_symbol
from bscreader.sim import filters, radios
from bscreader.sim.radios import RadioProfile

_HOST_BITS = 16


def model_radio(air: AirSettings, scenario: Scenario, profile: RadioProfile) -> None:
    """Give `air` those of the radio's impairments that the scenario lists."""
    world, antennas = scenario.simulation, scenario.radio.antennas
    tx, rx = ([SimulatedChainSettings() for _ in range(antennas)] for _ in range(2))
    if {"filters", "skew"} & set(world.impairments):
        _add_filters(air, scenario, profile, tx, rx)
    if "mixers" in world.impairments:
        _add_mixers(air, scenario, profile, tx, rx)
    air.radio.tx_chains, air.radio.rx_chains = tx, rx
    if "synthesisers" in world.impairments and "phase_noise_dbc" not in world.model_fields_set:
        _add_synthesisers(air, scenario, profile)
    if "amplifier" in world.impairments:
        loss = 10 ** (radios.FULL_SCALE_COMPRESSION_DB / 20)
        air.radio.compression = cmath.rect(loss, -math.radians(radios.FULL_SCALE_TURN_DEGREES)) - 1
    if "converters" in world.impairments:
        _add_converters(air, scenario, profile)
    air.smooth_leakage_drift = True


def _add_filters(
    air: AirSettings,
    scenario: Scenario,
    profile: RadioProfile,
    tx: list[SimulatedChainSettings],
    rx: list[SimulatedChainSettings],
) -> None:
    world = scenario.simulation
    limit, cure = longest_delay(scenario)
    limit -= profile.loop_delay_samples
    if world.delay_samples > limit:
        raise InputError(
            f"simulation.delay_samples: the radio's filters add {profile.loop_delay_samples}, so"
            f" keep it to {limit}{cure}"
        )
    # The taps have room for half a sample of skew, which is reached at 20 MS/s.
    most = min(radios.MAX_SKEW_S * scenario.radio.sample_rate_hz, 0.5)
    skews = np.random.default_rng([air.seed, 3]).uniform(-most, most, (2, len(tx)))
    skews *= "skew" in world.impairments
    air.delay_samples, fraction = divmod(world.delay_samples, 1)
    filtered = "filters" in world.impairments
    for chain, skew in zip(tx, skews[0], strict=True):
        chain.taps = filters.transmit_taps(profile, skew, filtered)
    for chain, skew in zip(rx, skews[1], strict=True):
        chain.taps = filters.receive_taps(profile, skew + fraction, filtered)


def _add_mixers(
    air: AirSettings,
    scenario: Scenario,
    profile: RadioProfile,
    tx: list[SimulatedChainSettings],
    rx: list[SimulatedChainSettings],
) -> None:
    """The oscillator lies one offset from the carrier, and the image two: both out of the band."""
    radio = scenario.radio
    phases = np.exp(2j * np.pi * np.random.default_rng([air.seed, 4]).random((2, 2, len(tx))))
    images = 10 ** (profile.image_dbc / 20) * phases[0]
    tones = 10 ** (profile.oscillator_leakage_dbc / 20) * radio.amplitude * phases[1]
    offset = radio.oscillator_offset_hz / radio.sample_rate_hz
    for chain, image, tone in zip(tx + rx, images.ravel(), tones.ravel(), strict=True):
        chain.image = image * filters.spur_gain(profile, 2 * offset)
        chain.dc = tone * filters.spur_gain(profile, offset)
    air.radio.oscillator_offset_hz = radio.oscillator_offset_hz

    # The receiver's image of the transmitter's image is back in the band, as more leakage.
    chains = np.outer(air.rx_gains, air.tx_gains)
    leaked = chains * np.reshape(air.leakage, chains.shape)
    leaked += images[1][:, None] * np.conj(leaked * images[0])
    air.leakage = list((leaked / chains).ravel())


def _add_synthesisers(air: AirSettings, scenario: Scenario, profile: RadioProfile) -> None:
    chains, size = range(scenario.radio.antennas), profile.chains_per_synthesiser
    groups = [chains[first : first + size] for first in chains[::size]]
    air.radio.phase_noise = [
        *(_source(scenario, radios.SYNTHESISER_SPECTRUM, group, ()) for group in groups),
        *(_source(scenario, radios.SYNTHESISER_SPECTRUM, (), group) for group in groups),
        _source(scenario, radios.REFERENCE_SPECTRUM, (), chains),
    ]
    air.phase_noise_per_bit = 0


def _source(
    scenario: Scenario,
    spectrum: Sequence[tuple[float, float]],
    tx_chains: Sequence[int],
    rx_chains: Sequence[int],
) -> PhaseNoiseSettings:
    source = PhaseNoiseSettings()
    source.tx_chains, source.rx_chains = list(tx_chains), list(rx_chains)
    source.densities_per_hz = [10 ** (level_dbc / 10) for level_dbc, _ in spectrum]
    source.corners_hz = [corner_hz for _, corner_hz in spectrum]
    source.variance_per_bit = _variance_per_symbol(scenario, source)
    return source


def _variance_per_symbol(scenario: Scenario, source: PhaseNoiseSettings) -> float:
    """The sum over lags k of r[k] c[k], for a symbol's chips with the autocorrelation c.

    A term with the pole a has r[k] = density sample_rate (1 - a) / (1 + a) a^|k|.
    """
    rate_hz = scenario.radio.sample_rate_hz
    length = round(samples_per_symbol(scenario))
    chip = np.floor((np.arange(length) + 0.5) * 2 * scenario.link.link_frequency_hz / rate_hz)
    matched = (-1) ** chip / length
    c, lags = np.correlate(matched, matched, "full"), abs(np.arange(1 - length, length))
    a = np.exp(-2 * np.pi * np.array(source.corners_hz) / rate_hz)
    variances = np.array(source.densities_per_hz) * rate_hz * (1 - a) / (1 + a)
    return float(variances @ a[:, None] ** lags @ c)


def _add_converters(air: AirSettings, scenario: Scenario, profile: RadioProfile) -> None:
    """A converter's rounding noise spreads over its own rate, and only the band's share counts."""
    share = min(scenario.radio.sample_rate_hz / profile.converter_rate_hz, 1)
    air.noise_per_sample += share * _rounding_noise(profile.adc_bits)
    air.radio.dac_noise_per_sample = share * _rounding_noise(profile.dac_bits)
    air.adc_bits = _HOST_BITS
    air.radio.sc16_transmit = air.radio.adc_overloads = True


def _rounding_noise(bits: int) -> float:
    return 4.0 ** (1 - bits) / 6
