import tracemalloc
import zipfile

import numpy as np
import pytest

from bscreader.files.recordings import open_recording
from recordings.recorded import SAMPLES, save_mat73, save_meta, wav


def write_wav(path, count):
    path.write_bytes(wav(bytes(4 * count), 0))


def write_meta(path, count):
    save_meta(path, SAMPLES[0, :70])
    path.write_bytes(path.read_bytes()[:710] * (count // 70))


def write_mat73(path, count):
    save_mat73(path, rx=np.resize(SAMPLES[0], count))


def write_zip(path, count):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.sigmf-meta", '{"global": {"core:datatype": "cf32_le"}}')
        archive.writestr("a.sigmf-data", bytes(8 * count))


def write_csv(path, count):
    path.write_text("Sample Interval,1e-6\n" + ("1," * 15 + "2\n") * count)


@pytest.mark.parametrize(
    ("write", "count"),
    [
        (write_wav, 140_000),
        (write_meta, 14_000),
        (write_mat73, 140_000),
        (write_zip, 140_000),
        (write_csv, 8500),
    ],
)
def test_memory_stays_level(tmp_path, write, count):
    def peak_bytes(length):
        write(tmp_path / "a", length)
        tracemalloc.start()
        try:
            blocks = open_recording([tmp_path / "a"]).read(4096)
            assert sum(block.shape[1] for block in blocks) == length
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak_bytes(count)
    assert peak_bytes(5 * count) < 1.3 * short
