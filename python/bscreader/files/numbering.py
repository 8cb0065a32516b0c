"""Tells a first row or column that only numbers the others (1, 2, 3 ...) from one of data."""

import re
from pathlib import Path

from bscreader.errors import InputError
from bscreader.files.cells import is_complex, parse_number
from bscreader.files.splitting import Splitting

INDEX_NAMES = {"", "#", "n", "no", "index", "row", "antenna", "ant", "rx", "sample", "unnamed: 0"}
# Beside values that are all smaller than this, as channel gains are, 1 and 2 are not values.
SMALL_VALUE = 0.1
# Data do not count up for longer than this by chance.
LONGEST_CHANCE_COUNT = 8


def counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 ... or 1, 2, 3 ..."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def first_row_is_numbering(path: Path, splitting: Splitting) -> bool:
    """Whether the first row of numbers is a header. Raises InputError if it may be either."""
    (line, cells), *rows = splitting.data
    labels, width = splitting.labels, splitting.width
    if not rows or not counts(cells[labels:]):
        return False
    last_column = [row[labels + width - 1] for _, row in rows]
    has_whole_numbers = any(cell.lstrip("-").isdigit() for cell in last_column)
    if not all(map(is_complex, last_column)) and (width <= 2 or has_whole_numbers):
        return False
    corner = cells[0].lower()
    if labels and corner in INDEX_NAMES | {"tag"} and corner != rows[0][1][0].lower():
        return True
    if _stands_apart(cells[labels:], splitting.numbers_of(rows), splitting.decimal_comma):
        return True
    raise InputError(
        f"{path}: line {line} may be values or the numbers of the columns: remove the line if it"
        f" is a header, or else write its {cells[labels]} as {cells[labels]}+0i"
    )


def first_column_is_numbering(path: Path, splitting: Splitting, header: list[str]) -> bool:
    """Whether the first column of numbers is an index. Raises InputError if it may be either."""
    labels, end = splitting.labels, splitting.labels + splitting.width
    rows = [cells[labels:end] for _, cells in splitting.data]
    column = [row[0] for row in rows]
    if splitting.width < 2 or not counts(column):
        return False
    if header and header[labels].lower() in INDEX_NAMES:
        return True
    if len(rows) < 2 or not all(is_complex(row[-1]) for row in rows):
        return False
    if _stands_apart(column, [cell for row in rows for cell in row[1:]], splitting.decimal_comma):
        return True
    raise InputError(
        f"{path}: line {splitting.data[0][0]}: column {labels + 1} may be values or the numbers of"
        f" the rows: remove the column if it is an index, or else write its {column[0]} as"
        f" {column[0]}+0i"
    )


def _stands_apart(count: list[str], others: list[str], decimal_comma: bool) -> bool:
    """Whether the other cells are so unlike the count that it cannot be data like them."""
    if len(count) > LONGEST_CHANCE_COUNT:
        return True
    # A program that puts its complex numbers in brackets would have done so with the count too.
    if all(c[0] == "(" or abs(parse_number(c, decimal_comma) or 0) < SMALL_VALUE for c in others):
        return True
    # A lone 0 or 1, or 1 and 2, are too likely as values.
    if count in (["0"], ["1"], ["1", "2"]):
        return False
    # Measured values have three digits or more, or an exponent.
    precise = sum(bool(re.search(r"(\d[.,]?){3}|\d[eE]", cell)) for cell in others)
    return 2 * precise >= len(others)
