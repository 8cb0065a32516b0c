"""Runs a compiled flowgraph to its end, and prints what it delivered as JSON.

Usage: collect_packets.py MODULE SCENARIO SEED
"""

import importlib
import json
import sys

import pmt
from gnuradio import blocks

name, scenario, seed = sys.argv[1:]
sys.path.insert(0, ".")
flowgraph = getattr(importlib.import_module(name), name)(scenario=scenario, seed=int(seed))
sender = flowgraph.decoder if hasattr(flowgraph, "decoder") else flowgraph.reader
monitor = flowgraph.monitor if hasattr(flowgraph, "monitor") else flowgraph.reader
store, metrics = blocks.message_debug(), blocks.message_debug()
flowgraph.msg_connect(monitor, "metrics", metrics, "store")
flowgraph.msg_connect(sender, "packets", store, "store")
flowgraph.run()

packets = []
for pdu in map(store.get_message, range(store.num_messages())):
    fields, payload = pmt.to_python(pdu)
    packets.append((fields["frame"], fields["tag"], bytes(payload).decode()))
print(json.dumps([packets, metrics.num_messages()]))
