"""Reads a table of real or complex numbers from text, as programs and spreadsheets save it.

Its format is worked out from the first lines. Where those allow two readings, or where a row does
not fit the others, the file is refused.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.files.ambiguity import (
    refuse_ambiguous_shape,
    refuse_detached_imaginary_parts,
    settle_commas,
)
from bscreader.files.cells import DELIMITERS, is_label, parse_number, split_cells
from bscreader.files.lines import read_lines
from bscreader.files.numbering import first_column_is_numbering, first_row_is_numbering
from bscreader.files.splitting import Sample, Splitting, best_splitting
from bscreader.files.titles import find_header, find_titles, without_numbered_title

_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 1 << 18
_COMMENT_MARKS = ("#", "%", "//", "!", "```")
# What a spreadsheet writes for a failed cell is no comment: #N/A, #NV, #VALUE! or ####.
_FAILED_CELL = re.compile(r"#(N/[ADB]|NV\b|[A-Z/0]+[!?]|#+[,;\t][-+.\d])")


@dataclass(frozen=True)
class TextTable:
    """Where the numbers are in a text file. `open_table` works that out.

    A row holds `label_columns` labels, perhaps an index, `num_columns` numbers and perhaps notes.

    Attributes:
        header: the name of each column of numbers, or () where the file gives none.
        first_line: the line at which reading starts.
        typical_line: a line of that shape, to which a faulty one is compared.
        has_row_names: the labels are text, and not just empty cells.
    """

    path: Path
    header: tuple[str, ...]
    num_columns: int
    delimiter: str
    decimal_comma: bool
    first_line: int
    typical_line: int
    label_columns: int
    has_row_names: bool
    has_index: bool
    has_notes: bool

    def rows(self) -> Iterator[list[complex]]:
        """Streams the rows. NaN and infinity pass; what is not a number raises InputError."""
        for number, line in _content_lines(self.path):
            if number < self.first_line:
                continue
            cells = split_cells(line, self.delimiter)
            if cells and not self._is_remark(cells):
                self._require_labels(number, cells)
                yield self._values(number, cells)

    def blocks(self, num_rows: int) -> Iterator[np.ndarray]:
        """Streams complex arrays of up to `num_rows` by `num_columns`."""
        rows = self.rows()
        while block := list(islice(rows, num_rows)):
            yield np.array(block, complex)

    def _is_remark(self, cells: list[str]) -> bool:
        """Whether the line is only text in the margin, and not a row that lacks its numbers."""
        return (
            len(cells) <= self.label_columns + self.has_index
            and not self.has_row_names
            and all(is_label(cell) and parse_number(cell) is None for cell in cells)
        )

    def _require_labels(self, number: int, cells: list[str]) -> None:
        for column, cell in enumerate(cells[: self.label_columns], 1):
            is_name = self.has_row_names and is_label(cell)
            if not is_name and parse_number(cell.rstrip(",;"), self.decimal_comma) is not None:
                raise InputError(
                    f"{self.path}: line {number} has a number in column {column}, but line"
                    f" {self.typical_line} has none there: give every row the same columns"
                )

    def _values(self, number: int, cells: list[str]) -> list[complex]:
        first = self.label_columns + self.has_index
        row = [parse_number(cell, self.decimal_comma) for cell in cells[first:]]
        if self.has_notes and all(value is None for value in row[self.num_columns :]):
            del row[self.num_columns :]
        values = [value for value in row if value is not None]
        if len(values) < len(row):
            column = first + row.index(None)
            raise InputError(
                f"{self.path}: line {number}, column {column + 1}:"
                f" {cells[column][:40]!r} is not a number: write it like"
                f" {'1,5e-3-2e-4i' if self.decimal_comma else '1.5e-3-2e-4i'}"
            )
        if len(values) != self.num_columns:
            raise InputError(
                f"{self.path}: line {number} has {len(values)} number{'s' * (len(values) != 1)},"
                f" but line {self.typical_line} has {self.num_columns}: give every row the same"
                " number of cells, or start a line that is no row with #"
            )
        return values


def open_table(path: Path, decimal_comma: bool | None = None) -> TextTable:
    """Finds the delimiter, decimal mark, title rows and row labels from the file's first lines.

    `decimal_comma` settles whether a line such as `1,5` is one number or two. It is needed only
    where nothing in the file shows that.
    """
    sample = without_numbered_title(_sample(path))
    splitting = best_splitting(sample, decimal_comma)
    if not splitting.width:
        raise InputError(
            f"{path}: holds no rows of numbers{_last_fault(sample)}: give a table such as 1+2i,3-4i"
        )
    if decimal_comma is None:
        has_header = bool(find_header(path, find_titles(splitting), splitting))
        splitting = settle_commas(path, sample, splitting, has_header)
    refuse_ambiguous_shape(path, sample, splitting)
    return _table(path, sample, splitting)


def _last_fault(sample: Sample) -> str:
    """Names what is not a number on the last line, which is the least likely to be a title."""
    if not sample:
        return ""
    number = max(sample)
    cells = max((split_cells(sample[number], delimiter) for delimiter in DELIMITERS), key=len)
    faulty = [cell for cell in cells if not is_label(cell) and parse_number(cell) is None]
    verb, text = ("holds", faulty[0]) if faulty else ("is", sample[number])
    return f" (line {number} {verb} {text[:40]!r})"


def _table(path: Path, sample: Sample, splitting: Splitting) -> TextTable:
    titles = find_titles(splitting)
    starts_with_fault = splitting.rows[len(titles)] != splitting.data[0]
    if not starts_with_fault and first_row_is_numbering(path, splitting):
        titles.append(splitting.data[0])
        splitting = replace(splitting, data=splitting.data[1:])
    header = find_header(path, titles, splitting)
    has_index = first_column_is_numbering(path, splitting, header)
    refuse_detached_imaginary_parts(path, sample, splitting, has_index)
    return TextTable(
        path=path,
        header=tuple(header[splitting.labels + has_index :]),
        num_columns=splitting.width - has_index,
        delimiter=splitting.delimiter,
        decimal_comma=splitting.decimal_comma,
        first_line=splitting.rows[len(titles)][0],
        typical_line=splitting.data[0][0],
        label_columns=splitting.labels,
        has_row_names=any(any(cells[: splitting.labels]) for _, cells in splitting.data),
        has_index=has_index,
        has_notes=splitting.notes > 0,
    )


def _content_lines(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in read_lines(path):
        text = line.lstrip()
        if text and (not text.startswith(_COMMENT_MARKS) or _FAILED_CELL.match(text)):
            yield number, line


def _sample(path: Path) -> Sample:
    sample, size = {}, 0
    for number, line in islice(_content_lines(path), _SAMPLE_LINES):
        if re.fullmatch(r"\s*1\.0+e[+-]\d+\s*\*\s*", line):
            raise InputError(
                f"{path}: line {number} is the scale factor of MATLAB's rounded display:"
                " save the numbers with writematrix"
            )
        sample[number] = line
        size += len(line)
        if size > _SAMPLE_CHARACTERS:
            break
    return sample
