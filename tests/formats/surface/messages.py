"""The fields and PMT types of the messages and stream tags of a running reader."""

import pmt
from gnuradio import blocks, bscreader, gr

FRAMES = 8
TYPES = ("bool", "symbol", "integer", "uint64", "real", "complex", "tuple", "vector")
TYPES += tuple(f"{item}vector" for item in ("u8", "s32", "s64", "f32", "f64", "c32", "c64"))


def type_facts(name, value):
    if pmt.is_pdu(value):
        yield from type_facts(f"{name} metadata", pmt.car(value))
        yield from type_facts(f"{name} data", pmt.cdr(value))
    elif pmt.is_dict(value):
        yield f"{name}: dict"
        keys = pmt.dict_keys(value)
        for key in (pmt.nth(k, keys) for k in range(pmt.length(keys))):
            yield from type_facts(f"{name}.{key}", pmt.dict_ref(value, key, pmt.PMT_NIL))
    else:
        kind = next((kind for kind in TYPES if getattr(pmt, f"is_{kind}")(value)), "other")
        yield f"{name}: {kind}"


def wire_whole(top, scenario, antennas):
    reader = bscreader.reader(scenario)
    ports = ("packets", "metrics", "csi", "symbols", "designs", "frames")
    return reader, reader, reader.endpoint, {"reader": (reader, ports)}, {}


def wire_parts(top, scenario, antennas):
    frame_format, streams = scenario.frame_format, scenario.slots
    source, precoder = bscreader.frame_source(frame_format, True), bscreader.precoder(antennas)
    sync, canceller = bscreader.frame_sync(frame_format), bscreader.leakage_canceller(frame_format)
    estimator, decoder = bscreader.channel_estimator(frame_format), bscreader.decoder(frame_format)
    combiner, monitor = bscreader.combiner(antennas, streams), bscreader.monitor(scenario)
    controller = bscreader.controller(scenario, True)
    subscriber = bscreader.design_subscriber(scenario, controller.endpoint)
    top.connect(source, precoder)
    for k in range(antennas):
        top.connect((sync, k), (canceller, k), (estimator, k))
        top.connect((canceller, k), (combiner, k))
        top.connect((canceller, k), (decoder, streams + k))
    for k in range(streams):
        top.connect((combiner, k), (decoder, k))
    for edge in (
        (precoder, "frames", sync, "frames"),
        (precoder, "frames", subscriber, "until"),
        (estimator, "csi", controller, "reports"),
        (estimator, "csi", monitor, "in"),
        (decoder, "status", controller, "reports"),
        (decoder, "status", monitor, "in"),
        (decoder, "status", source, "until"),
        (subscriber, "pace", source, "pace"),
        (subscriber, "precoder", precoder, "design"),
        (subscriber, "combiner", combiner, "design"),
        (subscriber, "tags", monitor, "in"),
    ):
        top.msg_connect(*edge)
    outputs = {
        "precoder": (precoder, ["frames"]),
        "channel_estimator": (estimator, ["csi"]),
        "decoder": (decoder, ["packets", "status", "symbols"]),
        "monitor": (monitor, ["metrics"]),
        "design_subscriber": (subscriber, ["pace", "precoder", "combiner", "tags", "designs"]),
        "controller": (controller, []),
    }
    tagging = {"frame_source": source, "precoder": precoder, "frame_sync": sync}
    tagging |= {"leakage_canceller": canceller, "combiner": combiner}
    return precoder, sync, controller.endpoint, outputs, tagging


def run_facts(wire):
    # Cancellation adds fields of its own.
    scenario = bscreader.load_scenario(
        controller={"endpoint": "tcp://127.0.0.1:*", "receiver": "sic"}
    )
    top, antennas = gr.top_block(), scenario.radio.antennas
    transmitter, receiver, endpoint, outputs, tagging = wire(top, scenario, antennas)
    channel = bscreader.simulated_channel(scenario, endpoint=endpoint)
    outputs["simulated_channel"] = (channel, ["truth"])
    for k in range(antennas):
        head = blocks.head(gr.sizeof_gr_complex, FRAMES * scenario.frame_format.frame_samples)
        top.connect((transmitter, k), (channel, k), head, (receiver, k))
    stores, sinks = {}, {name: blocks.vector_sink_c() for name in tagging}
    for name, (block, ports) in outputs.items():
        for port in ports:
            stores[f"{name} {port}"] = store = blocks.message_debug()
            top.msg_connect(block, port, store, "store")
    for name, block in tagging.items():
        head = blocks.head(gr.sizeof_gr_complex, 2 * FRAMES * scenario.frame_format.frame_samples)
        top.connect(block, head, sinks[name])
    top.run()
    for name, store in stores.items():
        for k in range(store.num_messages()):
            yield from type_facts(name, store.get_message(k))
    for name, sink in sinks.items():
        for tag in sink.tags():
            yield from type_facts(f"{name} stream tag {tag.key}", tag.value)


def facts(_root):
    return sorted({*run_facts(wire_whole), *run_facts(wire_parts)})
