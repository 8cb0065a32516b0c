import json
import zipfile

import numpy as np
import pytest
import sigmf
from scipy.io import savemat

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from recordings.recorded import PARTS, SAMPLES, assert_reads, assert_reads_file_and_pipe, save_mat73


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
    recording.add_capture(0, {"core:frequency": 915e6})
    recording.tofile(f"{base}.sigmf-meta")
    return recording


@pytest.mark.parametrize("name", ["a.1.sigmf-meta", "a.1.sigmf-data", "a.1", "packed.sigmf"])
def test_sigmf_by_any_of_its_names(tmp_path, name):
    write_sigmf(tmp_path / "a.1", SAMPLES).archive(str(tmp_path / "packed.sigmf"))
    assert_reads(SAMPLES, tmp_path / name)
    assert open_recording([tmp_path / name]).sample_rate_hz == 2e6


@pytest.mark.parametrize("compression", ["gz", "xz", "zip"])
def test_compressed_sigmf(tmp_path, compression):
    path = tmp_path / f"packed.sigmf.{compression}"
    write_sigmf(tmp_path / "a", SAMPLES).archive(str(path), compression=compression)
    assert assert_reads(SAMPLES, path).sample_rate_hz == 2e6
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="not a whole"):
        assert_reads(SAMPLES, path)


def test_sigmf_that_was_zipped_on_a_mac(tmp_path):
    write_sigmf(tmp_path / "a", SAMPLES)
    with zipfile.ZipFile(tmp_path / "Archive.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("a.sigmf-meta", "a.sigmf-data"):
            archive.write(tmp_path / name, f"capture/{name}")
            archive.writestr(f"__MACOSX/capture/._{name}", b"\0\5\x16\7")
    recording = assert_reads_file_and_pipe(SAMPLES, tmp_path / "Archive.zip")
    assert (recording.centre_frequency_hz, recording.raw_format) == (915e6, None)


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
        ({"core:dataset": "\ud800"}, "core:dataset"),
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
    save_mat73(tmp_path / "new.mat", rx=stored, Fs=2e6, note="some text")
    for name, rate_hz in [("a.npy", None), ("a.mat", 2e6), ("new.mat", 2e6)]:
        recording = assert_reads_file_and_pipe(expected, tmp_path / name, channels=channels)
        assert recording.sample_rate_hz == rate_hz


def test_the_fields_of_a_matlab_struct(tmp_path):
    path = tmp_path / "a.mat"
    save_mat73(path, rx={"iq": SAMPLES, "sample_rate": 4e6}, tx={"iq": SAMPLES[0], "fs": 1e6})
    with pytest.raises(InputError, match=r"'rx\.iq', 'tx\.iq'"):
        open_recording([path])
    assert assert_reads(SAMPLES[0], path, variable="tx.iq").sample_rate_hz == 1e6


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
