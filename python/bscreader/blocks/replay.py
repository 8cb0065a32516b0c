"""A recorded run, played through the reader's receive chain."""

import os
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from bscreader.blocks.message_block import MessageBlock
from bscreader.blocks.ports import HierBlock, connect_all, hold_to_clock
from bscreader.blocks.receive_chain import ReceiveChain
from bscreader.errors import InputError
from bscreader.messages.design import DesignMessage
from bscreader.messages.design_parts import PARTS
from bscreader.results.run_folder.playback import Playback

_READ_SAMPLES = 1 << 16
# The marker counts 64 frames, so the receiver is never further than this ahead of the clock.
_FRAMES_AHEAD = 34


class _Player(MessageBlock):
    """The samples with their radio times, and ahead of them what was transmitted."""

    def __init__(self, playback: Playback) -> None:
        scenario = playback.scenario
        super().__init__(
            "player", None, ("combiner", "tags", "frames"), streams_out=scenario.radio.antennas
        )
        self.failure: Exception | None = None
        self._frame_s, self._rate_hz = scenario.frame_s, scenario.radio.sample_rate_hz
        self._blocks = playback.samples.read(_READ_SAMPLES)
        self._block: np.ndarray = np.zeros((1, 0), np.complex64)
        self._times = sorted(playback.times, reverse=True)
        self._latest = _, whole_s, fraction_s = self._times[-1] if self._times else (0, 0, 0.0)
        self._origin = (whole_s, fraction_s - playback.missed_s)
        self._origin_is_due = playback.missed_s > 0
        self._transmissions = playback.transmissions()
        self._announced_frame = -1
        self._design: dict[str, Any] = {}

    def general_work(self, _inputs: list[Any], outputs: list[Any]) -> int:
        try:
            if not self._block.shape[1]:
                self._block = next(self._blocks)
            count = min(len(outputs[0]), self._block.shape[1])
            self._announce(self._mark_times(self.nitems_written(0) + count))
        except StopIteration:
            return -1
        except (InputError, OSError) as error:
            self.failure = error
            gr.logger(self.name()).error(str(error))
            return -1
        for output, samples in zip(outputs, self._block, strict=True):
            output[:count] = samples[:count]
        self._block = self._block[:, count:]
        return count

    def _mark_times(self, end: int) -> float:
        """Tag the captures that start before `end`, and return the signal time there."""
        if self._origin_is_due:
            self._origin_is_due = False
            self._tag_time(0, "rx_origin", *self._origin)
        while self._times and self._times[-1][0] < end:
            start, whole_s, fraction_s = self._latest = self._times.pop()
            self._tag_time(start, "rx_time", whole_s, fraction_s)
        start, whole_s, fraction_s = self._latest
        return (
            whole_s - self._origin[0] + fraction_s - self._origin[1] + (end - start) / self._rate_hz
        )

    def _tag_time(self, offset: int, key: str, whole_s: int, fraction_s: float) -> None:
        time = pmt.make_tuple(pmt.from_uint64(whole_s), pmt.from_double(fraction_s))
        self.add_item_tag(0, offset, pmt.intern(key), time)

    def _announce(self, time_s: float) -> None:
        while self._announced_frame < time_s / self._frame_s + _FRAMES_AHEAD:
            entry = next(self._transmissions, None)
            if entry is None:
                return
            if isinstance(entry, DesignMessage):
                self._design = PARTS["precoder"](entry)
                self.publish("combiner", PARTS["combiner"](entry))
                self.publish("tags", PARTS["tags"](entry))
                continue
            self._announced_frame = entry.frame
            self.publish("frames", self._design | entry.model_dump())


class replay(HierBlock):
    """Decodes the folder that a `recorder` wrote to the same packets, fast or in `real_time`.

    Message outputs: `packets`, `metrics`, `csi` and `symbols`, as the reader's.
    """

    def __init__(self, folder: str | os.PathLike[str], real_time: bool = False) -> None:
        super().__init__("replay", 0)
        playback = Playback(folder)
        self.scenario = playback.scenario
        self._counted_frames = playback.counted_frames
        self._player = _Player(playback)
        self._chain = ReceiveChain(self, self.scenario)
        connect_all(self, self.scenario.radio.antennas, self._player, self._chain.front)
        self._chain.follow(self._player, self._player)
        if real_time:
            hold_to_clock(self, self._player, self.scenario.radio.sample_rate_hz)

    def drain(self) -> None:
        """Once the flowgraph has ended, send the metrics of its last frames."""
        self._chain.monitor.drain()

    def check(self) -> None:
        """Raise what ended the replay early, if anything did."""
        if self._player.failure:
            raise self._player.failure
