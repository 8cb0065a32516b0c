"""The reader's two fused receiving blocks give what the five separate ones do."""

import numpy as np
import pmt
import pytest
from bscreader._blocks import data_receiver, sounding_receiver, to_python
from gnuradio import blocks, bscreader, gr

from bscreader.blocks.ports import connect_all
from bscreader.experiments.sessions.session import Session
from bscreader.messages.design import DesignMessage
from bscreader.messages.design_parts import PARTS
from bscreader.results.run_folder.playback import Playback
from flowgraph_tools import post, stream_tag

FRAMES = 24
PORTS = ("csi", "packets", "status", "symbols")


@pytest.fixture(scope="module", params=["mmse", "sic"])
def recording(request, tmp_path_factory):
    """It has NaN, frames without a sounding or with tracking, and two overflows."""
    folder = tmp_path_factory.mktemp("fused") / "run"
    scenario = bscreader.load_scenario(
        controller={"receiver": request.param},
        simulation={"doppler_hz": 0 if request.param == "mmse" else 5},
    )
    Session(scenario, FRAMES * scenario.frame_s, 1, folder).run()
    playback, frame = Playback(folder), scenario.frame_format.frame_samples
    samples = np.hstack(list(playback.samples.read(1 << 20)))[:, : FRAMES * frame]
    samples[1, 5 * frame + 7000] = np.nan
    times = np.delete(
        np.arange(FRAMES * frame),
        np.r_[7 * frame + 900 : 7 * frame + 1500, 9 * frame + 5000 : 10 * frame],
    )
    tags = [
        stream_tag(
            at, "rx_time", pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(times[at] / 1e6))
        )
        for at in np.flatnonzero(np.diff(times, prepend=-2) > 1)
    ]
    return playback, samples[:, times], tags


def separate(top, frame_format):
    antennas, streams = frame_format.link.num_antennas, frame_format.link.num_slots
    sync, canceller = bscreader.frame_sync(frame_format), bscreader.leakage_canceller(frame_format)
    estimator, decoder = bscreader.channel_estimator(frame_format), bscreader.decoder(frame_format)
    combiner = bscreader.combiner(antennas, streams)
    connect_all(top, antennas, sync, canceller, combiner)
    connect_all(top, antennas, canceller, estimator)
    connect_all(top, streams, combiner, decoder)
    for antenna in range(antennas):
        top.connect((canceller, antenna), (decoder, streams + antenna))
    return sync, estimator, combiner, decoder


def fused(top, frame_format):
    front, back = sounding_receiver(frame_format, None), data_receiver(frame_format)
    connect_all(top, frame_format.link.num_antennas, front, back)
    return front, front, back, back


def messages_of(build, recording, max_items):
    playback, samples, tags = recording
    top = gr.top_block()
    sync, estimator, combiner, decoder = build(top, playback.scenario.frame_format)
    for antenna, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row, False, 1, tags), (sync, antenna))
    design = {}
    for entry in playback.transmissions():
        if isinstance(entry, DesignMessage):
            design = PARTS["precoder"](entry)
            post(combiner, "design", PARTS["combiner"](entry))
        else:
            post(sync, "frames", design | entry.model_dump())
    stores = {port: blocks.message_debug() for port in PORTS}
    for port, store in stores.items():
        top.msg_connect(estimator if port == "csi" else decoder, port, store, "store")
    top.run(max_items)
    return {
        port: [to_python(store.get_message(index)) for index in range(store.num_messages())]
        for port, store in stores.items()
    }


@pytest.mark.parametrize("max_items", [257, 5000, 100_000])
def test_every_message_is_the_same_however_the_stream_is_cut(recording, max_items):
    expected = messages_of(separate, recording, 100_000)
    assert len(expected["packets"]) > 100 and not all(csi["valid"] for csi in expected["csi"][1:])
    tracked = any(status["tracked"].any() for status in expected["status"])
    assert tracked or not all(csi["sounded"] for csi in expected["csi"])
    np.testing.assert_equal(messages_of(fused, recording, max_items), expected)
