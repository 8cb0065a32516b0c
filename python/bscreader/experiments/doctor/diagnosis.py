"""Turns a survey into findings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bscreader.experiments.doctor.finding import Finding
from bscreader.experiments.doctor.survey import Levels, Survey, TagSurvey
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario
from bscreader.scenario.model import iq_tags

_GOOD_SHARE = 0.9
_LEAST_HEADROOM_DB, _AIMED_HEADROOM_DB, _MOST_HEADROOM_DB = 3, 10, 25
_LEAST_ISOLATION_DB = 30
_ODD_PAIR_DB = 10
_DEAD_CHAIN_DB = 25
_NOISY_CHAIN_DB = 8
# A receiver with an oscillator of its own shows its floor only this far under its phase noise.
_VISIBLE_FLOOR_DB = 25
_LEAKAGE_NOISE_EXCESS_DB = 10
_MOST_OFFSET_HZ = 5
# The B210's limit, by UHD's manual.
_SAFE_INPUT_DBM = -15


@dataclass(frozen=True)
class Calibration:
    """What a full-scale sample is at the ports, at the scenario's gains."""

    tx_full_scale_dbm: float
    rx_full_scale_dbm: float

    def isolation_db(self, levels: Levels) -> list[list[float]]:
        gains_db = self.tx_full_scale_dbm - self.rx_full_scale_dbm
        return [[gains_db - coupling_db for coupling_db in row] for row in levels.coupling_db]


def diagnose(scenario: Scenario, survey: Survey, calibration: Calibration | None) -> list[Finding]:
    findings = [] if scenario.radio.simulated else [_streaming(survey)]
    findings.append(_delay(scenario, survey))
    if survey.clipped or survey.backoff_db:
        return [*findings, _clipping(scenario, survey)]
    if survey.levels is None:
        return findings
    findings.append(_headroom(scenario, survey.levels))
    if calibration:
        findings.append(_input_power(survey.levels, calibration))
    findings += [_isolation(survey.levels, calibration), _noise(scenario, survey.levels)]
    findings.append(_oscillators(scenario, survey.levels))
    findings += _offset(survey.levels)
    return findings + [_tag(scenario, survey.levels, *tag) for tag in enumerate(survey.tags)]


def _power_key(scenario: Scenario) -> str:
    return "simulation.power_dbm" if scenario.radio.has_simulated_air else "radio.tx_gain_db"


def _receive_change(scenario: Scenario, more_gain: bool) -> str:
    if scenario.radio.has_simulated_air:
        return f"{'lower' if more_gain else 'raise'} simulation.adc_full_scale_dbm"
    return f"{'raise' if more_gain else 'lower'} radio.rx_gain_db"


def _streaming(survey: Survey) -> Finding:
    events = {name: n for name, n in survey.radio_events.items() if n and name != "ramp_holds"}
    if not events:
        return Finding("streaming", "ok", "no overflow, underflow or late packet")
    detail = ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in events.items())
    advice = "free some CPU, or lower radio.sample_rate_hz"
    if "dropped_packets" in events:
        advice = "check the cable, and the network card's MTU and buffers"
    elif "overflows" not in events:
        advice = f"raise radio.tx_lead_s, {advice}"
    return Finding("streaming", "warn", detail, advice)


def _delay(scenario: Scenario, survey: Survey) -> Finding:
    advice = (
        f"check the antenna cables and ports, and raise {_power_key(scenario)}; with too little"
        " leakage to hear, set radio.known_delay_samples"
    )
    if survey.delay_samples is None:
        return Finding("delay", "fail", "the reader does not hear its own frames", advice)
    delay_us = 1e6 * survey.delay_samples / scenario.radio.sample_rate_hz
    detail = f"{survey.delay_samples} samples, {delay_us:.1f} µs"
    if scenario.radio.known_delay_samples is not None:
        return Finding("delay", "ok", f"{detail}: set by radio.known_delay_samples, not measured")
    if survey.locked < _GOOD_SHARE:
        return Finding("delay", "warn", f"{detail}, in {survey.locked:.0%} of frames", advice)
    if survey.delay_spread_samples > 2:
        detail += f", wandering by {survey.delay_spread_samples} samples"
        return Finding("delay", "warn", detail, "give all devices one reference clock")
    return Finding("delay", "ok", detail)


def _less_leakage(scenario: Scenario, step_db: int) -> str:
    return f"lower {_power_key(scenario)} or {_receive_change(scenario, False)} by {step_db} dB"


def _clipping(scenario: Scenario, survey: Survey) -> Finding:
    detail = f"the converter clips in {survey.clipped:.0%} of frames"
    if survey.backoff_db:
        detail = f"the converter clips, so the ramp stopped {survey.backoff_db:.0f} dB short"
    cure = _less_leakage(scenario, math.ceil(survey.backoff_db) + _AIMED_HEADROOM_DB)
    return Finding("ADC headroom", "fail", detail, f"{cure}, or isolate better; then ask again")


def _headroom(scenario: Scenario, levels: Levels) -> Finding:
    least_db = min(levels.headroom_db)
    detail = f"{least_db:.1f} dB under the worst beam, on rx {levels.headroom_db.index(least_db)}"
    step_db = round(abs(least_db - _AIMED_HEADROOM_DB))
    if least_db < _LEAST_HEADROOM_DB:
        return Finding("ADC headroom", "warn", detail, _less_leakage(scenario, step_db))
    if least_db > _MOST_HEADROOM_DB:
        advice = (
            f"{step_db} dB are unused: {_receive_change(scenario, True)}, or raise"
            f" {_power_key(scenario)} as far as your licence and the receiver's input limit allow"
        )
        return Finding("ADC headroom", "ok", detail, advice)
    return Finding("ADC headroom", "ok", detail)


def _input_power(levels: Levels, calibration: Calibration) -> Finding:
    worst_dbm = calibration.rx_full_scale_dbm - min(levels.headroom_db)
    detail = f"up to {worst_dbm:.1f} dBm at a receive port"
    if worst_dbm > _SAFE_INPUT_DBM:
        advice = f"check your device's limit, which is {_SAFE_INPUT_DBM} dBm for a B210"
        return Finding("input power", "warn", detail, advice)
    return Finding("input power", "ok", detail)


def _isolation(levels: Levels, calibration: Calibration | None) -> Finding:
    coupling_db = np.array(levels.coupling_db)
    for side, strongest_db in (("rx", coupling_db.max(axis=1)), ("tx", coupling_db.max(axis=0))):
        if (gap_db := np.ptp(strongest_db)) > _DEAD_CHAIN_DB:
            detail = f"{side} {strongest_db.argmin()} is {gap_db:.0f} dB below the strongest {side}"
            advice = f"check its cable, radio.{side}_antenna and radio.{side}_gain_db"
            return Finding("isolation", "warn", detail, advice)
    rx, tx = np.unravel_index(coupling_db.argmax(), coupling_db.shape)
    excess_db = coupling_db.max() - np.median(coupling_db)
    detail = f"relative only: tx {tx} to rx {rx} leaks most, {excess_db:.1f} dB over the median"
    poor = excess_db > _ODD_PAIR_DB
    if calibration:
        isolation_db = calibration.isolation_db(levels)[rx][tx]
        detail = f"{isolation_db:.1f} dB at worst, from tx {tx} to rx {rx}"
        poor = isolation_db < _LEAST_ISOLATION_DB
    if poor:
        advice = "move those antennas apart, or improve the antenna's match behind a circulator"
        return Finding("isolation", "warn", detail, advice)
    return Finding("isolation", "ok", detail)


def _leakage_noise_excess_db(levels: Levels) -> float:
    return float(np.max(np.subtract(levels.leakage_noise_dbfs, levels.noise_dbfs)))


def _noise(scenario: Scenario, levels: Levels) -> Finding:
    symbol_rate_hz = scenario.radio.sample_rate_hz / protocol_of(scenario).samples_per_symbol
    detail = f"{np.median(levels.noise_dbfs):.1f} dBFS in {symbol_rate_hz / 1e3:g} kHz"
    if (excess_db := _leakage_noise_excess_db(levels)) > 0:
        detail += f"; the leakage's noise is {excess_db:.0f} dB above it"
    quietest_dbfs = min(levels.noise_dbfs)
    if levels.oscillators and len(levels.oscillators.rx) > 1:
        quietest_dbfs = max(quietest_dbfs, min(levels.leakage_noise_dbfs) - _VISIBLE_FLOOR_DB)
    if max(levels.noise_dbfs) - quietest_dbfs > _NOISY_CHAIN_DB:
        spread_db = np.ptp(levels.noise_dbfs)
        detail += f"; rx {np.argmax(levels.noise_dbfs)} is {spread_db:.0f} dB above the quietest"
        advice = "compare the receive gains, and look for an interferer near that antenna"
        return Finding("noise floor", "warn", detail, advice)
    return Finding("noise floor", "ok", detail)


def _room(scenario: Scenario, levels: Levels, iq: bool) -> tuple[int, int]:
    """How many tags can send at once clear of the phase noise, and how many if they are strong.

    I/Q combining has 2N real dimensions. Complex combining has N, and loses a whole one to each
    real dimension of noise.
    """
    dimensions = scenario.radio.antennas * (2 if iq else 1)
    noisy = levels.oscillators.noisy_dimensions if levels.oscillators else 0
    return max(dimensions - noisy, 0), dimensions


def _oscillators(scenario: Scenario, levels: Levels) -> Finding:
    clear, most = _room(scenario, levels, iq=True)
    clear_qam, most_qam = _room(scenario, levels, iq=False)
    if levels.oscillators is None:
        detail = "their phase noise is under the noise floor, too weak to tell them apart"
        return Finding(
            "oscillators", "ok", f"{detail}; tags at once: {most} two-state or {most_qam} QAM"
        )
    chains = " ".join(
        f"({side} {', '.join(map(str, group))})"
        for side, groups in (("tx", levels.oscillators.tx), ("rx", levels.oscillators.rx))
        for group in groups
    )
    detail = (
        f"one each for {chains}; tags at once: {clear} two-state or {clear_qam} QAM clear of the"
        f" phase noise, and up to {most} or {most_qam} if they are well above it"
    )
    return Finding("oscillators", "ok", detail)


def _offset(levels: Levels) -> Iterator[Finding]:
    if abs(levels.offset_hz) > _MOST_OFFSET_HZ:
        detail = f"the receiver is {levels.offset_hz:.0f} Hz off the transmitter"
        yield Finding("frequency", "warn", detail, "give all devices one reference clock")


def _tag(scenario: Scenario, levels: Levels, index: int, tag: TagSurvey) -> Finding:
    name, is_gen2 = f"tag {index}", scenario.link.protocol == "gen2"
    if tag.present < 1 - _GOOD_SHARE and tag.delivered == 0:
        advice = "check its power, its number and its [link] settings, and bring it nearer"
        if is_gen2:
            advice = "bring it nearer, and check tags.count and any EPCs in gen2.epcs"
        return Finding(name, "fail", "does not answer", advice)
    heard = "answers" if tag.present >= _GOOD_SHARE else f"answers {tag.present:.0%} of the time"
    detail = f"{heard}; {tag.delivered:.0%} of packets"
    if tag.sinr_db is not None:
        detail += f" at {tag.sinr_db:.1f} dB SINR"
    if tag.delivered >= _GOOD_SHARE:
        return Finding(name, "ok", detail)
    advice = f"bring it nearer, raise {_power_key(scenario)}, or use a Miller code"
    noisy = _leakage_noise_excess_db(levels) > _LEAKAGE_NOISE_EXCESS_DB
    clear, most = _room(scenario, levels, all(iq_tags(scenario)))
    if scenario.slots > max(clear if noisy else most, 1):
        # Strong tags also work in the noisy dimensions, so give up one tag at a time.
        room = max(min(scenario.slots - 1, most - noisy), 1)
        advice = f"too many tags send at once: set tags.per_frame = {room}"
        advice += f", or isolate better, since the phase noise leaves room for {clear}" * noisy
    elif tag.sinr_db is None and not is_gen2 and scenario.tags.commands == "wire":
        advice = f"check that the gateway's commands reach it; else {advice}"
    return Finding(name, "warn", detail, advice)
