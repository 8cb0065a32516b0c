from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from bscreader import InputError
from bscreader.files.arrays import array_format, read_array
from recordings.recorded import save_mat73

MATRIX = np.arange(600).reshape(20, 30) * (1 - 2j)
WRITERS = {
    "a.npy": lambda file: np.save(file, MATRIX),
    "a.npz": lambda file: np.savez_compressed(file, data=MATRIX, rate=2e6, note="text"),
    "a.mat": lambda file: savemat(file, {"data": MATRIX, "rate": 2e6, "note": "text"}),
    "new.mat": lambda file: save_mat73(Path(file.name), data=MATRIX, rate=2e6, note="text"),
    "OLD.MAT": lambda file: savemat(file, {"data": MATRIX}, format="4"),
    "misnamed.csv": lambda file: np.save(file, MATRIX),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    path = tmp_path / request.param
    with path.open("wb") as file:
        WRITERS[request.param](file)
    return path


def test_the_only_array_is_found(saved):
    np.testing.assert_array_equal(read_array(saved), MATRIX)


def test_a_large_array_is_refused(saved):
    with pytest.raises(InputError, match="limit is 599"):
        read_array(saved, max_values=599)


def test_a_truncated_file_is_refused(saved):
    saved.write_bytes(saved.read_bytes()[:700])
    with pytest.raises(InputError, match="damaged"):
        read_array(saved)


def test_choosing_among_several(tmp_path):
    path = tmp_path / "two.npz"
    np.savez(path, h=MATRIX, other=2 * MATRIX)
    assert read_array(path, preferred=["H"])[0, 1] == MATRIX[0, 1]
    assert read_array(path, "other", preferred=["H"])[0, 1] == 2 * MATRIX[0, 1]
    for name in (None, "missing"):
        with pytest.raises(InputError, match="'h', 'other'"):
            read_array(path, name)


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(("name", "save"), [("p.npy", np.save), ("p.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([LeavesAMark(tmp_path / "mark")]))
    with pytest.raises(InputError, match="no numeric array"):
        read_array(tmp_path / name)
    assert not (tmp_path / "mark").exists()


def test_other_files(tmp_path):
    (tmp_path / "text.mat").write_text("# Created by Octave\n1 2\n")
    assert array_format(tmp_path / "text.mat") is None
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file" + bytes(200))
    for name, words in [("new.mat", "damaged"), ("absent.npy", "No such file"), (".", "regular")]:
        with pytest.raises(InputError, match=words):
            read_array(tmp_path / name)
