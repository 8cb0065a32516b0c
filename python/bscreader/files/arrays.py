"""Reads numeric arrays from .npy, .npz and .mat files. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from bscreader.errors import InputError
from bscreader.files import matlab_hdf5
from bscreader.files.lines import open_binary

_MATLAB_NUMBERS = {"double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}

Shape = tuple[int, ...]


def array_format(path: Path) -> str | None:
    """Gives "npy", "npz", "mat" or "mat73" from the file's content, and None for any other file."""
    with open_binary(path) as file:
        head = file.read(128)
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    named_mat = path.suffix.lower() == ".mat"
    if head.startswith(b"MATLAB 7.3") or (named_mat and head.startswith(b"\x89HDF")):
        return "mat73"
    # Version 4 has no signature. Octave's default .mat is text, which has no zero bytes.
    if head.startswith(b"MATLAB 5") or (named_mat and b"\0" in head):
        return "mat"
    return None


def list_arrays(path: Path) -> dict[str, Shape]:
    """The name and shape of each numeric array, without loading any. A .npy's name is ""."""
    kind = _require_format(path)
    with _refusing_damage(path, kind):
        if kind == "mat73":
            return matlab_hdf5.shapes(path)
        if kind == "mat":
            from scipy.io import whosmat

            found = whosmat(str(path), appendmat=False)
            return {name: shape for name, shape, type_ in found if type_ in _MATLAB_NUMBERS}
        if kind == "npy":
            with path.open("rb") as file:
                shapes = {"": _numeric_shape(file)}
        else:
            shapes = {}
            with zipfile.ZipFile(path) as archive:
                if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                    raise InputError(f"{path}: is a spreadsheet or document: save it as CSV")
                for member in archive.namelist():
                    if member.endswith(".npy"):
                        with archive.open(member) as stored:
                            shapes[member.removesuffix(".npy")] = _numeric_shape(stored)
        return {name: shape for name, shape in shapes.items() if shape is not None}


def read_array(
    path: Path,
    name: str | None = None,
    *,
    preferred: Sequence[str] = (),
    max_values: int | None = None,
) -> np.ndarray:
    """Loads one numeric array. A .npy file is mapped, not read, so it may be of any size.

    Without a name, it is the first of `preferred` that the file holds (in any letter case), or
    else the only array that is not a scalar. One of more than `max_values` is refused unread.
    """
    shapes = list_arrays(path)
    name = _choose(path, shapes, name, preferred)
    if max_values is not None and math.prod(shapes[name]) > max_values:
        raise InputError(
            f"{path}: {name or 'the array'} has shape {shapes[name]}: the limit is"
            f" {max_values:,} values, so save a part of it"
        )
    kind = _require_format(path)
    with _refusing_damage(path, kind):
        if kind == "mat73":
            return next(matlab_hdf5.slices(path, name, 0, shapes[name][0]))
        if kind == "mat":
            from scipy.io import loadmat

            values = np.asarray(loadmat(str(path), appendmat=False, variable_names=[name])[name])
            if values.shape != shapes[name]:
                raise ValueError("an array has two shapes")
            return values
        if kind == "npy":
            return np.load(path, "r" if math.prod(shapes[name]) else None, allow_pickle=False)
        with np.load(path, allow_pickle=False) as archive:
            return archive[name]


def choose_array(path: Path, name: str | None) -> tuple[str, Shape]:
    """The name and shape of the array that `read_array` would load."""
    shapes = list_arrays(path)
    name = _choose(path, shapes, name, ())
    return name, shapes[name]


def read_slices(path: Path, name: str, axis: int, count: int) -> Iterator[np.ndarray]:
    """Streams an array of a .npy or version 7.3 .mat file, `count` places of one axis at a time."""
    kind = _require_format(path)
    if kind == "mat73":
        slices = matlab_hdf5.slices(path, name, axis, count)
        while True:
            with _refusing_damage(path, kind):
                values = next(slices, None)
            if values is None:
                return
            yield values
    for start in range(0, read_array(path).shape[axis], count):
        # A mapping keeps every page that was read through it, so each slice has its own.
        yield np.array(read_array(path)[(*[slice(None)] * axis, slice(start, start + count))])


def _require_format(path: Path) -> str:
    kind = array_format(path)
    if kind is None:
        raise InputError(f"{path}: is not a .npy, .npz or .mat file: save it as one of those")
    return kind


@contextmanager
def _refusing_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        # NumPy, zipfile, zlib, h5py and SciPy raise a dozen unrelated types on a damaged file.
        raise InputError(
            f"{path}: this .{kind[:3]} file is damaged or cut short"
            f" ({' '.join(str(error).split())[:80]}): save it again"
        ) from None


def _numeric_shape(file: IO[bytes]) -> Shape | None:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return shape if dtype.kind in "cfiu" else None


def _choose(
    path: Path, shapes: dict[str, Shape], name: str | None, preferred: Sequence[str]
) -> str:
    if not shapes:
        raise InputError(
            f"{path}: holds no numeric array: save a plain array of numbers (objects, structs and"
            " cells are not read)"
        )
    for wanted in preferred if name is None else [name]:
        matches = [found for found in shapes if found.lower() == wanted.lower()]
        if wanted in shapes or len(matches) == 1:
            return wanted if wanted in shapes else matches[0]
    candidates = [found for found, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
    if name is None and len(candidates) == 1:
        return candidates[0]
    if "" in shapes:
        raise InputError(f"{path}: a .npy file holds one unnamed array: leave out the name")
    listing = ", ".join(repr(found[:40]) for found in candidates[:12])
    listing += " ..." if len(candidates) > 12 else ""
    problem = "holds several arrays" if name is None else f"has no numeric array {name!r}"
    raise InputError(f"{path}: {problem}: name one of {listing} with --variable")
