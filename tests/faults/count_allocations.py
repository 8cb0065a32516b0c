"""Runs a simulation under allocation_counter.cc, and prints what each block allocated once warm."""

import ctypes
import json
import sys
from pathlib import Path

from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario

# Scratch memory is taken when a tag, or tracking, or one more step of cancellation, first needs it.
WARM_FRAMES, COUNTED_FRAMES = 100, 60
THREADS = ("frame_source", "precoder", "sounding_rec", "data_rec", "simulated_air")

counter = ctypes.CDLL(sys.argv[1])
scenario = load_scenario(**json.loads(sys.argv[2]))


def watch_our_code(metrics):
    if metrics["frame"] != WARM_FRAMES:
        return
    for line in Path("/proc/self/maps").read_text().splitlines():
        places, access, *_, path = line.split()
        if "x" in access and (Path(path).parent.name == "bscreader" or "-bscreader.so" in path):
            counter.watch(*(ctypes.c_size_t(int(place, 16)) for place in places.split("-")))


session = Session(scenario, (WARM_FRAMES + COUNTED_FRAMES) * scenario.frame_s, seed=1)
tap = MessageTap(watch_our_code)
session.top_block.msg_connect(session.reader, "metrics", tap, "in")
session.run()
print(json.dumps({name: counter.count(name.encode()) for name in THREADS}))
