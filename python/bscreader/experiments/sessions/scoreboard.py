"""Collects a running flowgraph's messages into a summary."""

import dataclasses
import sys
import threading
import time
from collections import Counter, defaultdict
from typing import Any

from bscreader.messages.fields import kind_of
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.protocols import protocol_of
from bscreader.results.tally import TagTally, Tally
from bscreader.scenario import Scenario
from bscreader.sim.referee import Referee
from bscreader.sim.truth import FrameTruth

SUMMARY_VERSION = 1
# A tag that delivers this share of its packets has no problem: fading explains the rest.
_HEALTHY_SHARE = 0.9
_START_UP = Counter({"no design yet": sys.maxsize, "no frame sync": 1})


class Scoreboard:
    """Takes packets, metrics and any truth in the order sent; `summary` is safe from any thread."""

    def __init__(self, scenario: Scenario, num_frames: int | None, referee: Referee | None) -> None:
        self.finished = threading.Event()
        self._frame_s = scenario.frame_s
        self._antennas, self._tags = scenario.radio.antennas, scenario.tags.count
        self._modes = protocol_of(scenario).modes
        self.num_frames = num_frames
        self._referee = referee
        self._tally = Tally(scenario)
        self._packets: dict[int, list[DecodedPacket]] = defaultdict(list)
        self._lock = threading.Lock()
        self._started_s = self._updated_s = time.perf_counter()

    def start_clock(self) -> None:
        self._started_s = self._updated_s = time.perf_counter()

    def close(self) -> None:
        """Count nothing more."""
        with self._lock:
            self.finished.set()

    def add(self, message: Any) -> None:
        """Take a message as it comes from the `packets`, `metrics` or `truth` port."""
        with self._lock:
            if self.finished.is_set():
                return
            if isinstance(message, tuple):
                packet = DecodedPacket.from_port(message, self._tags)
                self._packets[packet.frame].append(packet)
            elif kind_of(message, "metrics", "truth") == "metrics":
                self._close_frame(FrameMetrics.from_port(message))
            elif self._referee:
                self._referee.add_truth(FrameTruth.from_port(message, self._antennas, self._tags))

    def _close_frame(self, metrics: FrameMetrics) -> None:
        frame = metrics.frame
        packets = self._packets.pop(frame, [])
        if self._referee:
            packets = self._referee.judge(metrics, packets)
        self._tally.add_frame(metrics, packets)
        self._updated_s = time.perf_counter()
        if self.num_frames is not None and frame + 1 >= self.num_frames:
            self.finished.set()

    @property
    def latest(self) -> FrameMetrics | None:
        """The last frame's metrics."""
        return self._tally.latest

    def summary(self) -> dict[str, Any]:
        """The run so far, as `bscreader run --json` prints it."""
        with self._lock:
            tally = self._tally
            seconds = tally.frames * self._frame_s
            tags = [self._tag_summary(*numbered, seconds) for numbered in enumerate(tally.tags)]
            return {
                "format_version": SUMMARY_VERSION,
                "seconds": seconds,
                "frames": tally.frames,
                "goodput_bps": sum(tag["goodput_bps"] for tag in tags),
                "sum_rate": tally.sum_rate.value or 0.0,
                "sum_rate_true_csi": self._referee.sum_rate_true_csi if self._referee else None,
                "designs_applied": tally.designs_applied,
                "leakage_depth_db": tally.depth_db.value,
                "delay_samples": tally.latest.delay_samples if tally.latest else None,
                "realtime_factor": seconds / max(self._updated_s - self._started_s, 1e-9),
                "tags": tags,
                "event_counts": dict(tally.event_counts),
                "events": [dataclasses.asdict(span) for span in tally.event_spans],
                "methods": {
                    name: {
                        "frames": method.sum_rate.count,
                        "sum_rate": method.sum_rate.value,
                        "goodput_bps": method.payload_bits
                        / (method.sum_rate.count * self._frame_s),
                    }
                    for name, method in tally.methods.items()
                    if method.sum_rate.count
                },
                **(self._referee.summary() if self._referee else {}),
            }

    def _tag_summary(self, index: int, tag: TagTally, seconds: float) -> dict[str, Any]:
        epcs = self._tally.latest.epc if self._tally.latest else []
        return {
            "tag": index,
            **({"epc": epcs[index] or None} if epcs else {}),
            "packets_sent": int(self._referee.sent[index]) if self._referee else tag.commanded,
            "packets_ok": tag.packets,
            "packets_wrong": int(self._referee.wrong[index]) if self._referee else None,
            "goodput_bps": tag.payload_bits / seconds if seconds else 0.0,
            "longest_silence_s": tag.longest_silence_frames * self._frame_s,
            "sinr_db": tag.sinr_db.value,
            "sinr_predicted_db": tag.sinr_predicted_db.value,
            "alpha": tag.alpha.value,
            "mode": self._modes[tag.modes.most_common(1)[0][0]].name if tag.modes else None,
            "problem": self._problem(index, tag),
        }

    def _problem(self, index: int, tag: TagTally) -> str | None:
        latest = self._tally.latest
        if latest is None:
            return None
        if latest.epc and not latest.epc[index]:
            return "not found"
        if latest.present[index] and not tag.commanded:
            return "not served"
        gone = tag.troubles["absent"] > self._tally.frames / 2
        if gone or tag.packets < _HEALTHY_SHARE * max(tag.commanded, 1):
            # Every run begins with a frame or two that have no sync and no design.
            causes = tag.troubles - (_START_UP if self._tally.designs_applied else Counter())
            return next((cause for cause, _ in causes.most_common(1)), None)
        return None
