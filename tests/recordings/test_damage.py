"""A damaged recording is read or refused in one line. It never raises anything else."""

import struct
import zipfile

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from recordings.recorded import PARTS, SAMPLES, samples_of, save_mat73, save_meta


def write_zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.sigmf-meta", '{"global": {"core:datatype": "cf32_le"}}')
        archive.writestr("a.sigmf-data", SAMPLES[0, :9].tobytes())


WRITERS = {
    "a.wav": lambda path: soundfile.write(path, PARTS[0, :9], 10**6),
    "a.rf64": lambda path: soundfile.write(path, PARTS[0, :9], 10**6),
    "a.w64": lambda path: soundfile.write(path, PARTS[0, :9], 10**6),
    "a.dat": lambda path: save_meta(path, SAMPLES[0, :80]),
    "a.mat": lambda path: save_mat73(path, rx=SAMPLES[0, :9]),
    "a.sigmf.zip": write_zip,
    "a.csv": lambda path: path.write_text(
        "X,CH1,Start,Increment,\nSequence,Volt,0,1e-6\n" + "".join(f"{n},0.5,\n" for n in range(20))
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_changed_bytes_and_cut_ends(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    original = np.fromfile(path, "u1")
    messages = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        data = original.copy()
        data[rng.integers(len(data), size=2)] = rng.choice([0, 1, 127, 255], 2)
        data[: rng.integers(len(data)) if seed % 3 == 0 else None].tofile(path)
        try:
            samples_of(open_recording([path]))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(name in message and "\n" not in message for message in messages)


def test_a_negative_size_in_a_mat_file(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"rx": SAMPLES[0]})
    path.write_bytes(
        path.read_bytes().replace(struct.pack("<ii", 1, 300), struct.pack("<ii", 1, -9))
    )
    with pytest.raises(InputError, match="damaged"):
        open_recording([path])


def test_two_arrays_of_one_name_in_a_mat_file(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"one": np.zeros((0, 0)), "two": SAMPLES[0]})
    path.write_bytes(path.read_bytes().replace(b"one", b"two"))
    with pytest.raises(InputError, match="damaged"):
        open_recording([path])
