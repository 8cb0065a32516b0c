"""The whole receive chain at N = M = 4, from memory, with every packet checked."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from bscreader._bench import memory_source, packet_check
from bscreader._blocks import to_pmt
from bscreader.blocks.ports import HierBlock, connect_all
from bscreader.blocks.receive_chain import ReceiveChain
from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.benchmarks.flowgraph_speed import (
    place_on_two_cores,
    stock_matrix_msps,
    timed_run_msps,
)
from bscreader.experiments.sessions.session import Session
from bscreader.messages.design import DesignMessage
from bscreader.messages.design_parts import PARTS
from bscreader.protocols import protocol_of
from bscreader.results.run_folder.folder import PACKETS
from bscreader.results.run_folder.playback import Playback
from bscreader.scenario import load_scenario

_SIZE = 4
# The marker's frame counter comes round after this many, so they can be played in a loop.
_LOOP_FRAMES = 64
# The loop runs under the second design, which rests on a settled estimate.
_DESIGN_FRAMES = 70
_SETTLING_FRAMES = _DESIGN_FRAMES + 4
_TOTAL_SAMPLES = 40 * 10**6
_MODES = ("line", "16qam", "16qam-3/4")
# Samples and symbols per second: those of `lab`, and a fast radio with nearly Gen2's fastest tags.
_RATES_HZ = {"": (1e6, 100e3), ", 40 samples per symbol": (25e6, 625e3)}


class _Signal:
    """A loop of frames in which four tags send under one design, and the payloads in it."""

    def __init__(self, mode: str, sample_rate_hz: float, link_frequency_hz: float) -> None:
        self.scenario = load_scenario(
            radio={"sample_rate_hz": sample_rate_hz},
            link={"mode": mode, "link_frequency_hz": link_frequency_hz},
            tags={"count": _SIZE},
            controller={"period_frames": _DESIGN_FRAMES, "objective": "max-min"},
            # Phase noise would take one of the four dimensions, and leave a stream with no packets.
            simulation={
                "doppler_hz": 0,
                "phase_noise_dbc": "-inf",
                "adc_bits": 16,
                "distances_m": [2] * _SIZE,
                "tag_jitter_s": 0.2 / link_frequency_hz,
            },
        )
        frame = protocol_of(self.scenario).frame_samples
        first, end = _SETTLING_FRAMES, _SETTLING_FRAMES + _LOOP_FRAMES
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            Session(self.scenario, (end + 1) * self.scenario.frame_s, 1, folder).run()
            playback = Playback(folder)
            self.samples = np.hstack(list(playback.samples.read(1 << 20)))[
                :, first * frame : end * frame
            ]
            self.design = [
                d
                for d in playback.transmissions()
                if isinstance(d, DesignMessage) and d.frame <= first
            ][-1]
            rows = [line.split(",") for line in (folder / PACKETS).read_text().splitlines()[1:]]
        self.payloads = {bytes.fromhex(row[-1][4:]) for row in rows if first <= int(row[0]) < end}


class _Receiver(HierBlock):
    def __init__(self, signal: _Signal, total_samples: int, check: Any) -> None:
        super().__init__("receiver", 0)
        self._chain = chain = ReceiveChain(self, signal.scenario, monitored=False)
        source = memory_source(signal.samples, total_samples)
        connect_all(self, _SIZE, source, chain.front)
        place_on_two_cores(chain.back, source, chain.front, check)
        sent: dict[str, Any] = PARTS["precoder"](signal.design) | {
            "frame": 0,
            "design": signal.design.version,
        }
        chain.front._post(pmt.intern("frames"), to_pmt(sent))
        chain.back._post(pmt.intern("design"), to_pmt(PARTS["combiner"](signal.design)))


def _chain_msps(signal: _Signal, loops: int) -> float:
    total_samples = loops * signal.samples.shape[1]
    top, check = gr.top_block(), packet_check(list(signal.payloads))
    receiver = _Receiver(signal, total_samples, check)
    top.msg_connect(receiver, "packets", check, "in")
    msps = timed_run_msps(top, total_samples)
    expected = loops * _LOOP_FRAMES * _SIZE * signal.scenario.link.packets_per_frame
    if check.wrong or check.right < 0.95 * expected:
        raise RuntimeError(
            f"the chain decoded {check.right} of {expected} packets, and {check.wrong} wrong ones"
        )
    return msps


def _figure(mode: str, rates_hz: tuple[float, float], remark: str, quick: bool) -> Figure:
    signal, ours, stock = _Signal(mode, *rates_hz), 0.0, 0.0
    loops = 1 if quick else _TOTAL_SAMPLES // signal.samples.shape[1]
    for _ in range(1 if quick else 5):
        ours = max(ours, _chain_msps(signal, loops))
        stock = max(stock, stock_matrix_msps(signal.samples, quick))
    name = f"receive chain 4×4, {mode} mode{remark}"
    return Figure.of_speeds(name, ours, "multiply_matrix_cc alone", stock)


def measure(quick: bool) -> list[Figure]:
    cases = [(mode, rates_hz, remark) for remark, rates_hz in _RATES_HZ.items() for mode in _MODES]
    return [_figure(*case, quick) for case in (cases[: len(_MODES)] if quick else cases)]
