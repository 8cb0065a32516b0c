"""The real reader in a closed loop with emulated tags. Only the air lies between them."""

import contextlib
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, bscreader, gr

from firmware.nano import LOADS_OHMS, SOURCE, Nano
from flowgraph_tools import gaussian, to_python, wait_until

PATIENCE_S = 170


def nano_scenario(**sections):
    """The shipped scenario, with the radio taken out."""
    sections["radio"] = {"kind": "simulation", **sections.get("radio", {})}
    sections["controller"] = {"endpoint": "tcp://127.0.0.1:*", **sections.get("controller", {})}
    return bscreader.load_scenario(SOURCE / "nano.toml", **sections)


class Air(gr.sync_block):
    """Leakage, noise and the tags' echoes. It ends the run after `frames`."""

    def __init__(self, scenario, tags, forward, rng, frames, before_frame):
        antennas = scenario.radio.antennas
        super().__init__("air", [np.complex64] * antennas, [np.complex64] * antennas)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.failure = None
        self._tags, self._forward, self._rng = tags, forward, rng
        self._frames, self._before_frame = frames, before_frame
        self._frame_samples = scenario.frame_format.frame_samples
        self._leakage = 0.03 * gaussian(rng, antennas, antennas)
        self._backward = 0.01 * gaussian(rng, antennas, len(tags))

    def work(self, inputs, outputs):
        frame, place = divmod(self.nitems_read(0), self._frame_samples)
        if frame == self._frames:
            return -1
        sent = np.array([row[: len(outputs[0])] for row in inputs])
        sent = sent[:, : self._frame_samples - place]
        at_tags = self._forward @ sent
        try:
            if place == 0:
                self._before_frame(self._tags, frame)
            echoes = [t.reflect(abs(at)) * at for t, at in zip(self._tags, at_tags, strict=True)]
        except Exception as error:  # GNU Radio would hang or abort
            self.failure = error
            return -1
        noise = 3e-5 * self._rng.normal(size=(*sent.T.shape, 2)).view(complex)[..., 0].T
        received = self._leakage @ sent + self._backward @ echoes + noise
        for output, row in zip(outputs, received, strict=True):
            output[: len(row)] = row
        return sent.shape[1]


@dataclass
class Run:
    tags: list[Nano]
    #: The reader's messages: each packet's metadata with its `payload`, and each frame's metrics.
    packets: list[dict]
    metrics: list[dict]


def run(
    scenario,
    clocks_ppm,
    frames,
    *,
    seed=1,
    margin_db=20,
    loads_ohms=LOADS_OHMS,
    before_frame=lambda tags, frame: None,
):
    """A tag's threshold lies `margin_db` under the level that one antenna gives it, on average."""
    rng = np.random.default_rng(seed)
    forward = gaussian(rng, len(clocks_ppm), scenario.radio.antennas)
    forward /= np.sqrt(np.mean(abs(forward) ** 2, axis=1, keepdims=True))
    threshold = scenario.radio.amplitude * 10 ** (-margin_db / 20)
    with contextlib.ExitStack() as stack:
        tags = [
            stack.enter_context(Nano(n, ppm, scenario.radio.sample_rate_hz, threshold, loads_ohms))
            for n, ppm in enumerate(clocks_ppm)
        ]
        # The reader reports a frame once the next has begun.
        air = Air(scenario, tags, forward, rng, frames + 2, before_frame)
        reader = bscreader.reader(scenario, lockstep=True)
        stack.callback(reader.close)
        top, packets, metrics = gr.top_block(), blocks.message_debug(), blocks.message_debug()
        for antenna in range(scenario.radio.antennas):
            top.connect((reader, antenna), (air, antenna), (reader, antenna))
        top.msg_connect(reader, "packets", packets, "store")
        top.msg_connect(reader, "metrics", metrics, "store")
        top.start()
        try:
            wait_until(lambda: air.failure or metrics.num_messages() >= frames, PATIENCE_S)
            wait_until(lambda: not packets.nmsgs(pmt.intern("store")))
        finally:
            top.stop()
            top.wait()
    if air.failure:
        raise air.failure
    heard = [
        pmt.to_python(pmt.car(pdu)) | {"payload": bytes(pmt.u8vector_elements(pmt.cdr(pdu)))}
        for pdu in map(packets.get_message, range(packets.num_messages()))
    ]
    return Run(
        tags,
        [packet for packet in heard if packet["frame"] < frames],
        [to_python(metrics.get_message(frame)) for frame in range(frames)],
    )
