"""The receiver as a block. Only `blocks.py` imports it, since it loads GNU Radio."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from bscreader._blocks import to_pmt, to_python
from bscreader._channel import sounding_beams
from bscreader.gen2.loop.frames import FrameCutter, ReceivedFrame
from bscreader.gen2.loop.receiver import Receiver, Reception, Transmission
from bscreader.messages.design import Script
from bscreader.messages.fields import Complex, Fields
from bscreader.messages.frame_plan import FramePlan
from bscreader.scenario import Scenario
from bscreader.scenario.model import gen2_frame

_TIME_KEYS = (pmt.intern("rx_origin"), pmt.intern("rx_time"))
_MOST_WAITING = 256
# Over all antennas. The buffers are twice as long, which makes 16 MB.
_MOST_HISTORY_SAMPLES = 1 << 20


class ReceiverBlock(gr.basic_block):
    """N receive streams, `frames` and `design` in; `csi`, `packets`, `symbols` and `status` out."""

    def __init__(self, scenario: Scenario) -> None:
        self._frame = frame = gen2_frame(scenario)
        gr.basic_block.__init__(self, "gen2_receiver", [np.complex64] * frame.antennas, None)
        # A frame is read all at once, and the radio must not wait meanwhile. Asking for history
        # is the one way in which a block can lengthen the buffer before it.
        self._history = min(3 * frame.frame_samples, _MOST_HISTORY_SAMPLES // frame.antennas)
        self.set_history(self._history + 1)
        self._cutter, self._receiver = FrameCutter(frame), Receiver(scenario)
        self._origin: tuple[int, float] | None = None
        self._designs: dict[int, tuple[Script | None, Complex]] = {}
        self._announced: deque[tuple[int, Transmission]] = deque(maxlen=_MOST_WAITING)
        self._no_combiners = np.zeros((frame.antennas, frame.slots), complex)
        first_beam = sounding_beams(frame.antennas)[:, 0]
        self._sent = Transmission(0, first_beam, 1.0, FramePlan(), None, self._no_combiners)
        self._inputs = {"design": self.take_design, "frames": self.take_frame}
        for name, handler in self._inputs.items():
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)
        for name in ("csi", "packets", "symbols", "status"):
            self.message_port_register_out(pmt.intern(name))

    def take_design(self, message: Any) -> None:
        try:
            fields = Fields(to_python(message), "design")
            text = fields.octets("script") if "script" in fields else None
            script = Script.model_validate_json(text) if text else None
            combiners = fields.complexes("weights", *self._no_combiners.shape)
            # The source ignores version 0, where every reader starts.
            if version := fields.count("version"):
                self._designs.pop(version, None)
                self._designs[version] = (script, combiners)
        except ValueError as error:
            gr.logger(self.name()).warn(f"refused a design: {error}")
        if len(self._designs) > _MOST_WAITING:
            del self._designs[next(iter(self._designs))]

    def take_frame(self, message: Any) -> None:
        try:
            fields = Fields(to_python(message), "frames")
            sent = self._sent
            if "beam" in fields:
                plan = FramePlan.from_port(fields.dictionary("plan"), self._frame.num_tags)
                beam = fields.complexes("beam", self._frame.antennas)
                scale = fields.real("sounding_scale")
                sent = Transmission(fields.count("design"), beam, scale, plan, None, sent.combiners)
            self._announced.append((fields.count("frame"), sent))
        except ValueError as error:
            gr.logger(self.name()).warn(f"refused a frame's message: {error}")

    def general_work(self, inputs: list[Any], _outputs: list[Any]) -> int:
        channels = [samples[self._history :] for samples in inputs]
        count, first, done = min(map(len, channels)), self.nitems_read(0), 0
        frames = []
        # After a restart, rx_origin precedes rx_time, and names the time that frames count from.
        times = [
            t for key in _TIME_KEYS for t in self.get_tags_in_range(0, first, first + count, key)
        ]
        for tag in sorted(times, key=lambda tag: tag.offset):
            frames += self._cutter.add([samples[done : tag.offset - first] for samples in channels])
            frames += self._cutter.skip(self._lost_before(*pmt.to_python(tag.value)))
            done = tag.offset - first
        frames += self._cutter.add([samples[done:count] for samples in channels])
        self.consume_each(count)
        for frame in frames:
            self._publish(self._receive(frame))
        return 0

    def _lost_before(self, whole_s: int, fraction_s: float) -> int:
        """An overflow drops samples without padding; only the next time stamp tells how many."""
        rate_hz, now = self._frame.sample_rate_hz, self._cutter.now
        self._origin = origin = self._origin or (whole_s, fraction_s - now / rate_hz)
        return max(round((whole_s - origin[0] + fraction_s - origin[1]) * rate_hz) - now, 0)

    def _receive(self, frame: ReceivedFrame) -> Reception:
        # The scheduler may hand over samples before a message that was sent ahead of them.
        for name, handler in self._inputs.items():
            while self.nmsgs(pmt.intern(name)):
                handler(self.delete_head_nowait(pmt.intern(name)))
        while self._announced and self._announced[0][0] <= frame.number:
            self._sent = self._announced.popleft()[1]
        sent = self._sent
        script, combiners = self._designs.get(sent.design, (None, self._no_combiners))
        sent = Transmission(
            sent.design, sent.beam, sent.sounding_scale, sent.plan, script, combiners
        )
        start_s = frame.number * len(frame.damaged) / self._frame.sample_rate_hz
        start_s += sum(self._origin or ())
        try:
            return self._receiver.receive(frame, sent, start_s)
        except Exception as error:
            # An exception would end the block's thread, and the loop would wait for ever.
            gr.logger(self.name()).error(f"lost frame {frame.number}: {error!r}")
            return self._receiver.nothing_of(frame, sent, start_s)

    def _publish(self, reception: Reception) -> None:
        status = reception.status
        report = reception.report
        present = np.array([tag is not None for tag in report.plan.sounded_tags])
        self._send("csi", report.to_port() | ({"present": present} if report.sounding else {}))
        for packet in reception.packets:
            fields = packet.metadata() | {
                "design": status.design,
                "command": status.design % 256,
                "mode": 0,
            }
            self._send("packets", fields, to_pmt(packet.payload))
        if not pmt.is_null(self.message_subscribers(pmt.intern("symbols"))):
            for tag, symbols in reception.symbols.items():
                vector = pmt.init_c32vector(len(symbols), symbols)
                self._send("symbols", {"tag": tag, "frame": status.frame}, vector)
        self._send("status", status.to_port())

    def _send(self, port: str, fields: dict[str, Any], vector: Any = None) -> None:
        message = to_pmt(fields)
        self.message_port_pub(
            pmt.intern(port), message if vector is None else pmt.cons(message, vector)
        )
