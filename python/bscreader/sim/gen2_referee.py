"""Compares the RN16s that the loop delivered with those that the simulated tags sent."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.scenario import Scenario
from bscreader.sim.referee import Referee
from bscreader.sim.truth import FrameTruth
from bscreader.sim.world import draw_air

_FRAMES_PER_TRUE_SOLVE = 4


class Gen2Referee(Referee):
    """The reader numbers these tags as it finds them, so the two sides meet by EPC.

    A packet counts as sent if the reader asked for it, even if its tag had no power to answer.
    The truth comes slot by slot, and a frame's first slot is one of its data.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario)
        tags = draw_air(scenario, seed).tags
        self._numbers = {
            "".join(f"{word:04X}" for word in tag.gen2.epc): number
            for number, tag in enumerate(tags)
        }
        self._wake_w = np.array([tag.sensitivity_w for tag in tags])
        self._slots: dict[int, list[FrameTruth]] = defaultdict(list)
        self._wrong_epcs: set[str] = set()

    def summary(self) -> dict[str, int]:
        return {"wrong_epcs": len(self._wrong_epcs)}

    def add_truth(self, truth: FrameTruth) -> None:
        self._slots[truth.frame].append(truth)

    def judge(self, metrics: FrameMetrics, packets: Iterable[DecodedPacket]) -> list[DecodedPacket]:
        slots = self._slots.pop(metrics.frame, [])
        for frame in [frame for frame in self._slots if frame < metrics.frame]:
            del self._slots[frame]
        self.sent += metrics.expected
        found = metrics.epc[len(self._scenario.gen2.epcs) :]
        self._wrong_epcs |= {epc for epc in found if epc and epc not in self._numbers}
        if slots and metrics.expected.any():
            self._frames_with_data += 1
            if self._frames_with_data % _FRAMES_PER_TRUE_SOLVE == 1:
                self._add_true_rate_of(slots[0], metrics)
        unclaimed = [(sent.tag, sent.payload) for slot in slots for sent in slot.packets]
        right = []
        for packet in packets:
            try:
                unclaimed.remove((self._numbers.get(packet.epc or "", -1), packet.payload))
                right.append(packet)
            except ValueError:
                self.wrong[packet.tag] += 1
        return right

    def _add_true_rate_of(self, truth: FrameTruth, metrics: FrameMetrics) -> None:
        """For every tag that some beam could wake, whether or not the reader has found it."""
        best_w = (self._scenario.radio.amplitude * np.linalg.norm(truth.forward, axis=0)) ** 2
        group = np.flatnonzero(best_w >= self._wake_w).tolist()
        if self._scenario.tags.count > self._scenario.slots:
            asked = {
                self._numbers.get(metrics.epc[tag]) for tag in np.flatnonzero(metrics.expected)
            }
            group = [tag for tag in group if tag in asked]
        if group:
            # The truth's backward channels hold each tag's reflection already.
            self._solve(truth, group, alpha_min=1, alpha_max=1, min_incident_w=self._wake_w[group])
