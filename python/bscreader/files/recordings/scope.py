"""Reads the text that oscilloscopes export: settings, the names of columns, and rows of numbers.

Makers differ in where the settings go. Most put them above the rows. Rigol puts the time step at
the end of the header, and older Tektronix, LeCroy and Siglent models use three columns at the left.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bscreader.errors import InputError
from bscreader.files.cells import parse_number, split_cells
from bscreader.files.lines import read_lines
from bscreader.files.recordings.settings import rate_of_step, stated_rate
from bscreader.files.recordings.times import names_time

_HEAD_LINES = 300
_LONGEST_LINE = 2000
_FEWEST_ROWS = 10
_BATCH_ROWS = 1 << 13
_SIDE_COLUMNS = 3
# Tektronix repeats the settings, a time, a value and an empty column for each channel.
_SIDE_PERIOD = 6
_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([pnum]?)([sSV])")


@dataclass(frozen=True)
class ScopeExport:
    """Where the numbers are in an export.

    Attributes:
        columns: which cells of a row are read.
        names: of those columns, with their units.
        rate_hz: as the settings state it.
    """

    path: Path
    delimiter: str
    first_line: int
    columns: tuple[int, ...]
    names: tuple[str, ...] = ()
    rate_hz: float | None = None

    def blocks(self, num_rows: int) -> Iterator[np.ndarray]:
        """Streams real arrays of `num_rows` rows; only the last may be shorter."""
        lines = self._lines()
        while True:
            sizes = (min(_BATCH_ROWS, num_rows - n) for n in range(0, num_rows, _BATCH_ROWS))
            parts = [self._parse(batch) for size in sizes if (batch := list(islice(lines, size)))]
            if not parts:
                return
            yield np.concatenate(parts)

    def _lines(self) -> Iterator[tuple[int, str]]:
        """The rows' lines. Those at the end that were cut off or left unfilled are dropped."""
        held: list[tuple[int, str]] = []
        blank = f"{self.delimiter} \t"
        for number, line in read_lines(self.path):
            line = line.rstrip(blank)
            if number >= self.first_line and line.strip(blank + '"') and line.lstrip()[0] != "#":
                held.append((number, line))
                if len(held) == 2 * _HEAD_LINES:
                    yield from held[:_HEAD_LINES]
                    del held[:_HEAD_LINES]
        if held and None in self._values(held[-1][1]):
            held.pop()
        while held and len(_cells(held[-1][1], self.delimiter)) <= self.columns[-1]:
            held.pop()
        yield from held

    def _values(self, line: str) -> list[float | None]:
        cells = _cells(line, self.delimiter)
        return [_value(cells[column]) if column < len(cells) else None for column in self.columns]

    def _parse(self, batch: list[tuple[int, str]]) -> np.ndarray:
        has_side = self.columns[0] > 0
        chosen: dict[str, Any] = {"usecols": self.columns} if has_side else {}
        lines = [line if self.delimiter == "," else line.replace(",", ".") for _, line in batch]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = np.loadtxt(
                    lines,
                    delimiter=self.delimiter.strip(" ") or None,
                    comments=None,
                    **chosen,
                    ndmin=2,
                )
            if values.shape == (len(batch), len(self.columns)):
                return values
        except ValueError:
            pass
        # Units and quotes need the slow way, which also finds the line at fault.
        rows = []
        for number, line in batch:
            rows.append(row := self._values(line))
            is_long = not has_side and len(_cells(line, self.delimiter)) > len(row)
            if None in row or is_long:
                raise InputError(
                    f"{self.path}: line {number} is {line[:40]!r}, but line {self.first_line} has"
                    f" {len(row)} number{'s' * (len(row) != 1)}: mend the line, or remove it"
                )
        return np.array(rows, float)


def find_export(path: Path) -> ScopeExport | None:
    """None unless the text is real numbers under a stated time step, or beside named times."""
    with closing(read_lines(path)) as all_lines:
        head = {n: line[:_LONGEST_LINE] for n, line in islice(all_lines, _HEAD_LINES)}
    filled = [line for line in head.values() if line.strip(',;\t "')]
    if len(filled) < _FEWEST_ROWS:
        return None
    last = filled[-_FEWEST_ROWS:-1]
    delimiter = next((d for d in ";\t," if all(d in line.strip(" ") for line in last)), " ")
    rows = {n: _cells(line, delimiter) for n, line in head.items() if line.lstrip()[:1] != "#"}
    rows = {n: cells for n, cells in rows.items() if cells}
    # Settings at the left start beside the first rows, and leave empty cells when they run out.
    has_side = all(not any(_cells(line, delimiter)[:_SIDE_COLUMNS]) for line in last[-2:]) and any(
        cells[0]
        and _value(cells[0]) is None
        and len(cells) > _SIDE_COLUMNS + 1
        and _value(cells[-1]) is not None
        for cells in rows.values()
    )
    widths = Counter(len(_cells(line, delimiter)) for line in last)
    columns = _data_columns(widths.most_common(1)[0][0], has_side, rows)
    if not columns:
        return None

    def is_row(cells: list[str]) -> bool:
        is_whole = len(cells) == columns[-1] + 1
        return is_whole and all(_value(cells[column]) is not None for column in columns)

    numbered = [n for n, cells in rows.items() if is_row(cells)]
    # A row of settings may hold only numbers too, but then a header follows it.
    headers = [n for n, cells in rows.items() if _is_header(cells[columns[0] :])]
    numbered = [n for n in numbered if n > max(headers[-1:], default=0)] or numbered
    if len(numbered) < _FEWEST_ROWS - 1:
        return None
    export = ScopeExport(path, delimiter, numbered[0], columns)
    above = [cells for n, cells in rows.items() if n < export.first_line]
    names = _names(above, columns, rows[export.first_line])
    rate_hz = _rate_in_header(above) or stated_rate(path)
    has_named_times = len(columns) > 1 and any(map(names_time, names))
    # Under one name, 1,5 is one number with a decimal comma. The general reader sorts that out.
    may_be_decimal = delimiter == "," and not any(names[1:]) and len(columns) == 2
    if may_be_decimal and not any("." in head[n] for n in numbered):
        return None
    if rate_hz or has_side or has_named_times:
        return replace(export, names=names, rate_hz=rate_hz)
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"(?<=\d) (?=[pnuµμm]?[sV]\b)", "", line)
    return [cell.replace("μ", "u") for cell in split_cells(line, delimiter)]


def _value(cell: str) -> float | None:
    """A real number. One with a unit comes in seconds or volts."""
    cell = cell.replace(",", ".").replace("∞", "inf")
    if found := _WITH_UNIT.fullmatch(cell):
        return float(found[1]) * _PREFIXES[found[2]]
    value = parse_number(cell)
    return None if value is None or value.imag else value.real


def _data_columns(width: int, has_side: bool, rows: dict[int, list[str]]) -> tuple[int, ...]:
    if not has_side:
        return tuple(range(width))
    if any(cells[0] and cells[0] in cells[_SIDE_PERIOD:] for cells in rows.values()):
        return (_SIDE_COLUMNS, *range(_SIDE_COLUMNS + 1, width, _SIDE_PERIOD))
    return tuple(range(_SIDE_COLUMNS, width))


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and names_time(cells[0]) and all(_value(cell) is None for cell in cells)


def _names(above: list[list[str]], columns: tuple[int, ...], row: list[str]) -> tuple[str, ...]:
    """From the last two lines above the rows, which may be names and then units."""
    # Rows that lack values are no header.
    titles = [cells for cells in above if any(c and _value(c) is None for c in cells)][-2:]
    names = [""] * len(columns)
    for cells in reversed(titles):
        if len(cells) <= columns[-1]:
            break
        names = [f"{cells[c]} {name}".strip() for c, name in zip(columns, names, strict=True)]
        # Only a line of units has the names above it.
        if not re.fullmatch(r"\(.*\)|.{0,2}|seconds?|sequence", cells[columns[0]], re.IGNORECASE):
            break
    units = [_WITH_UNIT.fullmatch(row[column].replace(",", ".")) for column in columns]
    return tuple(
        "time s" if unit and unit[3] in "sS" else name
        for unit, name in zip(units, names, strict=True)
    )


def _rate_in_header(above: list[list[str]]) -> float | None:
    """Rigol names the step in one line, and gives it in the same column of the next."""
    for cells, below in pairwise(above):
        for name, cell in zip(cells[1:], below[1:], strict=False):
            if name.lower() == "increment" and (rate_hz := rate_of_step(_value(cell))):
                return rate_hz
    return None
