"""Reads the numeric arrays of MATLAB's version 7.3 files, which are HDF5.

MATLAB stores an array with its axes reversed, and a complex number as a pair of named fields.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bscreader.errors import InputError

_NOT_NUMBERS = {"char", "logical", "string", "cell"}
# No file packs better than this. One that claims to would be read for ever.
_BEST_COMPRESSION = 2000
_CHUNK_CACHE_BYTES = 16 << 20


def shapes(path: Path) -> dict[str, tuple[int, ...]]:
    """Each numeric array's shape, as MATLAB shows it. A struct's field is named like `rx.iq`."""
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        # The groups whose names start with # hold the insides of cells and objects.
        if isinstance(item, h5py.Dataset) and not name.startswith("#") and _is_numeric(item):
            found[name.replace("/", ".")] = item.shape[::-1] or (1,)

    with _open(path) as file:
        file.visititems(visit)
    return found


def slices(path: Path, name: str, axis: int, count: int) -> Iterator[np.ndarray]:
    """The array in parts, each with up to `count` places of the given axis."""
    with _open(path) as file:
        dataset = file[name if name in file else name.replace(".", "/")]
        if dataset.size * dataset.dtype.itemsize > _BEST_COMPRESSION * path.stat().st_size:
            raise InputError(f"{path}: is too small to hold all of {name!r:.40}: save it again")
        if not dataset.shape:
            yield _as_numbers(np.atleast_1d(dataset[()]))
            return
        before = [slice(None)] * (dataset.ndim - 1 - axis)
        for start in range(0, dataset.shape[len(before)], count):
            yield _as_numbers(dataset[(*before, slice(start, start + count))]).T


def _open(path: Path) -> Any:
    import h5py

    # A file in a read-only or network folder often cannot be locked.
    return h5py.File(path, "r", locking=False, rdcc_nbytes=_CHUNK_CACHE_BYTES)


def _is_numeric(dataset: Any) -> bool:
    attributes, dtype = dataset.attrs, dataset.dtype
    # An empty array is stored as its shape, an object as numbers that refer to its insides, and a
    # sparse matrix as several lists.
    if "MATLAB_empty" in attributes or "MATLAB_object_decode" in attributes:
        return False
    if not dataset.size or "MATLAB_sparse" in dataset.parent.attrs:
        return False
    # Such a dataset's values would come from other files.
    if dataset.external or dataset.is_virtual:
        return False
    kind = attributes.get("MATLAB_class", "")
    if (kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)) in _NOT_NUMBERS:
        return False
    if dtype.names == ("real", "imag"):
        return dtype["real"].kind in "fiu" and dtype["imag"].kind in "fiu"
    return dtype.kind in "cfiu"


def _as_numbers(values: np.ndarray) -> np.ndarray:
    if not values.dtype.names:
        return values
    numbers = values["real"].astype(np.result_type(values.dtype["real"], np.complex64))
    numbers.imag = values["imag"]
    return numbers
