"""`--plot` and `--annotations`."""

import json

import numpy as np
import pytest
import sigmf
from matplotlib.image import imread

from bscreader import InputError
from bscreader.gen2.plot import draw_recording
from bscreader.gen2.sketch import Sketch
from bscreader.gen2.stream import StreamDecoder
from gen2_command import decode_here
from gen2_scripts import SGTIN, access_session
from gen2_session import Session

RATE = "--sample-rate", "2e6"


@pytest.fixture
def capture(tmp_path):
    access_session().render().tofile(tmp_path / "a.iq")
    return tmp_path / "a.iq"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_annotations_are_valid_sigmf_and_lie_on_the_replies(tmp_path):
    session = access_session()
    samples = session.render(channels=2, offset_hz=100e3)
    np.save(tmp_path / "a.npy", samples)
    meta = tmp_path / "marked.v2.sigmf-meta"
    decode_here(tmp_path / "a.npy", *RATE, "--use-channels", 1, "--annotations", meta)
    recording = sigmf.sigmffile.fromfile(str(meta))
    recording.validate()
    assert np.array_equal(recording.read_samples(), samples[1])
    boxes = recording.get_annotations()
    assert [box["core:label"] for box in boxes[:4]] == ["Query", "RN16 A5C3", "ACK", f"EPC {SGTIN}"]
    for box, sent in zip(boxes[1::2], session.sent, strict=True):
        start, count = box["core:sample_start"], box["core:sample_count"]
        assert [start, start + count] == pytest.approx(
            [2e6 * sent.start_s, 2e6 * sent.stop_s], abs=15
        )
        middle_hz = (box["core:freq_lower_edge"] + box["core:freq_upper_edge"]) / 2
        assert middle_hz == pytest.approx(100e3, abs=1e3)


def test_only_our_own_annotations_are_replaced_and_only_on_request(capture, tmp_path):
    ours = tmp_path / "ours.sigmf-meta"
    decode_here(capture, *RATE, "--annotations", ours)
    theirs = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 2e6}}
    (tmp_path / "theirs.sigmf-meta").write_text(json.dumps(theirs))
    for name in ("theirs", "bare"):
        (tmp_path / f"{name}.sigmf-data").write_bytes(capture.read_bytes())
    before = contents(tmp_path)
    for source, name, options, word in [
        (capture, "ours", [], "--overwrite"),
        (capture, "theirs", ["--overwrite"], "another recording"),
        (capture, "bare", ["--overwrite"], "another recording"),
        (ours, "ours", ["--overwrite"], "itself"),
        (tmp_path / "ours", "ours", ["--overwrite"], "itself"),
    ]:
        with pytest.raises(InputError, match=word):
            decode_here(source, *RATE, "--annotations", tmp_path / name, *options)
        assert contents(tmp_path) == before
    decode_here(capture, *RATE, "--annotations", ours, "--overwrite")
    assert contents(tmp_path) == before


def test_a_plot_is_not_replaced_unasked(capture, tmp_path):
    picture = tmp_path / "a.png"
    picture.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        decode_here(capture, *RATE, "--plot", picture)
    assert picture.read_text() == "mine"
    decode_here(capture, *RATE, "--plot", picture, "--overwrite")
    assert imread(picture).std() > 0.05


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[], [0] * 9000, [np.nan] * 9000, [3e38, 1, np.inf] * 3000])
def test_anything_can_be_plotted(tmp_path, values):
    np.array(values, np.complex64).tofile(tmp_path / "$a^$.iq")
    decode_here(tmp_path / "$a^$.iq", *RATE, "--plot", tmp_path / "a.svg")
    assert (tmp_path / "a.svg").stat().st_size


def test_the_picture_finds_one_exchange_in_a_long_recording():
    session = Session(500e3, 80e3).wait(1.5).inventory().wait(0.5)
    samples = session.render(snr_db=30)
    sketch, decoder = Sketch(500e3), StreamDecoder(500e3, with_commands=True)
    for block in np.array_split(samples, 23, axis=1):
        sketch.add_samples(block)
        sketch.add_events(decoder.push(block))
    envelope = np.abs(samples[0, : samples.size // sketch.width * sketch.width])
    columns = envelope.reshape(-1, sketch.width)
    assert sketch.lowest[: len(columns)] == pytest.approx(columns.min(axis=1), rel=1e-5)
    assert sketch.highest[: len(columns)] == pytest.approx(columns.max(axis=1), rel=1e-5)
    marked_s = np.flatnonzero(sketch.marks[1]) * sketch.width / 500e3
    assert marked_s[[0, -1]] == pytest.approx(
        [session.sent[0].start_s, session.sent[-1].stop_s], abs=sketch.width / 500e3
    )
    close_up = draw_recording(sketch, decoder.tally, "").axes[2]
    labels = [text.get_text() for text in close_up.texts]
    assert labels[:4] == [
        "Query",
        f"RN16 {session.sent[0].hex}",
        "ACK",
        f"EPC {session.sent[1].hex}",
    ]
    times_ms, drawn = close_up.lines[0].get_data()
    assert drawn == pytest.approx(envelope[np.round(times_ms * 500).astype(int)], rel=1e-5)
