"""Sorts the lines above a table's first whole row into titles, a header and faulty rows."""

import re
from itertools import pairwise
from pathlib import Path

from bscreader.errors import InputError
from bscreader.files.cells import is_complex, is_label, parse_number
from bscreader.files.numbering import LONGEST_CHANCE_COUNT, counts
from bscreader.files.splitting import Row, Sample, Splitting

_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "?"}
_NUMBERED_TITLE = re.compile(r"(run|table|test|trial|case|channel|matrix|measurement) \d+", re.I)


def without_numbered_title(sample: Sample) -> Sample:
    """Drops a first line such as `Run 1`, which would otherwise pass for a label and a number."""
    lines = list(sample.items())
    is_title = [bool(_NUMBERED_TITLE.fullmatch(line.strip())) for _, line in lines[:2]]
    return dict(lines[1:]) if is_title == [True, False] else sample


def find_titles(splitting: Splitting) -> list[Row]:
    """The lines that may be skipped. They end before the first that may be a faulty row of data.

    Reading starts at that row, so its fault is named and no number is lost in silence.
    """
    above = [row for row in splitting.rows if row[0] < splitting.data[0][0]]
    end, is_above_header = len(above), False
    for place in reversed(range(len(above))):
        cells = above[place][1]
        if place + 1 == end:
            is_data = _resembles_row(cells, splitting)
        else:
            # Instruments put settings, such as a sample rate, above their titles and header.
            may_be_settings = len(cells) == 1 or is_above_header
            is_data = _starts_complex(cells, splitting) or (
                _holds_only_numbers(cells) and not may_be_settings
            )
        if is_data:
            end = place
        elif len(cells) >= splitting.labels + splitting.width and all(map(is_label, cells)):
            is_above_header = True
    return above[:end]


def find_header(path: Path, titles: list[Row], splitting: Splitting) -> list[str]:
    """A name for each column of labels and numbers, or [].

    Names on one row and units on the next are joined.
    """
    header = [""] * (splitting.labels + splitting.width)
    num_cells = len(header) + splitting.notes
    for number, cells in reversed(titles):
        if splitting.labels and len(cells) == num_cells - 1:
            cells = ["", *cells]
        # Only a delimiter other than spaces tells a row of names from a sentence.
        if len(cells) > num_cells > 1 and splitting.delimiter != " " and not any(header):
            raise InputError(
                f"{path}: line {number} names {len(cells)} columns but the rows hold {num_cells}:"
                " fill in the empty columns, or remove their names"
            )
        if len(cells) != num_cells:
            break
        header = [f"{cell} {below}".strip() for cell, below in zip(cells, header, strict=False)]
    return header if any(header) else []


def _resembles_row(cells: list[str], splitting: Splitting) -> bool:
    """Whether the line directly above the data is more like a faulty row than like a title."""
    if _numbers_the_columns(cells, splitting):
        return False
    if len(cells) == 1 and re.fullmatch(r"\d{1,4}([-./])\d\d?\1\d{1,4}.*", cells[0]):
        return False  # a date
    if _holds_only_numbers(cells) or _starts_complex(cells, splitting):
        return True
    cells = cells[splitting.labels :]
    looks_numeric = [_looks_numeric(cell) for cell in cells]
    if splitting.notes and looks_numeric[:1] == [True] and splitting.delimiter != " ":
        return True
    if len(cells) == splitting.width:
        return 2 * sum(looks_numeric) >= len(cells)
    return bool(cells) and all(looks_numeric)


def _numbers_the_columns(cells: list[str], splitting: Splitting) -> bool:
    """Whether it is a header such as `antenna,1,2` or `,0,1`, or a title such as `Run 1`."""
    labels, width = splitting.labels, splitting.width
    own = cells[labels:]
    if len(own) > 1 and counts(own[1:]) and is_label(own[0]) and not _looks_numeric(own[0]):
        return bool(own[0]) or (len(own) == width and _has_index(splitting))
    if not counts(cells):
        return (
            labels > 0 and len(own) == width and counts(own) and all(map(is_label, cells[:labels]))
        )
    # R writes no name above its column of row labels.
    if labels:
        return len(cells) == width and any(splitting.data[0][1][:labels])
    is_all_complex = all(is_complex(row[width - 1]) for _, row in splitting.data)
    has_index = len(splitting.data) > 1 and _has_index(splitting)
    return len(cells) == width - 1 and is_all_complex and has_index


def _has_index(splitting: Splitting) -> bool:
    """Whether the first column of numbers counts the rows, or rises as times do."""
    column = [cells[splitting.labels] for _, cells in splitting.data]
    if len(column) <= LONGEST_CHANCE_COUNT:
        return counts(column)
    values = [parse_number(cell, splitting.decimal_comma) or 0j for cell in column]
    return all(earlier.real <= later.real for earlier, later in pairwise(values))


def _looks_numeric(cell: str) -> bool:
    """Whether it is a number, a mistyped one, or a mark for a missing one."""
    if re.fullmatch(r"[-+]?inf|[-+][ij]|j|[-+]?j\*?\d*\.\d+", cell) or cell.lower() in _MISSING:
        return True
    return re.match(r"[-+(.,]*\d(?!.*[^\W\d]{2})", cell) is not None


def _holds_only_numbers(cells: list[str]) -> bool:
    return all(_looks_numeric(cell) for cell in cells if cell)


def _starts_complex(cells: list[str], splitting: Splitting) -> bool:
    """Whether the first cell after the labels is a complex number, which no title starts with."""
    first = "".join(cells[splitting.labels : splitting.labels + 1])
    is_number = parse_number(first, splitting.decimal_comma) is not None
    return is_number and not is_label(first) and is_complex(first)
