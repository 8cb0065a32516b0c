"""Turns the receiver's reports into design messages. It has no threads and no sockets."""

import logging
import math
import secrets
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from bscreader._channel import sounding_beams
from bscreader.control.channels import ChannelBook, Complex
from bscreader.control.rates import decibels
from bscreader.control.soundings import Rota, SoundingLevel, SoundingPace
from bscreader.control.strategy import Sender, Strategy
from bscreader.framed.layout import layout_of
from bscreader.messages.design import DesignMessage, TagCommand, to_pairs
from bscreader.scenario import Scenario

_log = logging.getLogger(__name__)

Report = Mapping[str, Any]
_DESIGNS_REMEMBERED = 64
# Tags keep this many commands, so a new controller must number its own past them.
_VERSIONS_IN_FLIGHT = 16
# A tag's channel is steady while it falls no further short of its predicted SINR or, where only
# bits count, while it has this much in hand for its mode.
_STEADY_DB = 1.5
# For this long after a tag is lost, every frame is sounded in case it has only faded.
_SEARCH_FRAMES = 32
_MOST_LATE_FRAMES, _LATENESS_WEIGHT = 6, 0.2


class Planner:
    """Give it each frame's `status`, then the next `csi`; send `message` when `plan` says so."""

    def __init__(self, scenario: Scenario) -> None:
        self.methods = scenario.controller.methods
        self.failures = 0
        self._scenario = scenario
        self._settings = settings = scenario.controller
        # From the middle of a sounding to the middle of the data that its design serves.
        self._lead_frames = settings.delay_frames + min(settings.period_frames, 8) / 2
        self._book = ChannelBook(scenario, self._lead_frames)
        self._rota = Rota(scenario)
        self._pace = SoundingPace(scenario)
        self._level = SoundingLevel(scenario)
        self._strategies: dict[str, Strategy] = {}
        self._sent: dict[int, tuple[Strategy, list[Sender]]] = {}
        self._last_heard = [-math.inf] * scenario.tags.count
        self._starts: dict[int, int] = {}
        self._late_frames = 0.0
        self._sound = False
        self._version = 0
        self._turns = 0
        self._layout = layout_of(scenario)
        self._session = secrets.token_hex(8)
        self._idle_beam = sounding_beams(scenario.radio.antennas)[:, 0]
        self.message = self._idle_message(0, settings.delay_frames)

    def observe(self, report: Report, statuses: list[Report]) -> None:
        """Take an estimator's report, and the decoder's for the frames before it."""
        if self._version < report["design"]:
            self._version = report["design"] + _VERSIONS_IN_FLIGHT
        if (start := self._starts.pop(report["design"], None)) is not None:
            # A radio's buffers can make every design late. It then has further to look ahead.
            late_frames = min(max(report["frame"] - start, 0), _MOST_LATE_FRAMES)
            self._late_frames += _LATENESS_WEIGHT * (late_frames - self._late_frames)
        self._sound = report["locked"] and not report.get("not_finite")
        if not self._sound or report.get("clipped"):
            # Such losses say nothing about any tag's rate.
            self._pace.alarm()
        else:
            for status in statuses:
                self._learn(status)
        if report["sounded"] and "leakage" in report and (report["valid"] or report["clipped"]):
            self._level.learn(report["leakage"], report["sounding_scale"], report["clipped"] > 0)
        if self._sound and report["valid"] and report["plan"]:
            self._book.add(report, list(map(int, report["plan"]["sounded_tags"])))

    def plan(self, reported_frame: int) -> bool:
        """Decide what follows the last report. True if `message` has changed."""
        start = reported_frame + self._settings.delay_frames
        if start < self.message.next_frame:
            return False
        self._version += 1
        self._starts[self._version] = start
        self._starts.pop(self._version - _DESIGNS_REMEMBERED, None)
        try:
            if self._sound:
                self.message = self._redesign(reported_frame, start)
                return True
        except Exception:
            self.failures += 1
            if self.failures == 1:
                _log.exception("The solver failed; the last design stays in force.")
        self._renew(start)
        return True

    def _learn(self, status: Report) -> None:
        if status["design"] not in self._sent:
            return
        strategy, senders = self._sent[status["design"]]
        bits = troubled_bits = 0
        sinrs, decoded, expected = (status[key].tolist() for key in ("sinr", "decoded", "expected"))
        for stream, sender in enumerate(senders):
            sinr, choice = sinrs[stream], sender.choice
            lost_share = 1 - decoded[stream] / max(expected[stream], 1)
            strategy.learn(sender, sinr, lost_share)
            wanted_db = choice.predicted_db - _STEADY_DB
            if not strategy.maximises_sinr:
                wanted_db = min(wanted_db, choice.needed_db + _STEADY_DB)
            bits += choice.payload_bits * choice.viable
            troubled_bits += choice.payload_bits * (choice.viable and decibels(sinr) < wanted_db)
        self._pace.learn(troubled_bits / max(bits, 1))

    def _renew(self, start: int) -> None:
        """Keep the last design, with a sounding in every frame."""
        if self.message.method == "idle":
            self.message = self._idle_message(start, start + 1)
            return
        if self.message.version in self._sent:
            self._remember(*self._sent[self.message.version])
        self.message = self.message.model_copy(
            update={
                "version": self._version,
                "frame": start,
                "next_frame": start + 1,
                "sounding": True,
                "sounding_scale": self._level.scale,
            }
        )

    def _remember(self, strategy: Strategy, senders: list[Sender]) -> None:
        self._sent[self._version] = (strategy, senders)
        if len(self._sent) > _DESIGNS_REMEMBERED:
            del self._sent[next(iter(self._sent))]

    def _redesign(self, reported_frame: int, start: int) -> DesignMessage:
        outlook = self._book.outlook(reported_frame + self._lead_frames + self._late_frames)
        if outlook is None:
            return self._idle_message(start, start + 1)
        methods = self.methods
        method = methods[self._turns % len(methods)]
        self._turns += 1
        if method not in self._strategies:
            self._strategies[method] = Strategy(self._scenario, method)
        strategy = self._strategies[method]
        beam, senders = (
            strategy.decide(outlook) if outlook.tags else (self._level.scale * self._idle_beam, [])
        )
        self._remember(strategy, senders)

        for tag, present in enumerate(self._book.present):
            if present:
                self._last_heard[tag] = start
        if not senders or any(0 < start - heard < _SEARCH_FRAMES for heard in self._last_heard):
            self._pace.alarm()
        return self._compose(
            beam,
            senders,
            frame=start,
            next_frame=start + self._settings.period_frames,
            sounding=self._pace.is_due(start, self._book.soundings),
            method=method,
            receiver=strategy.receiver,
        )

    def _idle_message(self, start: int, next_frame: int) -> DesignMessage:
        beam = self._level.scale * self._idle_beam
        return self._compose(beam, [], frame=start, next_frame=next_frame, method="idle")

    def _compose(self, beam: Complex, senders: list[Sender], **fields: Any) -> DesignMessage:
        commands: list[dict[str, Any]] = [
            {"alpha": 0, "present": present} for present in self._book.present.tolist()
        ]
        for slot, tag in enumerate(self._rota.next_group(self._book.present)):
            commands[tag]["sounding_slot"] = slot
        combiners = np.zeros((self._layout.antennas, self._layout.slots), complex)
        for stream, sender in enumerate(senders):
            combiners[:, stream] = sender.combiner
            commands[sender.tag].update(
                alpha=sender.alpha,
                mode=sender.choice.mode,
                stream=stream,
                sinr_predicted=sender.sinr,
            )
        return DesignMessage(
            session=self._session,
            version=self._version,
            sounding_scale=self._level.scale,
            layout=self._layout,
            beam=to_pairs(beam),
            combiners=to_pairs(combiners),
            tags=cast(list[TagCommand], commands),
            **fields,
        )
