"""The samples that the tests of recordings save in every format, and ways to save and read them."""

import io
import struct
import sys
from pathlib import Path
from unittest import mock

import h5py
import numpy as np

from bscreader.files.recordings import open_recording

# Multiples of 1/128, which every format holds exactly.
PARTS = np.random.default_rng(0).integers(-128, 128, (3, 300, 2)) / 128
SAMPLES = (PARTS[..., 0] + 1j * PARTS[..., 1]).astype(np.complex64)


def samples_of(recording):
    blocks = list(recording.read(64))
    assert all(block.dtype == np.complex64 for block in blocks)
    assert all(block.shape == (recording.num_channels, 64) for block in blocks[:-1])
    samples = np.hstack([np.empty((recording.num_channels, 0), np.complex64), *blocks])
    assert recording.num_samples in (None, samples.shape[1])
    return samples


def assert_reads(expected, *paths, **options):
    recording = open_recording(paths, **options)
    np.testing.assert_array_equal(samples_of(recording), np.atleast_2d(expected))
    return recording


class Pipe(io.RawIOBase):
    """Cannot seek, and gives a few bytes at a time."""

    def __init__(self, data):
        self.buffer, self._data = self, io.BytesIO(data)

    def read(self, count):
        return self._data.read(min(count, 1001))


def piped(data, **options):
    with mock.patch.object(sys, "stdin", Pipe(data)):
        return open_recording([Path("-")], **options)


def assert_reads_file_and_pipe(expected, path, **options):
    from_pipe = piped(path.read_bytes(), **options)
    np.testing.assert_array_equal(samples_of(from_pipe), np.atleast_2d(expected))
    recording = assert_reads(expected, path, **options)
    assert from_pipe.sample_rate_hz == recording.sample_rate_hz
    assert from_pipe.name == "standard input"
    return recording


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def wav(data, size=None, before=b"", after=b""):
    """A 16-bit stereo WAV at 2 MS/s, whose data chunk claims `size` bytes."""
    fmt = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 2_000_000, 8_000_000, 4, 16))
    return chunk(b"RIFF", b"WAVE" + fmt + before + chunk(b"data", data, size) + after, size)


def save_mat73(path, **arrays):
    """As MATLAB's save -v7.3 lays a file out. A dict is a struct."""

    def store(group, name, values):
        if isinstance(values, dict):
            group.create_group(name).attrs["MATLAB_class"] = np.bytes_("struct")
            for field, inner in values.items():
                store(group[name], field, inner)
            return
        kind = "char" if isinstance(values, str) else "double"
        values = np.frombuffer(values.encode("utf-16-le"), "u2") if kind == "char" else values
        values = np.ascontiguousarray(np.atleast_2d(values).T)
        if np.iscomplexobj(values):
            values = values.view([("real", values.real.dtype), ("imag", values.real.dtype)])
        dataset = group.create_dataset(name, data=values, compression="gzip", compression_opts=1)
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            store(file, name, values)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\x02IM")


def save_meta(path, items, kind="FLOAT", is_complex=True, detached=False, tags=(), extra=None):
    """Runs GNU Radio's own block, with 70 items to a segment. `items` has a row for each."""
    import pmt
    from gnuradio import blocks, gr

    size = items[:1].nbytes
    stream_tags = [
        gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F)) for offset, key, value in tags
    ]
    source = blocks.vector_source_b(list(items.tobytes()), False, size, stream_tags)
    extras = pmt.to_pmt(extra) if extra else pmt.make_dict()
    file_type = getattr(blocks, f"GR_FILE_{kind}")
    sink = blocks.file_meta_sink(
        size, str(path), 2e6, 1, file_type, is_complex, 70, extras, detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()
