"""Tells what kind of recording a file is, and opens it."""

import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path

from bscreader.errors import InputError
from bscreader.files.arrays import array_format
from bscreader.files.lines import open_binary, read_lines
from bscreader.files.recordings.raw import SampleFormat, interleaved_recording
from bscreader.files.recordings.recording import Recording, side_by_side
from bscreader.files.recordings.sigmf import open_sigmf
from bscreader.files.recordings.tables import open_array, open_text

_TEXT_SUFFIXES = {".txt", ".csv", ".tsv"}
_ARRAY_SUFFIXES = {".npy", ".npz", ".mat"}


def open_recording(
    paths: Sequence[Path],
    channels: int | None = None,
    sample_format: str | None = None,
    variable: str | None = None,
) -> Recording:
    """Opens one file, or several that were recorded side by side. "-" is raw standard input.

    `channels` is their number in all. `sample_format` is for raw files, whose suffix names it
    otherwise, and `variable` chooses the array in a .mat or .npz.
    """
    name = ", ".join(map(str, paths))
    if channels and channels % len(paths):
        raise InputError(f"{name}: {channels} channels do not divide among them: mend --channels")
    each = channels and channels // len(paths)
    recording = side_by_side(name, [_open(path, each, sample_format, variable) for path in paths])
    if channels and recording.num_channels != channels:
        raise InputError(f"{name}: has {recording.num_channels} channels: leave out --channels")
    return recording


def _open(
    path: Path, channels: int | None, format_name: str | None, variable: str | None
) -> Recording:
    suffix = path.suffix.lower()
    sample_format = SampleFormat.named(format_name or suffix[1:])
    if format_name and not sample_format:
        raise InputError(
            f"--format {format_name!r:.40} is unknown: give cf32, ci16, ci8, cu8 or rf32"
        )
    raw_format = sample_format or SampleFormat.named("cf32")
    assert raw_format
    if str(path) == "-":
        stdin = nullcontext(sys.stdin.buffer)
        piped = interleaved_recording(
            "standard input", lambda: stdin, raw_format, channels or 1, None
        )
        return replace(piped, raw_format=raw_format.name)
    if recording := open_sigmf(path):
        return recording
    if suffix == ".sigmf-data" and not format_name and path.exists():
        raise InputError(f"{path}: has no .sigmf-meta beside it: put that there, or give --format")
    if kind := array_format(path):
        return open_array(path, kind, variable, channels)
    if variable:
        raise InputError(f"{path}: holds no named arrays: leave out --variable")
    size = path.stat().st_size
    if size and not sample_format:
        if suffix in _TEXT_SUFFIXES or _looks_like_text(path):
            return open_text(path, channels)
        if suffix in _ARRAY_SUFFIXES:
            raise InputError(f"{path}: is no {suffix} file: save it again, or give --format if raw")
    recording = interleaved_recording(
        str(path), lambda: open_binary(path), raw_format, channels or 1, [(0, size)]
    )
    return replace(recording, raw_format=raw_format.name)


def _looks_like_text(path: Path) -> bool:
    """Whether the file starts with lines of plain characters, which samples all but never do."""
    try:
        with closing(read_lines(path)) as lines:
            head = [line for _, line in islice(lines, 200)]
    except InputError:
        return False
    plain = sum(line.isascii() and line.expandtabs().isprintable() for line in head)
    return len(head) > 8 and plain > 0.9 * len(head)
