"""Reads channel matrices, a row per antenna and a column per tag, from any supported file."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.files.arrays import array_format, read_array
from bscreader.files.cells import split_cells
from bscreader.files.lines import read_lines
from bscreader.files.numbering import INDEX_NAMES, SMALL_VALUE
from bscreader.files.text import TextTable, open_table
from bscreader.limits import MAX_TAGS

MAX_VALUES = 1 << 22

_REAL_NAMES, _IMAGINARY_NAMES = {"re", "real", "i"}, {"im", "imag", "imaginary", "q"}
_MAGNITUDE_NAMES = {"mag", "magnitude", "abs", "amp", "amplitude", "gain", "db"}
_PHASE_NAMES = {"phase", "angle", "ang", "arg", "deg", "rad"}


def read_matrices(
    path: Path, variable: str | None = None, preferred: Sequence[str] = ()
) -> np.ndarray:
    """A complex matrix, or a stack of them along the first axis. A vector is one column."""
    kind = array_format(path)
    if kind is not None:
        values = read_array(path, variable, preferred=preferred, max_values=MAX_VALUES)
    elif variable is None:
        values = _read_text(path)
    else:
        raise InputError(f"{path}: a text file holds one matrix: leave out --variable")
    if values.ndim > 3 or values.size == 0:
        raise InputError(f"{path}: has shape {values.shape}: save a matrix of antennas by tags")
    if values.ndim < 2:
        values = values.reshape(-1, 1)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0][:2] + 1
        where = f"row {row}, column {column}" if values.ndim == 2 else "an entry"
        raise InputError(f"{path}: {where} is NaN or infinite: every entry must be finite")
    # MATLAB stacks matrices along the last axis.
    return np.array(
        np.moveaxis(values, 2, 0) if kind == "mat" and values.ndim == 3 else values, complex
    )


def _read_text(path: Path) -> np.ndarray:
    table = open_table(path)
    values = np.array(list(islice(table.rows(), MAX_TAGS + 1)), complex)
    if len(values) > MAX_TAGS:
        raise InputError(f"{path}: has over {MAX_TAGS} rows: save one matrix, a row per antenna")
    _refuse_numbering(table, values)
    return values if values.imag.any() else _joined_parts(table, values)


def _refuse_numbering(table: TextTable, values: np.ndarray) -> None:
    """Antenna or tag numbers that the table left among its values would become huge gains."""

    def starts_with_count(rows: np.ndarray) -> bool:
        first, others = rows[0], np.abs(rows[1:])
        counts = len(first) > 1 and first[0] in (0, 1) and (np.diff(first) == 1).all()
        return bool(counts and others.any() and others.max() < SMALL_VALUE)

    is_named_index = bool(table.header) and table.header[0].lower() in INDEX_NAMES
    column = values[:, 0]
    if starts_with_count(values.T) or (is_named_index and (column == column.real.round()).all()):
        raise InputError(
            f"{table.path}: line {table.typical_line}: the first column of numbers seems to number"
            " the rows: remove it, or save the matrix as .npy if it holds gains"
        )
    if starts_with_count(values):
        raise InputError(
            f"{table.path}: line {table.typical_line} seems to number the columns: remove it, or"
            " save the matrix as .npy if it holds gains"
        )


def _joined_parts(table: TextTable, values: np.ndarray) -> np.ndarray:
    """Joins columns of real and imaginary parts, where the header names them so."""
    names = table.header or _commented_header(table)
    words = [set(re.findall("[a-z]+", name.lower())) for name in names]

    def columns(wanted: set[str]) -> list[int]:
        return [column for column, found in enumerate(words) if found & wanted]

    if set(columns(_MAGNITUDE_NAMES)) - set(columns(_PHASE_NAMES)) and columns(_PHASE_NAMES):
        raise InputError(
            f"{table.path}: the columns from line {table.typical_line} on are headed as magnitudes"
            " and phases: convert them to complex numbers, such as 1e-4+2e-4i"
        )
    real, imaginary = columns(_REAL_NAMES), columns(_IMAGINARY_NAMES)
    if not imaginary or not real:
        return values
    if len(real) != len(imaginary) or sorted(real + imaginary) != list(range(len(words))):
        raise InputError(
            f"{table.path}: the header must name one real and one imaginary column per tag"
        )
    # Columns pair up by the rest of their names where that is possible, and otherwise in order.
    parts = _REAL_NAMES | _IMAGINARY_NAMES
    tags = [tuple(w for w in re.findall(r"[a-z]+|\d+", n.lower()) if w not in parts) for n in names]
    by_tag = {tags[column]: column for column in imaginary}
    if len(by_tag) == len(real) and by_tag.keys() == {tags[column] for column in real}:
        imaginary = [by_tag[tags[column]] for column in real]
    return values[:, real] + 1j * values[:, imaginary]


def _commented_header(table: TextTable) -> list[str]:
    """The names in a comment directly above the numbers, which is how NumPy writes a header."""
    line = next((text for n, text in read_lines(table.path) if n == table.typical_line - 1), "")
    names = split_cells(line.lstrip("#% "), table.delimiter)
    return names if line.startswith(("#", "%")) and len(names) == table.num_columns else []
