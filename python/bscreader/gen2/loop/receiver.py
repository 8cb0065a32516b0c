"""Turns a received frame into the reader's messages. It has no threads and no GNU Radio."""

import cmath
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bscreader._probes import SlotReader
from bscreader.gen2.loop.carrier import Carrier, CarrierMeter, Noise
from bscreader.gen2.loop.cascades import SoundedTag, estimate_cascade
from bscreader.gen2.loop.frames import ReceivedFrame, find_delay
from bscreader.gen2.loop.offset import OffsetRemover
from bscreader.gen2.loop.rn16 import Reading, Rn16Reader
from bscreader.gen2.loop.separation import Separator, without_echoes
from bscreader.gen2.loop.timeline import PlacedExchange, Timeline
from bscreader.gen2.loop.windows import Window, cut_windows
from bscreader.messages.design import Script
from bscreader.messages.fields import Complex
from bscreader.messages.frame_plan import FramePlan, PlannedStream
from bscreader.messages.packets import DecodedPacket
from bscreader.messages.reports import (
    Answer,
    FrameStatus,
    Sounding,
    SoundingReport,
    StreamStatus,
    TagChannels,
)
from bscreader.scenario import Scenario
from bscreader.scenario.model import gen2_frame

# A sample this strong has overloaded the converter.
_OVERLOAD_MAGNITUDE = 0.72
_UNUSED = StreamStatus(None, 0, 0, 0.0, False, False)


@dataclass(frozen=True)
class Transmission:
    """What was sent in a frame, and how its design would have it received."""

    design: int
    beam: Complex
    sounding_scale: float
    plan: FramePlan
    script: Script | None
    combiners: Complex  # N × streams


@dataclass
class Reception:
    report: SoundingReport
    status: FrameStatus
    packets: list[DecodedPacket] = field(default_factory=list)
    #: By tag: the symbols of its replies, for a constellation.
    symbols: dict[int, Any] = field(default_factory=dict)


class Receiver:
    """Takes the frames in order."""

    def __init__(self, scenario: Scenario) -> None:
        self._frame = frame = gen2_frame(scenario)
        self._timeline = Timeline(frame)
        self._offset = OffsetRemover(frame)
        self._meter = CarrierMeter(frame)
        self._reader = Rn16Reader(frame.link, frame.sample_rate_hz)
        self._slot_reader = SlotReader()
        self._alpha = scenario.tags.alpha_max
        self._delay_is_known = scenario.radio.known_delay_samples is not None
        self._delay = scenario.radio.known_delay_samples or 0
        self._sounded: dict[int, SoundedTag] = {}

    def receive(self, frame: ReceivedFrame, sent: Transmission, start_s: float) -> Reception:
        """`start_s` is the time of the frame's first sample."""
        exchanges = self._timeline.of_script(sent.script)
        locked = self._lock(frame, exchanges)
        samples = np.roll(frame.samples, -self._delay, axis=1)
        damaged = np.roll(frame.damaged, -self._delay)
        if locked:
            self._offset.remove(samples, damaged)
        head = self._frame.head_samples
        carrier = self._meter.measure(
            samples[:, :head],
            frame.number * len(damaged) + self._delay,
            sent.beam,
            sent.sounding_scale,
            locked and not damaged[:head].any(),
        )
        rate_hz = self._frame.sample_rate_hz
        windows: list[Window | None] = [None] * len(exchanges)
        if locked:
            # A damaged head leaves the leakage as it was, which says nothing of this carrier.
            known = carrier if carrier.noise else replace(carrier, depth_db=0)
            windows = cut_windows(samples, damaged, exchanges, sent.beam, known, rate_hz)
        report = SoundingReport(
            frame=frame.number,
            design=sent.design,
            locked=locked,
            sounded=True,
            sounding_scale=sent.sounding_scale,
            plan=sent.plan,
            leakage=carrier.leakage,
            amplifier_gain=carrier.amplifier_gain,
            clipped=int(np.count_nonzero(abs(frame.samples) >= _OVERLOAD_MAGNITUDE)),
            not_finite=frame.not_finite,
            answers=tuple(self._answer(window, carrier.noise) for window in windows),
            depth_db=carrier.depth_db,
            offset_hz=self._offset.offset_hz + carrier.offset_hz,
            time_s=start_s + self._delay / rate_hz,
            delay_samples=self._delay,
            beam=sent.beam,
        )
        if carrier.noise:
            self._add_sounding(report, windows, carrier.noise)
        data = [w for w, p in zip(windows, exchanges, strict=True) if p.exchange.purpose == "data"]
        return self._add_data(report, data, sent, carrier)

    def nothing_of(self, frame: ReceivedFrame, sent: Transmission, start_s: float) -> Reception:
        """The messages for a frame that could not be read."""
        report = SoundingReport(
            frame.number, sent.design, False, True, sent.sounding_scale, sent.plan, time_s=start_s
        )
        report.beam = sent.beam
        return Reception(report, FrameStatus(frame.number, sent.design, []))

    def _lock(self, frame: ReceivedFrame, exchanges: list[PlacedExchange]) -> bool:
        if self._delay_is_known:
            return True
        # The data beam may leak too little to be heard, so the last exchange has a try as well.
        whole = [each for each in exchanges if not frame.damaged[each.start : each.stop].any()]
        for exchange in whole[:1] + whole[1:][-1:]:
            if (delay := find_delay(frame, exchange, self._frame.tail_samples)) is not None:
                # A delay near half a sample must not make the frame hop to and fro.
                self._delay = delay if abs(delay - self._delay) > 1 else self._delay
                return True
        return False

    def _answer(self, window: Window | None, noise: Noise | None) -> Answer | None:
        if window is None or noise is None:
            return None
        placed, frame = window.placed, self._frame
        gains, has_unresolved = [], False
        if placed.exchange.purpose == "probe":
            outcome = self._slot_reader.read(
                window.samples, frame.probe_link, frame.sample_rate_hz, placed.late_samples
            )
            gains, has_unresolved = outcome.gains, outcome.has_unresolved
        elif placed.exchange.tag is not None:
            lone = self._reader.read_lone(window, noise.covariance(window.beam))
            gains = [] if lone is None else [lone]
        return Answer(np.array(gains, complex).reshape(-1, frame.antennas), has_unresolved)

    def _add_sounding(
        self, report: SoundingReport, windows: list[Window | None], noise: Noise
    ) -> None:
        """A tag that missed any beam of its turn is taken out of the report's plan."""
        n, slots = self._frame.antennas, self._frame.slots
        channels = TagChannels(
            np.zeros((n, slots), complex), np.zeros((n, slots), complex), np.zeros(slots)
        )
        tags: list[int | None] = [None] * slots
        error_scales = []
        for slot, tag in enumerate(report.plan.sounded_tags):
            heard = [
                (answer.gains[0], window.beam)
                for window, answer in zip(windows, report.answers, strict=True)
                if window and answer and len(answer.gains)
                if window.placed.exchange.purpose == "sounding"
                and window.placed.exchange.tag == tag
            ]
            if tag is None or len(heard) != n:
                continue
            gains, beams = np.array(heard).transpose(1, 2, 0)
            if sounded := estimate_cascade(gains, beams, noise, self._alpha):
                self._sounded[tag], tags[slot] = sounded, tag
                channels.forward[:, slot], channels.backward[:, slot] = sounded[:2]
                channels.quality_db[slot] = sounded.quality_db
                error_scales.append(sounded.error_scale)
        cascades = channels.backward.T[:, :, None] * channels.forward.T[:, None]
        error_scale = float(np.mean(error_scales or [1]))
        report.sounding = Sounding(cascades, error_scale, noise.model, channels)
        report.plan = replace(report.plan, sounded_tags=tuple(tags))

    def _add_data(
        self,
        report: SoundingReport,
        windows: list[Window | None],
        sent: Transmission,
        carrier: Carrier,
    ) -> Reception:
        statuses = [_UNUSED] * self._frame.slots
        reception = Reception(report, FrameStatus(report.frame, report.design, statuses))
        planned = {place: s for place, s in enumerate(sent.plan.streams) if s and windows}
        antennas = sorted({*range(self._frame.antennas)} - {*sent.plan.unused_antennas})
        beam = carrier.amplified(sent.beam)
        gains = {
            stream.tag: math.sqrt(self._alpha) * (sounded.forward @ beam) * sounded.backward
            for stream in planned.values()
            if (sounded := self._sounded.get(stream.tag))
        }
        noise = carrier.noise.covariance(beam) if carrier.noise else None
        separator = Separator(self._reader, windows, antennas, gains, noise)
        streams = separator.streams([*planned.values()], [sent.combiners[:, k] for k in planned])
        replies = [without_echoes(streams, query) for query in range(len(windows))]
        for column, (place, stream) in enumerate(planned.items()):
            sure = [
                (query, window, reading)
                for query, window in enumerate(windows)
                if window and (reading := replies[query][column])
            ]
            reception.packets += [self._packet(report, sent, stream, *reply) for reply in sure]
            found = streams[column]
            statuses[place] = StreamStatus(
                stream.tag, len(windows), len(sure), found.sinr, found.tracked, False
            )
            if symbols := [each.symbols / each.gain for each in found.readings if each]:
                reception.symbols[stream.tag] = np.concatenate(symbols)
        return reception

    def _packet(
        self,
        report: SoundingReport,
        sent: Transmission,
        stream: PlannedStream,
        query: int,
        window: Window,
        reading: Reading,
    ) -> DecodedPacket:
        start = window.placed.listen + float(reading.edges[0])
        return DecodedPacket(
            frame=report.frame,
            tag=stream.tag,
            sequence=query,
            continued=False,
            time_s=report.time_s + start / self._frame.sample_rate_hz,
            sinr_db=10 * math.log10(reading.sinr),
            # A real part does not show the phase of the round trip, so the design states it.
            phase_rad=cmath.phase(reading.gain * cmath.rect(1, stream.phase_rad)),
            level_dbfs=20 * math.log10(abs(reading.gain)),
            payload=np.packbits(reading.bits).tobytes(),
            epc=sent.script.epcs[stream.tag] if sent.script else None,
        )
