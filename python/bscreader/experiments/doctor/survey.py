"""Runs the reader for a moment, and reduces its reports to a few figures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.doctor.oscillators import (
    Oscillators,
    difference_variances,
    find_oscillators,
    loop_variance,
)
from bscreader.experiments.sessions.session import Session
from bscreader.messages.fields import Complex, kind_of
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.reports import SoundingReport
from bscreader.scenario import Scenario, load_scenario
from bscreader.scenario.model import gen2_frame, ramp_frames

# Before this, the noise model and the first designs are still settling.
_SETTLING_FRAMES = 12
# A search for the EPCs of a few commercial tags usually takes fewer than this.
_SEARCH_FRAMES = 24
_LEAST_FRAMES = 10
_LEAST_POWER = 1e-30


@dataclass(frozen=True)
class Levels:
    """Per receive antenna, relative to its converter's full scale."""

    coupling_db: list[list[float]]  # [rx][tx], for a full-scale transmit sample
    headroom_db: list[float]  # under the beam that leaks most into that antenna
    noise_dbfs: list[float]  # in a bandwidth of one bit rate
    leakage_noise_dbfs: list[float]  # likewise, on average over beams
    offset_hz: float
    oscillators: Oscillators | None  # None if the phase noise is under the noise floor


@dataclass(frozen=True)
class TagSurvey:
    """Shares of the frames, and of the packets that the tag was told to send."""

    present: float
    delivered: float
    sinr_db: float | None


@dataclass(frozen=True)
class Survey:
    """`delay_samples` and `levels` are None if no frame was found; `levels` also if it clipped."""

    frames: int
    locked: float
    clipped: float
    delay_samples: int | None
    delay_spread_samples: int
    backoff_db: float
    levels: Levels | None
    tags: list[TagSurvey]
    radio_events: dict[str, int]


def survey(
    scenario: Scenario, seconds: float, seed: int, keep_going: Callable[[], bool]
) -> Survey | None:
    """Measure for `seconds` once the power is up. None if it was stopped before that."""
    scenario = load_scenario(scenario, controller={"max_sounding_interval": 1})
    first = ramp_frames(scenario) + scenario.controller.delay_frames
    # Tags that do not fit in one frame are sounded in turn.
    first += _SETTLING_FRAMES + math.ceil(scenario.tags.count / scenario.slots)
    if scenario.link.protocol == "gen2" and gen2_frame(scenario).finds_epcs:
        first += _SEARCH_FRAMES
    end = first + max(math.ceil(seconds / scenario.frame_s), _LEAST_FRAMES)
    reports: list[SoundingReport] = []
    metrics: list[FrameMetrics] = []

    def keep(message: object) -> None:
        if kind_of(message, "csi", "metrics") == "csi":
            report = SoundingReport.from_port(message, scenario.radio.antennas, scenario.tags.count)
            if first <= report.frame < end:
                reports.append(report)
        elif first <= (frame := FrameMetrics.from_port(message)).frame < end:
            metrics.append(frame)

    # Two more frames let the last reports arrive.
    session, tap = Session(scenario, (end + 2) * scenario.frame_s, seed), MessageTap(keep)
    for port in ("csi", "metrics"):
        session.top_block.msg_connect(session.reader, port, tap, "in")
    summary = session.run(keep_going)
    tap.raise_failure()
    if summary["frames"] < end:
        return None

    backoff_db = session.front_end.backoff_db()
    soundings = [report for report in reports if report.sounding]
    delays = [report.delay_samples for report in reports if report.locked]
    clipped = _mean([report.clipped > 0 for report in reports])
    trusted = soundings and not (clipped or backoff_db)
    return Survey(
        frames=len(reports),
        locked=_mean([report.locked for report in reports]),
        clipped=clipped,
        delay_samples=int(np.median(delays)) if delays else None,
        delay_spread_samples=int(np.ptp(delays)) if delays else 0,
        backoff_db=backoff_db,
        levels=_levels(scenario, soundings) if trusted else None,
        tags=[_tag(tag, metrics) for tag in range(scenario.tags.count)],
        radio_events=summary["radio_events"],
    )


def _mean(values: Sequence[float]) -> float:
    return float(np.mean(values)) if values else 0.0


def _decibels(power: NDArray[np.floating[Any]]) -> Any:
    return (10 * np.log10(np.maximum(power, _LEAST_POWER))).tolist()


def _typical(matrices: list[Complex]) -> NDArray[np.float64]:
    """The median magnitude, since phases wander and a sounding may have been cut short."""
    return np.median(np.abs(matrices), axis=0)


def _levels(scenario: Scenario, reports: list[SoundingReport]) -> Levels:
    noises = [report.sounding.noise for report in reports if report.sounding]
    leakage = _typical([report.leakage for report in reports if report.leakage is not None]) ** 2
    floor = _typical([noise.floor for noise in noises if noise.floor is not None]).diagonal()
    learnt = [noise.phase_covariance for noise in noises if noise.phase_covariance is not None]
    phase_covariance = sorted(learnt, key=loop_variance)[len(learnt) // 2]
    # Each pair's leakage is turned by the difference between its two chains' phases.
    n = scenario.radio.antennas
    leakage_noise = (leakage * difference_variances(phase_covariance)[n:, :n]).mean(axis=1)
    return Levels(
        coupling_db=_decibels(leakage / scenario.radio.amplitude**2),
        headroom_db=[-level_db for level_db in _decibels(leakage.sum(axis=1))],
        noise_dbfs=_decibels(floor),
        leakage_noise_dbfs=_decibels(leakage_noise),
        offset_hz=float(np.median([report.offset_hz for report in reports])),
        oscillators=find_oscillators(phase_covariance) if any(leakage_noise > floor) else None,
    )


def _tag(tag: int, metrics: list[FrameMetrics]) -> TagSurvey:
    turns = [frame for frame in metrics if frame.expected[tag]]
    sinr = np.median([frame.sinr[tag] for frame in turns] or [0])
    return TagSurvey(
        present=_mean([frame.present[tag] for frame in metrics]),
        delivered=_mean([frame.decoded[tag] / frame.expected[tag] for frame in turns]),
        sinr_db=10 * math.log10(sinr) if sinr > 0 else None,
    )
