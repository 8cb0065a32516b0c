"""The real reader in a closed loop with C tags, which it or the real gateway commands."""

import contextlib
import time
from collections import defaultdict

import numpy as np
import pmt
from gnuradio import blocks, bscreader, gr

from bscreader.framed.gateway.service import Gateway
from flowgraph_tools import gaussian, wait_until
from tag.cable import Cable
from tag.host_tag import PATIENCE_S, HostTag
from tag.lab import PERIOD


class Air(gr.sync_block):
    """Leakage, noise and the tags' echoes. Time stands still until a frame's commands are in."""

    def __init__(self, scenario, tags, gateway, before_frame):
        antennas = scenario.radio.antennas
        ports = [np.complex64] * antennas
        super().__init__("air", ports, ports)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.failure, self.unplugged = None, set()
        self._tags, self._gateway, self._before_frame = tags, gateway, before_frame
        self._frame, self._version = np.zeros(scenario.frame_format.frame_samples, int), 0
        self._rng = rng = np.random.default_rng(1)
        self._leakage = 0.03 * gaussian(rng, antennas, antennas)
        self._forward = gaussian(rng, len(tags), antennas)
        self._backward = 0.01 * gaussian(rng, antennas, len(tags))

    def work(self, inputs, outputs):
        try:
            sent = self._up_to_next_stop(np.array(inputs)[:, : len(outputs[0])])
            at_tags = self._forward @ sent
            echoes = [t.reflect(abs(at)) * at for t, at in zip(self._tags, at_tags, strict=True)]
        except Exception as error:  # GNU Radio would hang or abort
            self.failure = error
            return -1
        noise = 2e-5 * self._rng.normal(size=(*sent.T.shape, 2)).view(complex)[..., 0].T
        received = self._leakage @ sent + self._backward @ echoes + noise
        for output, row in zip(outputs, received, strict=True):
            output[: len(row)] = row
        return sent.shape[1]

    def _up_to_next_stop(self, sent):
        """Stops at each frame's start, and just before its marker's last bit is complete."""
        frame, place = divmod(self.nitems_read(0), len(self._frame))
        # The last edge is soft, so a tag may see it before period 31 begins.
        marker_end = 30 * PERIOD + PERIOD // 2 + 1
        if place == 0:
            self._before_frame(self, frame)
        elif place == marker_end and self._gateway:
            bits = self._frame[22 * PERIOD + PERIOD // 2 : marker_end : 2 * PERIOD]
            self._version += (bits @ [16, 8, 4, 2, 1] - self._version) % 32
            self._await_commands(self._version)
        sent = sent[:, : (marker_end if place < marker_end else len(self._frame)) - place]
        self._frame[place : place + sent.shape[1]] = sent.any(axis=0)
        return sent

    def _await_commands(self, version):
        deadline_s = time.monotonic() + PATIENCE_S
        while not all(
            tag["payload_delivered"] and tag["version"] >= version and not tag["pending_commands"]
            for tag in self._gateway.summary()["tags"]
            if tag["tag"] not in self.unplugged
        ):
            assert time.monotonic() < deadline_s, self._gateway.summary()
            time.sleep(0.002)


class Loop(contextlib.ExitStack):
    """One tag for each list of options. `sections` change the `lab` scenario."""

    def __init__(self, folder, options, payloads=None, noise=0.0, controller=(), **sections):
        super().__init__()
        self.scenario = bscreader.load_scenario(
            controller={"endpoint": "tcp://127.0.0.1:*", **dict(controller)}, **sections
        )
        self._reader = bscreader.reader(self.scenario)
        self.tags = [self.enter_context(HostTag(*listed)) for listed in options]
        self.gateway = None
        if self.scenario.tags.commands == "air":
            return
        self.cables = [
            self.enter_context(Cable(tag, folder / f"tag{number}", noise))
            for number, tag in enumerate(self.tags)
        ]
        ports = {number: str(cable.path) for number, cable in enumerate(self.cables)}
        self.gateway = self.enter_context(Gateway(self._reader.endpoint, ports, payloads=payloads))

    def run(self, frames, before_frame=lambda air, frame: None):
        """By tag, each packet's metadata with its `payload`."""
        top, store, metrics = gr.top_block(), blocks.message_debug(), blocks.message_debug()
        air = Air(self.scenario, self.tags, self.gateway, before_frame)
        for antenna in range(self.scenario.radio.antennas):
            top.connect((self._reader, antenna), (air, antenna), (self._reader, antenna))
        top.msg_connect(self._reader, "packets", store, "store")
        top.msg_connect(self._reader, "metrics", metrics, "store")
        top.start()
        try:
            wait_until(lambda: air.failure or metrics.num_messages() >= frames, 2 * PATIENCE_S)
            wait_until(lambda: not store.nmsgs(pmt.intern("store")))
        finally:
            top.stop()
            top.wait()
        if air.failure:
            raise air.failure
        heard = defaultdict(list)
        for pdu in map(store.get_message, range(store.num_messages())):
            packet = pmt.to_python(pmt.car(pdu))
            packet["payload"] = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
            if packet["frame"] < frames:
                heard[packet["tag"]].append(packet)
        return heard
