import numpy as np
import pmt
import pytest

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from recordings.recorded import PARTS, SAMPLES, assert_reads, assert_reads_file_and_pipe, save_meta

TYPES = {
    "BYTE": "i1",
    "SHORT": "i2",
    "INT": "i4",
    "LONG": "i4",
    "LONG_LONG": "i8",
    "FLOAT": "f4",
    "DOUBLE": "f8",
}


def as_type(values, kind):
    dtype = np.dtype(TYPES[kind])
    return (values * (1 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1))).astype(dtype)


def time_tag(offset, seconds):
    return (
        offset,
        "rx_time",
        pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(seconds)),
    )


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("is_complex", [True, False])
@pytest.mark.parametrize("length", [1, 3])
def test_every_item_type(tmp_path, kind, is_complex, length):
    values = PARTS[:length].transpose(1, 0, 2)[..., : 1 + is_complex]
    expected = SAMPLES[:length] if is_complex else SAMPLES[:length].real
    save_meta(tmp_path / "inline.cf32", as_type(values, kind), kind, is_complex)
    recording = assert_reads_file_and_pipe(expected, tmp_path / "inline.cf32")
    assert (recording.sample_rate_hz, recording.raw_format, recording.notes) == (2e6, None, ())
    save_meta(tmp_path / "a.dat", as_type(values, kind), kind, is_complex, detached=True)
    for name in ("a.dat", "a.dat.hdr"):
        assert assert_reads(expected, tmp_path / name).sample_rate_hz == 2e6


def test_what_a_vector_means(tmp_path):
    path = tmp_path / "a.dat"
    save_meta(path, SAMPLES[0].reshape(-1, 100))
    assert_reads(SAMPLES[0], path)
    save_meta(path, SAMPLES[0].reshape(-1, 4))
    assert_reads(SAMPLES[0], path, channels=1)
    save_meta(path, as_type(PARTS[0], "SHORT"), "SHORT", is_complex=False)
    assert_reads(SAMPLES[0], path)
    assert_reads(PARTS[0].T, path, channels=2)


def test_a_wrong_type_in_the_header(tmp_path):
    save_meta(tmp_path / "a.dat", as_type(PARTS[0], "SHORT"))
    with pytest.raises(InputError, match="--format"):
        open_recording([tmp_path / "a.dat"])
    assert (
        "says cf32" in assert_reads(SAMPLES[0], tmp_path / "a.dat", sample_format="ci16").notes[0]
    )


@pytest.mark.parametrize("detached", [False, True])
def test_extras_and_the_tags_of_a_usrp(tmp_path, detached):
    tags = [
        time_tag(0, 0.25),
        (0, "rx_rate", pmt.from_double(4e6)),
        (0, "rx_freq", pmt.from_double(915e6)),
        (100, "burst", pmt.init_f32vector(3, [1, 2, 3])),
        time_tag(200, 0.5),
    ]
    extra = {"site": "roof", "size": 3, "gains": {"rx": 20.0}}
    save_meta(tmp_path / "a.dat", SAMPLES[0], detached=detached, tags=tags, extra=extra)
    recording = assert_reads(SAMPLES[0], tmp_path / "a.dat")
    assert (recording.sample_rate_hz, recording.centre_frequency_hz) == (4e6, 915e6)
    assert "jump at 1 of" in recording.notes[0]


def test_a_change_of_rate_is_refused(tmp_path):
    save_meta(tmp_path / "a.dat", SAMPLES[0], tags=[(100, "rx_rate", pmt.from_double(4e6))])
    with pytest.raises(InputError, match="rx_rate changes"):
        open_recording([tmp_path / "a.dat"])


def test_a_file_that_ends_anywhere(tmp_path):
    path = tmp_path / "a.dat"
    save_meta(path, SAMPLES[0])
    data, segment = path.read_bytes(), 150 + 70 * 8
    for size in range(150, len(data), 13):
        path.write_bytes(data[:size])
        count = size // segment * 70 + max(size % segment - 150, 0) // 8
        assert_reads_file_and_pipe(SAMPLES[0, :count], path)


def test_the_last_segment_of_a_killed_flowgraph_has_no_size(tmp_path):
    path = tmp_path / "a.dat"
    save_meta(path, SAMPLES[0])
    data = path.read_bytes()
    size = data.rindex(b"bytes\x0b") + 6
    path.write_bytes(data[:size] + bytes(8) + data[size + 8 :])
    assert_reads_file_and_pipe(SAMPLES[0], path)


def test_a_damaged_header_is_located(tmp_path):
    path = tmp_path / "a.dat"
    save_meta(path, SAMPLES[0])
    path.write_bytes(path.read_bytes()[:710] + bytes(500))
    with pytest.raises(InputError, match="byte 710"):
        open_recording([path])
