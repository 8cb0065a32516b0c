"""Turns the receiver's reports into design messages. It has no threads and no sockets."""

import logging
import math
from typing import Any

from bscreader.control.composer import MessageComposer
from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast, ChannelForecaster
from bscreader.control.illumination import Illumination
from bscreader.control.rates import ModeChoice
from bscreader.control.soundings import SoundingInterval, SoundingLevel, SoundingSchedule
from bscreader.control.strategy import Decision, Strategy
from bscreader.messages.design import IDLE, DesignMessage, Pair, from_pairs
from bscreader.messages.reports import FrameStatus, SoundingReport
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario

_log = logging.getLogger(__name__)

_DESIGNS_REMEMBERED = 64
# Tags keep this many commands, so a new controller must number its own past them.
_VERSIONS_IN_FLIGHT = 16
# For this long after a tag is lost, every frame is sounded in case it has only faded.
_SEARCH_FRAMES = 32
# The designs' lateness is a running mean, in which one design counts for at most so many frames.
_LATENESS_WEIGHT, _MOST_LATE_FRAMES = 0.2, 6


class Planner:
    """Call `observe` and then `plan` for each frame, and send `message` when it has changed.

    `budget_s` limits the time for one design. Without it, the same reports give the same designs.
    """

    def __init__(self, scenario: Scenario, budget_s: float | None = None) -> None:
        self.methods = scenario.controller.methods
        self.failures = 0
        self._scenario, self._budget_s = scenario, budget_s
        self._settings = settings = scenario.controller
        protocol = protocol_of(scenario)
        self._modes = protocol.modes
        # From the middle of a sounding to the middle of the data that its design serves.
        more_frames = (min(settings.period_frames, 8) - 1) / 2
        self._lead_frames = settings.delay_frames + protocol.data_lag_frames + more_frames
        self._forecaster = ChannelForecaster(scenario, self._lead_frames)
        self._schedule = SoundingSchedule(scenario)
        self._interval = SoundingInterval(scenario, protocol.can_skip_sounding)
        self._level = SoundingLevel(scenario)
        self._composer = MessageComposer(protocol.layout)
        self._writer = protocol.make_script_writer() if protocol.make_script_writer else None
        self._illumination = Illumination(
            scenario.radio.antennas, scenario.tags.count, scenario.tags.commands == "air"
        )
        self._strategies = {
            name: Strategy(scenario, self._modes, name, self._illumination) for name in self.methods
        }
        # All three by the design's version.
        self._sent: dict[int, tuple[Strategy, list[ModeChoice]]] = {}
        self._start_frames: dict[int, int] = {}
        self._beams: dict[int, list[Pair]] = {}
        self._sounded_report: SoundingReport | None = None
        self._last_heard = [-math.inf] * scenario.tags.count
        self._late_frames = 0.0
        self._report_is_usable = False
        self._version = 0
        self._designs = 0
        self.message = self._idle_message(0, settings.delay_frames)

    def observe(self, report: SoundingReport, statuses: list[FrameStatus]) -> None:
        """Take a frame's sounding report, and the statuses of the frames before it."""
        if self._version < report.design:
            self._version = report.design + _VERSIONS_IN_FLIGHT
        if (start := self._start_frames.pop(report.design, None)) is not None:
            # A radio's buffers can make every design late. The forecast must then reach further.
            late_frames = min(max(report.frame - start, 0), _MOST_LATE_FRAMES)
            self._late_frames += _LATENESS_WEIGHT * (late_frames - self._late_frames)
        self._report_is_usable = report.locked and not report.not_finite
        if not self._report_is_usable or report.clipped:
            # Packets that are lost to these faults say nothing about any tag's mode.
            self._interval.reset()
        else:
            for status in statuses:
                self._learn(status)
        if report.sounded and report.leakage is not None and (report.sounding or report.clipped):
            self._level.learn(report.leakage, report.sounding_scale, report.clipped > 0)
        if self._report_is_usable:
            self._forecaster.add(report)
            self._sounded_report = report if report.sounding else None
            if report.amplifier_gain is not None:
                self._composer.set_amplifier_gain(report.amplifier_gain)
            if self._writer:
                self._writer.learn(report)
                self._illumination.set_floors(self._writer.floors())
                for tag in self._writer.lost_tags():
                    self._forecaster.forget(tag)

    def plan(self, reported_frame: int, solve: bool = True) -> bool:
        """Decide what follows that frame's report. True if `message` has changed.

        The last design is renewed if `solve` is false, the report was unusable or the solver fails.
        """
        start = reported_frame + self._settings.delay_frames
        if start < self.message.next_frame:
            return False
        self._beams[self.message.version] = self.message.beam
        if len(self._beams) > _DESIGNS_REMEMBERED:
            del self._beams[next(iter(self._beams))]
        self._version += 1
        self._start_frames[self._version] = start
        self._start_frames.pop(self._version - _DESIGNS_REMEMBERED, None)
        try:
            if solve and self._report_is_usable:
                self.message = self._new_design(reported_frame, start)
                return True
        except Exception:
            self.failures += 1
            if self.failures == 1:
                _log.exception("The solver failed; the last design stays in force.")
        self.message = self._renewed_design(start)
        return True

    def _learn(self, status: FrameStatus) -> None:
        if status.design in self._sent:
            strategy, choices = self._sent[status.design]
            strategy.learn(choices, status)
            self._interval.learn(strategy.degraded_share(choices, status))

    def _learn_illumination(self, forecast: ChannelForecast) -> None:
        report, self._sounded_report = self._sounded_report, None
        if report and report.design in self._beams:
            self._illumination.learn(
                report.frame,
                from_pairs(self._beams[report.design]),
                [tag for tag in report.plan.sounded_tags if tag is not None],
                forecast,
                self._forecaster.present,
                self._forecaster.quality_db,
            )

    def _remember(self, strategy: Strategy, choices: list[ModeChoice]) -> None:
        self._sent[self._version] = (strategy, choices)
        if len(self._sent) > _DESIGNS_REMEMBERED:
            del self._sent[next(iter(self._sent))]

    def _next_strategy(self) -> Strategy:
        # Another thread may replace `methods`, so it is read once.
        methods = self.methods
        method = methods[self._designs % len(methods)]
        self._designs += 1
        if method not in self._strategies:
            self._strategies[method] = Strategy(
                self._scenario, self._modes, method, self._illumination
            )
        return self._strategies[method]

    def _new_design(self, reported_frame: int, start: int) -> DesignMessage:
        deadline = Deadline(self._budget_s)
        forecast = self._forecaster.forecast(reported_frame + self._lead_frames + self._late_frames)
        if forecast and self._writer:
            self._writer.expect(forecast.tags, forecast.forward)
        if forecast is None or (self._writer and self._writer.needs_the_frame):
            return self._idle_message(start, start + 1)
        probe = False
        # A script has beams of its own to measure what the tags need, and to look for them.
        if not self._writer:
            self._learn_illumination(forecast)
            # Tags that take turns meet a new beam in every frame anyway.
            all_at_once = self._scenario.tags.count == self._scenario.slots
            probe = all_at_once and self._illumination.probe_is_due(start)
        strategy = self._next_strategy()
        decision = strategy.decide(forecast, deadline, probe) if forecast.tags else None
        choices = decision.choices if decision else []
        self._remember(strategy, choices)

        for tag, present in enumerate(self._forecaster.present):
            if present:
                self._last_heard[tag] = start
        if not choices or any(0 < start - heard < _SEARCH_FRAMES for heard in self._last_heard):
            self._interval.reset()
        return self._compose(
            decision,
            frame=start,
            next_frame=start + self._settings.period_frames,
            sounding=self._interval.is_due(start, self._forecaster.soundings) or probe,
            method=strategy.method,
            receiver=strategy.receiver,
        )

    def _renewed_design(self, start: int) -> DesignMessage:
        if self.message.method == IDLE:
            return self._idle_message(start, start + 1)
        if self.message.version in self._sent:
            self._remember(*self._sent[self.message.version])
        if self._writer:
            self._writer.renew(self.message.version, self._version)
        return self.message.renewed(self._version, start, self._level.scale)

    def _idle_message(self, start: int, next_frame: int) -> DesignMessage:
        return self._compose(None, frame=start, next_frame=next_frame, method=IDLE)

    def _compose(self, decision: Decision | None, **header: Any) -> DesignMessage:
        present = self._forecaster.present
        sounded_tags = self._schedule.next_group(present)
        message = self._composer.compose(
            decision, sounded_tags, present, self._level.scale, version=self._version, **header
        )
        if not self._writer:
            return message
        script = self._writer.write(message, self._level.within_limits)
        return message.model_copy(update={"script": script})
