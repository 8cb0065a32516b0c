"""Joins a frame's design, sounding report and status into one record."""

import math
from typing import TypeVar

import numpy as np

from bscreader.messages.design_parts import TagSettings
from bscreader.messages.frame_plan import FramePlan
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.reports import FrameStatus, Report, SoundingReport, TagChannels
from bscreader.protocols import protocol_of
from bscreader.results.events import EventWatch
from bscreader.scenario import Scenario

# More than the longest delay from a design's arrival to its frame's decoding.
_MAX_KEPT = 512

_Kept = TypeVar("_Kept")


def _keep(kept: dict[int, _Kept], number: int, value: _Kept) -> None:
    """Store `value` as the newest, and drop the oldest if there are too many."""
    kept.pop(number, None)
    kept[number] = value
    if len(kept) > _MAX_KEPT:
        del kept[next(iter(kept))]


def _sum_rate(plan: FramePlan, status: FrameStatus) -> float:
    """Σ log₂(1 + SINR), where a stream under I/Q combining is real, and has ½ log₂(1 + 2 SINR)."""
    real = {stream.tag for stream in plan.streams if stream and stream.iq}
    return sum(
        math.log2(1 + 2 * stream.sinr) / 2 if stream.tag in real else math.log2(1 + stream.sinr)
        for stream in status.streams
    )


class MetricsJoiner:
    """Takes designs and reports in any interleaving, each kind in order.

    Reports count in streams and sounding slots, and metrics have one entry for every tag.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._antennas, self._tags = scenario.radio.antennas, scenario.tags.count
        self._mode_names = [mode.name for mode in protocol_of(scenario).modes]
        self._watch = EventWatch(scenario)
        self._idle = TagSettings.idle(self._tags)
        self._designs: dict[int, TagSettings] = {}
        self._soundings: dict[int, SoundingReport] = {}
        self._statuses: dict[int, FrameStatus] = {}

    def add_design(self, design: TagSettings) -> None:
        _keep(self._designs, design.version, design)

    def add_report(self, report: Report) -> FrameMetrics | None:
        """The metrics of a frame, if this report completes one."""
        frame = report.frame
        if isinstance(report, SoundingReport):
            _keep(self._soundings, frame, report)
        else:
            _keep(self._statuses, frame, report)
        if frame not in self._soundings or frame not in self._statuses:
            return None
        return self._join(self._soundings.pop(frame), self._statuses.pop(frame))

    def _join(self, report: SoundingReport, status: FrameStatus) -> FrameMetrics:
        design = self._designs.get(status.design, self._idle)
        channels = self._channels_by_tag(report)
        metrics = FrameMetrics(
            frame=report.frame,
            time_s=report.time_s,
            design=report.design,
            method=design.method,
            beam=report.beam,
            locked=report.locked,
            sounded=report.sounded,
            delay_samples=report.delay_samples,
            depth_db=report.depth_db,
            offset_hz=report.offset_hz,
            clipped=report.clipped,
            not_finite=report.not_finite,
            sum_rate=_sum_rate(report.plan, status),
            events=[],
            alpha=design.alpha,
            mode=np.array(design.mode),
            mode_name=[self._mode_names[mode] for mode in design.mode],
            sinr_predicted=design.sinr_predicted,
            present=design.present,
            expected=np.zeros(self._tags, int),
            decoded=np.zeros(self._tags, int),
            sinr=np.zeros(self._tags),
            tracked=np.zeros(self._tags, bool),
            disobeyed=np.zeros(self._tags, bool),
            quality_db=channels.quality_db,
            forward=channels.forward,
            backward=channels.backward,
            epc=design.epc,
        )
        for stream in status.streams:
            if (tag := stream.tag) is not None:
                metrics.expected[tag], metrics.decoded[tag] = stream.expected, stream.decoded
                metrics.tracked[tag], metrics.disobeyed[tag] = stream.tracked, stream.disobeyed
                metrics.sinr[tag] = stream.sinr
        leakage = report.leakage if report.sounding and not report.not_finite else None
        metrics.events = self._watch.events(metrics, leakage)
        return metrics

    def _channels_by_tag(self, report: SoundingReport) -> TagChannels:
        """NaN stands for the tags that were not sounded."""
        forward, backward = np.full((2, self._antennas, self._tags), complex(np.nan, np.nan))
        quality_db = np.full(self._tags, np.nan)
        if report.sounding and (by_slot := report.sounding.channels):
            for slot, tag in enumerate(report.plan.sounded_tags):
                if tag is not None:
                    forward[:, tag] = by_slot.forward[:, slot]
                    backward[:, tag] = by_slot.backward[:, slot]
                    quality_db[tag] = by_slot.quality_db[slot]
        return TagChannels(forward, backward, quality_db)
