import json

import numpy as np
import pytest
import sigmf
from scipy.io import savemat

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording

# Multiples of 1/128, which every format holds exactly.
PARTS = np.random.default_rng(0).integers(-128, 128, (3, 300, 2)) / 128
SAMPLES = (PARTS[..., 0] + 1j * PARTS[..., 1]).astype(np.complex64)


def read(*paths, **options):
    recording = open_recording(paths, **options)
    blocks = list(recording.read(64))
    assert all(block.dtype == np.complex64 for block in blocks)
    assert all(block.shape == (recording.num_channels, 64) for block in blocks[:-1])
    samples = np.hstack(blocks)
    assert recording.num_samples in (None, samples.shape[1])
    return samples


def assert_reads(expected, *paths, **options):
    np.testing.assert_array_equal(read(*paths, **options), np.atleast_2d(expected))


@pytest.mark.parametrize(
    ("name", "dtype", "scale", "offset"),
    [
        ("cf32", "<f4", 1, 0),
        ("cf64_be", ">f8", 1, 0),
        ("ci16", "<i2", 32768, 0),
        ("SC16", "<i2", 32768, 0),
        ("ci8", "i1", 128, 0),
        ("cu8", "u1", 128, 128),
    ],
)
def test_raw_formats_even_when_cut_mid_sample(tmp_path, name, dtype, scale, offset):
    data = (PARTS.transpose(1, 0, 2) * scale + offset).astype(dtype).tobytes()
    for path, options in [(f"a.{name}", {}), ("a.bin", {"sample_format": name})]:
        (tmp_path / path).write_bytes(data[:-1])
        assert_reads(SAMPLES[:, :-1], tmp_path / path, channels=3, **options)


def test_one_file_per_channel_stops_at_the_shortest(tmp_path):
    paths = [tmp_path / f"rx{n}.iq" for n in range(3)]
    for n, path in enumerate(paths):
        SAMPLES[n, : 300 - 50 * n].tofile(path)
    assert_reads(SAMPLES[:, :200], *paths)
    assert "differ in length" in open_recording(paths, channels=3).notes[0]


def write_sigmf(base, samples):
    samples.T.tofile(f"{base}.sigmf-data")
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": 2e6,
        "core:num_channels": len(samples),
    }
    recording = sigmf.SigMFFile(data_file=f"{base}.sigmf-data", global_info=fields)
    recording.add_capture(0)
    recording.tofile(f"{base}.sigmf-meta")
    return recording


@pytest.mark.parametrize("name", ["a.1.sigmf-meta", "a.1.sigmf-data", "a.1", "packed.sigmf"])
def test_sigmf_by_any_of_its_names(tmp_path, name):
    write_sigmf(tmp_path / "a.1", SAMPLES).archive(str(tmp_path / "packed.sigmf"))
    assert_reads(SAMPLES, tmp_path / name)
    assert open_recording([tmp_path / name]).sample_rate_hz == 2e6


def test_sigmf_collection(tmp_path):
    for n in range(3):
        write_sigmf(tmp_path / f"rx{n}", SAMPLES[n : n + 1])
    names = [f"rx{n}.sigmf-meta" for n in range(3)]
    sigmf.SigMFCollection(names, base_path=tmp_path).tofile(tmp_path / "all")
    assert_reads(SAMPLES, tmp_path / "all.sigmf-collection")


def test_sigmf_with_headers_in_a_foreign_dataset_and_utf16_metadata(tmp_path):
    first, second = SAMPLES[0, :100].tobytes(), SAMPLES[0, 100:].tobytes()
    (tmp_path / "x.dat").write_bytes(b"head" + first + b"mid" + second + b"the very end")
    fields = {"core:datatype": "cf32_le", "core:dataset": "x.dat", "core:trailing_bytes": 12}
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 4},
        {"core:sample_start": 100, "core:header_bytes": 3},
    ]
    path = tmp_path / "a.sigmf-meta"
    path.write_text(json.dumps({"global": fields, "captures": captures}), "utf-16")
    assert_reads(SAMPLES[0], path)


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"core:datatype": "cf31"}, "core:datatype"),
        ({"core:sample_rate": "fast"}, "core:sample_rate"),
        ({"core:num_channels": 0}, "core:num_channels"),
        ({"core:num_channels": 33}, "limit"),
        ({"core:dataset": "../elsewhere"}, "core:dataset"),
        ({"core:dataset": "absent"}, "absent"),
    ],
)
def test_bad_sigmf_names_the_field(tmp_path, fields, word):
    (tmp_path / "a.sigmf-data").touch()
    path = tmp_path / "a.sigmf-meta"
    path.write_text(json.dumps({"global": {"core:datatype": "ci8", **fields}}))
    with pytest.raises(InputError, match=word):
        open_recording([path])


@pytest.mark.parametrize(
    ("stored", "expected", "channels"),
    [
        (SAMPLES, SAMPLES, None),
        (SAMPLES.T, SAMPLES, 3),
        (SAMPLES.T.ravel(), SAMPLES, 3),
        (SAMPLES[0].astype(">c16"), SAMPLES[0], None),
        (PARTS[0, :, 0], SAMPLES[0].real, None),
        (PARTS[0], SAMPLES[0], None),
        (PARTS[0], PARTS[0].T, 2),
    ],
)
def test_arrays_in_either_orientation(tmp_path, stored, expected, channels):
    np.save(tmp_path / "a.npy", stored)
    savemat(tmp_path / "a.mat", {"rx": stored, "fs": 2e6})
    for name in ("a.npy", "a.mat"):
        assert_reads(expected, tmp_path / name, channels=channels)


@pytest.mark.parametrize(
    ("name", "header", "row", "is_complex"),
    [
        ("a.txt", "", "{re}", False),
        ("a.dat", "", "{re}{im:+}i", True),
        ("a.txt", "", "{re} {im}", True),
        ("a.csv", "Q;I\n", "{im};{re}", True),
        ("a.csv", "Scope export\nTime (s),I,Q\n", "{t},{re},{im}", True),
        ("a.tsv", "", "{t}\t{re}", False),
    ],
)
def test_columns_of_text(tmp_path, name, header, row, is_complex):
    lines = [row.format(t=n * 5e-7, re=re, im=im) for n, (re, im) in enumerate(PARTS[0])]
    (tmp_path / name).write_text(header + "\r\n".join(lines), "utf-8-sig")
    assert_reads(SAMPLES[0] if is_complex else SAMPLES[0].real, tmp_path / name)


@pytest.mark.parametrize(
    ("array", "options", "word"),
    [
        (np.ones((9, 9, 9)), {}, "shape"),
        (np.ones((100, 100)), {}, "shape"),
        (SAMPLES, {"channels": 2}, "--channels"),
        (np.array([{}, {}]), {}, "numeric"),
    ],
)
def test_wrong_arrays_are_refused(tmp_path, array, options, word):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=word):
        open_recording([tmp_path / "a.npy"], **options)
