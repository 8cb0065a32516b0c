"""Reads samples from arrays (.npy, .npz, .mat) and from columns of text."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.files.arrays import choose_array, list_arrays, read_array, read_slices
from bscreader.files.recordings.recording import Recording, as_complex64, positive
from bscreader.files.recordings.scope import find_export
from bscreader.files.recordings.settings import stated_rate
from bscreader.files.recordings.times import Clock, find_clock, words_of
from bscreader.files.text import open_table
from bscreader.limits import MAX_ANTENNAS

# The arrays of .npz files, and of .mat files before version 7.3, can only be loaded whole.
MAX_LOADED_VALUES = 1 << 27
# The columns are judged by this many values. Coarsely rounded times need many to give a rate.
_HEAD_VALUES = 1 << 17
_IMAGINARY_NAMES = {"q", "im", "imag", "imaginary"}
_RATE_NAMES = {"fs", "samplerate", "samprate", "samplingrate", "sampleratehz"}

Rows = Callable[[int], Iterator[np.ndarray]]


def open_array(path: Path, kind: str, variable: str | None, channels: int | None) -> Recording:
    name, shape = choose_array(path, variable)
    sides = [size for size in shape if size != 1]
    if len(sides) > 2 or (len(sides) == 2 and min(sides) > 2 * MAX_ANTENNAS + 1):
        raise InputError(
            f"{path}: has shape {shape}: save a vector, or samples by up to {MAX_ANTENNAS} channels"
        )
    if not math.prod(shape):
        return Recording(str(path), channels or 1, lambda _: iter(()), 0)
    length = max(shape, default=1)
    axis = shape.index(length) if shape else 0
    is_streamed = kind in ("npy", "mat73") and length > 1
    loaded = None if is_streamed else read_array(path, name, max_values=MAX_LOADED_VALUES)

    def as_table(values: np.ndarray) -> np.ndarray:
        values = np.moveaxis(np.atleast_1d(values), axis, 0)
        return values.reshape(len(values), -1)

    def rows(count: int) -> Iterator[np.ndarray]:
        if loaded is None:
            return map(as_table, read_slices(path, name, axis, count))
        return (as_table(loaded)[start : start + count].copy() for start in range(0, length, count))

    return _from_columns(path, rows, (), length, channels, _saved_rate(path, name))


def _saved_rate(path: Path, samples_name: str) -> float | None:
    """The scalar beside the samples that is named like fs or sample_rate."""
    struct = samples_name.rpartition(".")[0]
    for name, shape in list_arrays(path).items():
        within, _, field = name.rpartition(".")
        is_rate = within in ("", struct) and field.lower().replace("_", "") in _RATE_NAMES
        if is_rate and math.prod(shape) == 1:
            return positive(read_array(path, name).ravel()[0].item())
    return None


def open_text(path: Path, channels: int | None) -> Recording:
    if export := find_export(path):
        return _from_columns(path, export.blocks, export.names, None, channels, export.rate_hz)
    table = open_table(path)
    return _from_columns(path, table.blocks, table.header, None, channels, stated_rate(path))


def _from_columns(
    path: Path,
    rows: Rows,
    header: Sequence[str],
    num_rows: int | None,
    channels: int | None,
    stated_hz: float | None,
) -> Recording:
    """Works out which columns are times, channels, or I and Q, from the first rows."""
    head = next(rows(1), None)
    if head is None:
        raise InputError(f"{path}: holds no whole row of numbers: save it again")
    head = next(rows(max(_HEAD_VALUES // head.shape[1], 1)))
    clock = find_clock(head, header)
    signals = [column for column in range(head.shape[1]) if column not in clock.columns]
    width = len(signals)
    imaginary = [c for c in signals if header and _IMAGINARY_NAMES & set(words_of(header[c]))]
    is_real = not head.imag.any()
    in_pairs = is_real and width == 2 * (channels or len(imaginary) or 1)
    if len(imaginary) != width // 2:
        imaginary = signals[1::2]
    real = [column for column in signals if column not in imaginary]
    found = width // 2 if in_pairs else width
    if channels and found not in (1, channels):
        raise InputError(f"{path}: has {found} channels: leave out --channels, or give {found}")
    # A single column may hold the channels in turn, as a raw file does.
    turns = channels if channels and found == 1 else 1

    def read(block_samples: int) -> Iterator[np.ndarray]:
        for block in rows(block_samples * turns):
            block = block[: len(block) // turns * turns]
            samples = as_complex64(block[:, real if in_pairs else signals])
            if in_pairs:
                samples.imag = as_complex64(block[:, imaginary]).real
            yield as_complex64(samples.reshape(-1, found * turns).T)

    recording = Recording(str(path), found * turns, read, num_rows and num_rows // turns)
    return _with_rate(recording, clock, stated_hz, turns)


def _with_rate(
    recording: Recording, clock: Clock, stated_hz: float | None, turns: int
) -> Recording:
    """The times count before the settings, since an instrument may save only every nth sample."""
    if clock.is_uneven:
        recording = recording.noting("its times are unevenly spaced, but are read as if even")
    rate_hz = clock.rate_hz and clock.rate_hz / turns
    if not rate_hz or (stated_hz and math.isclose(rate_hz, stated_hz, rel_tol=0.01)):
        return replace(recording, sample_rate_hz=stated_hz)
    recording = replace(recording, sample_rate_hz=rate_hz)
    return recording.noting(f"its column of times gives the rate as {rate_hz:,.10g} S/s")
