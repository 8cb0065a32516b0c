import bz2
import gzip
import lzma
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from recordings.recorded import PARTS, SAMPLES, assert_reads, piped, samples_of

STORED = {
    "cf32": PARTS[0].astype("<f4"),
    "ci16": (PARTS[0] * 32768).astype("<i2"),
    "cu16": (PARTS[0] * 32768 + 32768).astype("<u2"),
    "ci8": (PARTS[0] * 128).astype("i1"),
    "cu8": (PARTS[0] * 128 + 128).astype("u1"),
}
RAW = STORED["cf32"].tobytes()


@pytest.mark.parametrize(
    ("name", "raw_format", "rate_hz", "tuned_hz"),
    [
        ("a.complex", "cf32", None, None),
        ("a.complex16u", "cu8", None, None),
        ("a.complex32s", "ci16", None, None),
        ("a.complex32u", "cu16", None, None),
        ("a.cs8", "ci8", None, None),
        pytest.param("a" * 251 + ".cs8", "ci8", None, None, id="longest"),
        ("BBD_0001.C8", "ci8", None, None),
        ("HackRF-20240101_120000-866_3MHz-2_5MSps-2MHz.complex16s", "ci8", 2.5e6, 866.3e6),
        ("USRP-915MHz-500KSps-1MHz.complex", "cf32", 5e5, 915e6),
        ("gqrx_20240101_120000_915000000_1800000_fc.raw", "cf32", 1.8e6, 915e6),
        ("g001_868.3M_1024k.cu8", "cu8", 1.024e6, 868.3e6),
        ("SDRSharp_20240101_120000Z_915000kHz_IQ.cs16", "ci16", None, 915e6),
        ("baseband_915000000Hz_12-00-00_01-01-2024.cs16", "ci16", None, 915e6),
        ("tag_2.4Msps.iq", "cf32", 2.4e6, None),
        ("tag_2_4Msps.iq", "cf32", None, None),
        ("tag_2p4Msps.iq", "cf32", None, None),
        ("tag_40k_2M.iq", "cf32", None, None),
    ],
)
def test_what_a_name_tells(tmp_path, name, raw_format, rate_hz, tuned_hz):
    STORED[raw_format].tofile(tmp_path / name)
    recording = assert_reads(SAMPLES[0], tmp_path / name)
    assert recording.raw_format == raw_format
    assert (recording.sample_rate_hz, recording.centre_frequency_hz) == (rate_hz, tuned_hz)
    assert bool(recording.notes) == bool(rate_hz)


def test_portapack_with_its_note(tmp_path):
    path, note = tmp_path / "BBD_0001.C16", tmp_path / "BBD_0001.TXT"
    STORED["ci16"].tofile(path)
    note.write_bytes(b"center_frequency=915000000\r\nsample_rate=500000\r\nlatitude=0\r\n")
    for named in (path, note):
        recording = assert_reads(SAMPLES[0], named)
        assert (recording.sample_rate_hz, recording.centre_frequency_hz) == (5e5, 915e6)
    note.write_text("sample_rate=fast")
    with pytest.raises(InputError, match="TXT: line 1: sample_rate"):
        open_recording([path])


SDRANGEL = struct.pack("<IQQII", 2_000_000, 915_000_000, 0, 16, 0)
UNREADABLE = {
    "gzip": gzip.compress(RAW),
    "bzip2": bz2.compress(RAW),
    "xz": lzma.compress(RAW),
    "pickle": pickle.dumps(SAMPLES, 4),
    "Zstandard": b"\x28\xb5\x2f\xfd" + RAW,
    "rtl_tcp": b"RTL0" + struct.pack(">II", 5, 29) + RAW,
    "LeCroy": b"#9000002746WAVEDESC" + RAW,
    "Tektronix": b":WFMPRE:BYT_NR 2;" + RAW,
    "Keysight": b"AG10" + struct.pack("<II", 2400, 1) + RAW,
    "LFS": b"version https://git-lfs.github.com/spec/v1\n",
    "SDRangel.*ci16 --sample-rate 2000000": SDRANGEL + struct.pack("<I", zlib.crc32(SDRANGEL)),
}


@pytest.mark.parametrize("words", UNREADABLE)
@pytest.mark.parametrize("sample_format", [None, "cf32"])
def test_other_headers_are_refused_by_name(tmp_path, words, sample_format):
    (tmp_path / "a.iq").write_bytes(UNREADABLE[words])
    with pytest.raises(InputError, match=rf"a\.iq: is .*{words}"):
        open_recording([tmp_path / "a.iq"], sample_format=sample_format)
    with pytest.raises(InputError, match=f"standard input: is .*{words}"):
        piped(UNREADABLE[words], sample_format=sample_format)


def test_other_containers_are_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["iq"] = SAMPLES
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.cf32", RAW)
    for name, words in [("a.h5", "HDF5"), ("a.zip", "unpack")]:
        with pytest.raises(InputError, match=words):
            open_recording([tmp_path / name])
        with pytest.raises(InputError, match=f"^standard input: .*{words}"):
            piped((tmp_path / name).read_bytes())


def test_raw_samples_are_not_mistaken_for_anything_else(tmp_path):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        parts = rng.uniform(-0.5, 0.5, 2) + rng.normal(0, 10 ** rng.uniform(-4, -1), (2000, 2))
        assert piped(parts.astype("<f4").tobytes()).raw_format == "cf32"
    # As bytes, this carrier is line ends and digits.
    (tmp_path / "a.cs8").write_bytes(b"\n5\n6\t5" * 500)
    assert samples_of(open_recording([tmp_path / "a.cs8"])).shape == (1, 1500)
