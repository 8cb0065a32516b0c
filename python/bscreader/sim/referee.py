"""Compares what the reader delivered with what the simulator really did."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bscreader.control.noise import fewest_sources
from bscreader.designs import solve
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.scenario import Scenario
from bscreader.scenario.model import iq_tags
from bscreader.sim.truth import FrameTruth

# The channel moves little in so few frames, and a full search per frame would slow the run.
_FRAMES_PER_TRUE_SOLVE = 8


class Referee:
    """A frame's truth must be added before the frame is judged."""

    def __init__(self, scenario: Scenario) -> None:
        self.sent = np.zeros(scenario.tags.count, int)
        self.wrong = np.zeros(scenario.tags.count, int)
        self._scenario = scenario
        self._truths: dict[int, FrameTruth] = {}
        self._combining = np.where(iq_tags(scenario), "iq", "complex")
        self._frames_with_data = 0
        self._true_rate_sum = 0.0
        self._true_solves = 0

    @property
    def sum_rate_true_csi(self) -> float:
        """The joint solver's mean sum rate, given the true channel and noise."""
        return self._true_rate_sum / max(self._true_solves, 1)

    def summary(self) -> dict[str, int]:
        """Any further counts for a run's summary."""
        return {}

    def add_truth(self, truth: FrameTruth) -> None:
        self._truths[truth.frame] = truth

    def judge(self, metrics: FrameMetrics, packets: Iterable[DecodedPacket]) -> list[DecodedPacket]:
        """Close every frame up to this one, and return the packets that were really sent."""
        unclaimed = set()
        for number in sorted(number for number in self._truths if number <= metrics.frame):
            truth = self._truths.pop(number)
            self._add_true_rate(truth)
            for sent in truth.packets:
                self.sent[sent.tag] += 1
                unclaimed.add((number, sent.tag, sent.sequence, sent.payload))
        right = []
        for packet in packets:
            try:
                unclaimed.remove((packet.frame, packet.tag, packet.sequence, packet.payload))
                right.append(packet)
            except KeyError:
                self.wrong[packet.tag] += 1
        return right

    def _add_true_rate(self, truth: FrameTruth) -> None:
        self._frames_with_data += bool(truth.packets)
        if not truth.packets or self._frames_with_data % _FRAMES_PER_TRUE_SOLVE != 1:
            return
        tags = self._scenario.tags
        # Where tags take turns, the group is the reader's choice and the design is what is judged.
        senders = sorted({packet.tag for packet in truth.packets})
        group = senders if tags.count > self._scenario.slots else slice(None)
        self._solve(truth, group, alpha_min=tags.alpha_min, alpha_max=tags.alpha_max)

    def _solve(self, truth: FrameTruth, group: list[int] | slice, **limits: Any) -> None:
        self._true_solves += 1
        combining = self._combining[group]
        leakage_noise, phase_noise = truth.leakage_noise, None
        if truth.phase_noise is not None:
            phase_noise = fewest_sources(truth.phase_noise)
        elif "iq" in combining:
            # The ideal radio's one oscillator is real too, which only I/Q combining can tell.
            leakage_noise, phase_noise = 0 * leakage_noise, 1j * leakage_noise[None]
        self._true_rate_sum += solve(
            truth.backward[:, group],
            forward=truth.forward[:, group],
            leakage_noise=leakage_noise,
            phase_noise=phase_noise,
            combining=combining.tolist() if "iq" in combining else "complex",
            noise_w=truth.noise_power,
            power_w=self._scenario.radio.amplitude**2,
            **limits,
        ).sum_rate
