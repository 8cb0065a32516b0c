"""Running totals of a run, in memory that does not grow with its length."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from bscreader.messages.design import IDLE
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.scenario import Scenario

_MOST_EVENT_SPANS = 100


def decibels_if_heard(sinr: float) -> float | None:
    """None for the SINR of 0 that stands for no signal."""
    return 10 * math.log10(sinr) if sinr > 0 else None


@dataclass
class Mean:
    """A mean that is None until it has a value."""

    total: float = 0.0
    count: int = 0

    def add(self, value: float) -> None:
        self.total += value
        self.count += 1

    def add_decibels(self, ratio: float) -> None:
        if (level_db := decibels_if_heard(ratio)) is not None:
            self.add(level_db)

    @property
    def value(self) -> float | None:
        return float(self.total / self.count) if self.count else None


@dataclass
class TagTally:
    """One tag's totals. `troubles` counts the frames in which it lost packets, by cause."""

    commanded: int = 0
    packets: int = 0
    payload_bits: int = 0
    silent_since: int = 0
    longest_silence_frames: int = 0
    alpha: Mean = field(default_factory=Mean)
    sinr_db: Mean = field(default_factory=Mean)
    sinr_predicted_db: Mean = field(default_factory=Mean)
    modes: Counter[int] = field(default_factory=Counter)
    troubles: Counter[str] = field(default_factory=Counter)


@dataclass
class MethodTally:
    """The frames that one design method had."""

    payload_bits: int = 0
    sum_rate: Mean = field(default_factory=Mean)


def trouble(metrics: FrameMetrics, tag: int) -> str | None:
    """Why `tag` did not deliver in this frame; None if it did, or if it was not its turn."""
    expected = metrics.expected[tag]
    if expected and metrics.decoded[tag] == expected:
        return None
    if metrics.clipped:
        return "ADC clipping"
    if metrics.not_finite:
        return "NaN samples"
    if not metrics.locked:
        return "no frame sync"
    if metrics.method == IDLE:
        return "no design yet"
    if not metrics.present[tag]:
        return "absent"
    return "too weak" if expected else None


@dataclass
class EventSpan:
    """A stretch of frames in which an event held."""

    event: str
    first_frame: int
    last_frame: int


class Tally:
    """Totals over the frames added so far."""

    def __init__(self, scenario: Scenario) -> None:
        self.tags = [TagTally() for _ in range(scenario.tags.count)]
        self.frames = 0
        self.designs_applied = 0
        self.sum_rate = Mean()
        self.depth_db = Mean()
        self.latest: FrameMetrics | None = None
        self.event_spans: deque[EventSpan] = deque(maxlen=_MOST_EVENT_SPANS)
        self.event_counts: Counter[str] = Counter()
        self._open_spans: dict[str, EventSpan] = {}
        self.methods: dict[str, MethodTally] = defaultdict(MethodTally)

    def _add_events(self, frame: int, events: list[str]) -> None:
        spans = {}
        for event in events:
            spans[event] = self._open_spans.get(event) or EventSpan(event, frame, frame)
            spans[event].last_frame = frame
            if event not in self._open_spans:
                self.event_spans.append(spans[event])
                self.event_counts[event] += 1
        self._open_spans = spans

    def add_frame(self, metrics: FrameMetrics, packets: Iterable[DecodedPacket]) -> None:
        self.frames = metrics.frame + 1
        designed = metrics.method != IDLE
        is_new = self.latest is None or metrics.design != self.latest.design
        self.designs_applied += designed and is_new
        self.latest = metrics
        self._add_events(metrics.frame, metrics.events)
        if designed:
            self.sum_rate.add(metrics.sum_rate)
            self.depth_db.add(metrics.depth_db)
            self.methods[metrics.method].sum_rate.add(metrics.sum_rate)
        for index, tag in enumerate(self.tags):
            if cause := trouble(metrics, index):
                tag.troubles[cause] += 1
            if metrics.expected[index]:
                tag.commanded += int(metrics.expected[index])
                tag.modes[int(metrics.mode[index])] += 1
                tag.alpha.add(metrics.alpha[index])
                tag.sinr_db.add_decibels(metrics.sinr[index])
                tag.sinr_predicted_db.add_decibels(metrics.sinr_predicted[index])
        for packet in packets:
            self.methods[metrics.method].payload_bits += 8 * len(packet.payload)
            self.tags[packet.tag].packets += 1
            self.tags[packet.tag].silent_since = self.frames
            self.tags[packet.tag].payload_bits += 8 * len(packet.payload)
        for tag in self.tags:
            silence = self.frames - tag.silent_since
            tag.longest_silence_frames = max(tag.longest_silence_frames, silence)
