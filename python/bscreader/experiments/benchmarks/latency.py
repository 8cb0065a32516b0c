"""From the last sample of a sounding to its design's arrival at the blocks, over ZMQ."""

import queue
import time

import numpy as np
import pmt
from gnuradio import gr

from bscreader._bench import sample_gate
from bscreader._blocks import to_pmt
from bscreader.blocks import reader
from bscreader.blocks.ports import connect_all
from bscreader.experiments.benchmarks.figures import Figure
from bscreader.messages.design import DesignMessage
from bscreader.messages.design_parts import PARTS
from bscreader.protocols import protocol_of
from bscreader.scenario import load_scenario
from bscreader.sim.world import draw_air

_FRAMES = {4: 500, 8: 150, 16: 50, 32: 20}
_WARM_UP_FRAMES = 6
_TIMEOUT_S = 60
_PACKET_SAMPLES = 500


def _latencies_ms(size: int, frames: int) -> np.ndarray:
    """A gate hands the samples over as a radio would, in real time and a packet at a time."""
    # Perfect tag clocks keep the largest sounding's guards, and so the benchmark, short.
    clocks = {"link": {"clock_tolerance_ppm": 0}, "simulation": {"tag_clock_ppm": 0}}
    scenario = load_scenario(
        radio={"antennas": size},
        tags={"count": size},
        controller={"endpoint": "tcp://127.0.0.1:*", "max_sounding_interval": 1},
        **(clocks if size > 8 else {}),
    )
    protocol, sounding_end = protocol_of(scenario), scenario.frame_format.sounding_end
    top, loop, gate = gr.top_block(), reader(scenario, lockstep=False), sample_gate(size)
    air = protocol.make_simulated_air(draw_air(scenario, seed=1), False)
    connect_all(top, size, loop, air, gate, loop)
    arrivals: queue.SimpleQueue[tuple[float, DesignMessage]] = queue.SimpleQueue()
    loop._subscriber._on_delivered = lambda design: arrivals.put((time.perf_counter(), design))

    def await_design(frame: int) -> float:
        """Real tags cost the reader no time, so the simulated ones are told after the timing."""
        while True:
            arrived_s, design = arrivals.get(timeout=_TIMEOUT_S)
            air._post(pmt.intern("design"), to_pmt(PARTS["tags"](design)))
            if design.frame >= frame:
                return arrived_s

    latencies_s = []
    top.start()
    try:
        await_design(0)
        for frame in range(_WARM_UP_FRAMES + frames):
            end = (
                frame * protocol.frame_samples
                + sounding_end
                + round(scenario.simulation.delay_samples)
            )
            for allowed in range(gate.nitems_written(0), end + 1, _PACKET_SAMPLES):
                gate.allow(allowed)
                time.sleep(_PACKET_SAMPLES / scenario.radio.sample_rate_hz)
                while gate.nitems_written(0) < allowed:
                    time.sleep(1e-4)
            start_s = time.perf_counter()
            gate.allow(end + 1)
            latencies_s.append(await_design(frame + scenario.controller.delay_frames) - start_s)
    finally:
        top.stop()
        top.wait()
    return 1e3 * np.array(latencies_s[_WARM_UP_FRAMES:])


def measure(quick: bool) -> list[Figure]:
    figures = []
    for size, frames in {4: 30}.items() if quick else _FRAMES.items():
        frame_ms = 1e3 * load_scenario(radio={"antennas": size}, tags={"count": size}).frame_s
        latencies_ms = _latencies_ms(size, frames)
        for name, percent in (("median", 50), ("99th percentile", 99)):
            value = float(np.percentile(latencies_ms, percent))
            label = f"design latency {size}×{size}, {name} of {frames}"
            figures.append(Figure(label, value, "ms", "a frame", frame_ms, frame_ms / value))
    return figures
