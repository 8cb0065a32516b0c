"""Tells what kind of recording a file is, and opens it. Its content counts before its name."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

import numpy as np

from bscreader.errors import InputError
from bscreader.files.arrays import array_format
from bscreader.files.lines import looks_like_text
from bscreader.files.recordings.folders import open_archive
from bscreader.files.recordings.meta_sink import is_meta_header, open_meta_sink
from bscreader.files.recordings.names import samples_beside, with_named_settings
from bscreader.files.recordings.raw import SampleFormat, interleaved_recording
from bscreader.files.recordings.recording import Recording, side_by_side
from bscreader.files.recordings.sigmf import holds_sigmf, open_packed, open_sigmf
from bscreader.files.recordings.signatures import HEAD_BYTES, kind_of, refuse_unreadable
from bscreader.files.recordings.sound import open_sound, open_wav
from bscreader.files.recordings.source import Source, whole
from bscreader.files.recordings.tables import open_array, open_text

_TEXT_SUFFIXES = {".txt", ".csv", ".tsv"}
# A file with one of these is not taken for raw samples unless --format says so.
_HEADED_SUFFIXES = {
    ".npy", ".npz", ".mat", ".wav", ".rf64", ".w64", ".flac", ".hdr", ".zip", ".gz", ".mp3", ".wfm",
    ".trc", ".sdriq", ".psdata", ".pkl", ".pickle",
}  # fmt: skip
_DEFAULT_FORMAT = SampleFormat(np.dtype("<f4"), is_complex=True)


@dataclass(frozen=True)
class _Options:
    """What the user says of one file."""

    channels: int | None
    sample_format: SampleFormat | None
    variable: str | None


def open_recording(
    paths: Sequence[Path],
    channels: int | None = None,
    sample_format: str | None = None,
    variable: str | None = None,
) -> Recording:
    """Opens one file, or several that were recorded side by side. "-" is standard input.

    `channels` is their number in all. `sample_format` is for raw files, whose suffix names it
    otherwise, and `variable` chooses the array in a .mat or .npz.
    """
    name = ", ".join(map(str, paths))
    if channels and channels % len(paths):
        raise InputError(f"{name}: {channels} channels do not divide among them: mend --channels")
    given = SampleFormat.named(sample_format) if sample_format else None
    if sample_format and not given:
        raise InputError(
            f"--format {sample_format!r:.40} is unknown: give cf32, ci16, ci8, cu8 or rf32"
        )
    options = _Options(channels and channels // len(paths), given, variable)
    parts = [
        _open_standard_input(options)
        if str(path) == "-"
        else with_named_settings(_open_file(path, options), path)
        for path in map(samples_beside, paths)
    ]
    recording = side_by_side(name, parts)
    if channels and recording.num_channels != channels:
        raise InputError(f"{name}: has {recording.num_channels} channels: leave out --channels")
    return recording


def _open_file(path: Path, options: _Options) -> Recording:
    if recording := open_sigmf(path):
        return _with_own_format(recording, options)
    source, suffix = Source.file(path), path.suffix.lower()
    head = source.head(HEAD_BYTES)
    kind = kind_of(head)
    if kind in ("zip", "tar"):
        archive = open_archive(path)
        if holds_sigmf(archive):
            return _with_own_format(open_packed(archive), options)
        if not any(name.endswith((".npy", "[Content_Types].xml")) for name in archive.names):
            raise InputError(f"{path}: is a {kind} archive, but not SigMF or .npz: unpack it first")
    if kind in (None, "array", "zip") and (array_kind := array_format(path)):
        recording = open_array(path, array_kind, options.variable, options.channels)
        return _with_own_format(recording, options)
    _refuse_variable(source, options)
    if kind == "sound":
        return _with_own_format(open_sound(path, options.channels), options)
    if recording := _open_detached(path, options) or _open_headed(source, head, options):
        return recording
    if suffix == ".sigmf-data" and not options.sample_format:
        raise InputError(f"{path}: has no .sigmf-meta beside it: put that there, or give --format")
    sample_format = options.sample_format or SampleFormat.named(suffix[1:])
    # Small integers can pass for text, so a suffix that names them is believed.
    is_integer = sample_format and sample_format.part.kind != "f"
    if head and not (options.sample_format or is_integer):
        if suffix in _TEXT_SUFFIXES or looks_like_text(head):
            return open_text(path, options.channels)
        if suffix in _HEADED_SUFFIXES:
            raise InputError(
                f"{path}: is no {suffix} file that can be read: save it again as WAV, SigMF, .npy"
                " or CSV, or give --format if it is raw"
            )
    return _open_raw(source, sample_format, options.channels)


def _open_standard_input(options: _Options) -> Recording:
    source = Source.standard_input()
    head = source.head(HEAD_BYTES)
    kind = kind_of(head)
    if kind not in (None, "wav"):
        return _open_copy(source, options)
    _refuse_variable(source, options)
    if recording := _open_headed(source, head, options):
        return recording
    if not options.sample_format and looks_like_text(head):
        return _open_copy(source, options)
    return _open_raw(source, options.sample_format, options.channels)


def _open_headed(source: Source, head: bytes, options: _Options) -> Recording | None:
    """The kinds that stream from a file or a pipe alike. None where no header is known."""
    if kind_of(head) == "wav":
        return _with_own_format(open_wav(source, options.channels), options)
    if is_meta_header(head):
        return open_meta_sink(source, None, options.channels, options.sample_format)
    refuse_unreadable(source.name, head)
    return None


def _open_detached(path: Path, options: _Options) -> Recording | None:
    """File Meta Sink's NAME and NAME.hdr, by either name."""
    data = path.with_suffix("") if path.suffix.lower() == ".hdr" else path
    header = path if data != path else Path(f"{path}.hdr")
    # Path.is_file raises an error where the suffix makes the name too long.
    is_there = os.path.isfile(header)  # noqa: PTH113
    if not (is_there and is_meta_header(Source.file(header).head(16))):
        return None
    samples = Source.file(data)
    # The .hdr of an earlier recording may have been left behind.
    if is_meta_header(samples.head(16)) or kind_of(samples.head(HEAD_BYTES)):
        return None
    return open_meta_sink(samples, Source.file(header), options.channels, options.sample_format)


def _open_raw(source: Source, named: SampleFormat | None, channels: int | None) -> Recording:
    sample_format = named or _DEFAULT_FORMAT
    recording = interleaved_recording(source, sample_format, channels or 1, whole, source.size)
    return replace(recording, raw_format=sample_format.name)


def _open_copy(source: Source, options: _Options) -> Recording:
    """Saves a pipe to a temporary file, for the readers that need to go back and forth."""
    folder = mkdtemp(prefix="bscreader-")
    copy = Path(folder, "input")

    @contextmanager
    def renaming() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(str(error).replace(str(copy), source.name)) from None

    def read(block_samples: int) -> Iterator[np.ndarray]:
        with renaming():
            yield from recording.read(block_samples)

    weakref.finalize(read, rmtree, folder, ignore_errors=True)
    try:
        with copy.open("wb") as file:
            file.writelines(source.blocks(whole, 1 << 20))
    except OSError as error:
        raise InputError(
            f"{source.name}: cannot be kept in {folder} ({error.strerror}): give the file's name"
        ) from None
    with renaming():
        recording = _open_file(copy, options)
    notes = tuple(note.replace(str(copy), source.name) for note in recording.notes)
    return replace(recording, name=source.name, read=read, notes=notes)


def _with_own_format(recording: Recording, options: _Options) -> Recording:
    if options.sample_format:
        return recording.noting("states its own sample type, so --format is not used")
    return recording


def _refuse_variable(source: Source, options: _Options) -> None:
    if options.variable:
        raise InputError(f"{source.name}: holds no named arrays: leave out --variable")
