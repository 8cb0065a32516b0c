"""The message and the stream tag that only a radio's faults bring, on the stand-in."""

import time

import numpy as np
from gnuradio import blocks, bscreader, gr

from formats.surface.messages import type_facts


class TagTap(gr.sync_block):
    """Keeps the latest value of each stream tag."""

    def __init__(self):
        super().__init__("tag_tap", [np.complex64], None)
        self.values = {}

    def work(self, inputs, _outputs):
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            self.values[str(tag.key)] = tag.value
        return len(inputs[0])


def facts(_root):
    radio = {"kind": "stand-in", "faults": [{"kind": "overflow"}]}
    scenario = bscreader.load_scenario(radio=radio, controller={"endpoint": "tcp://127.0.0.1:*"})
    reader, sync = bscreader.reader(scenario), bscreader.frame_sync(scenario.frame_format)
    front_end = bscreader.usrp_front_end(scenario, endpoint=reader.endpoint)
    top, events = gr.top_block(), blocks.message_debug()
    for k in range(scenario.radio.antennas):
        top.connect((reader, k), (front_end, k), (reader, k))
        top.connect((front_end, k), (sync, k), blocks.null_sink(gr.sizeof_gr_complex))
    top.msg_connect(front_end, "events", events, "store")
    tap = TagTap()
    top.connect(sync, tap)

    def wait_for(condition):
        deadline_s = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline_s, "gave up waiting"
            time.sleep(0.01)

    top.start()
    try:
        wait_for(lambda: "gap" in tap.values)
        wait_for(events.num_messages)
    finally:
        top.stop()
        top.wait()
    yield from type_facts("usrp_front_end events", events.get_message(0))
    yield from type_facts("frame_sync stream tag gap", tap.values["gap"])
