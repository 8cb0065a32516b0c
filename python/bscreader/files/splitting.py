"""Finds the delimiter and decimal mark under which a text's lines look most like a table."""

from collections import Counter
from dataclasses import dataclass

from bscreader.files.cells import DELIMITERS, is_label, parse_number, split_cells

# The text of a file's first lines, by line number.
Sample = dict[int, str]
# A line's number and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Splitting:
    """One way to split the sample into cells, and the shape that most rows then have.

    Attributes:
        rows: every line that has cells.
        labels: how many cells come before the numbers in most rows.
        width: how many numbers follow them. Any cells after those are notes.
        data: the rows of that shape.
    """

    delimiter: str
    decimal_comma: bool
    rows: list[Row]
    labels: int
    width: int
    data: list[Row]

    @classmethod
    def of(cls, sample: Sample, delimiter: str, decimal_comma: bool) -> "Splitting":
        rows = [(n, cells) for n, line in sample.items() if (cells := split_cells(line, delimiter))]
        shapes: dict[int, tuple[int, int]] = {}
        for number, cells in rows:
            is_number = [parse_number(cell, decimal_comma) is not None for cell in cells]
            # The I of "I,Q" is a name, although alone it is the imaginary unit.
            pairs = zip(cells, is_number, strict=True)
            if all(is_number) or any(ok and cell.lower() not in ("i", "j") for cell, ok in pairs):
                first, end = is_number.index(True), len(cells) - is_number[::-1].index(True)
                if all(is_number[first:end]) and all(map(is_label, cells[:first] + cells[end:])):
                    shapes[number] = (first, end - first)
        # On a tie the later shape wins, since titles come first.
        common = Counter(reversed(shapes.values())).most_common(1)
        labels, width = common[0][0] if common else (0, 0)
        data = [row for row in rows if shapes.get(row[0]) == (labels, width)]
        return cls(delimiter, decimal_comma, rows, labels, width, data)

    @property
    def notes(self) -> int:
        """The most cells that follow a row's numbers."""
        return max((len(cells) - self.labels - self.width for _, cells in self.data), default=0)

    def numbers_of(self, rows: list[Row]) -> list[str]:
        """Those rows' cells, without labels and notes."""
        return [cell for _, cells in rows for cell in cells[self.labels : self.labels + self.width]]


def best_splitting(sample: Sample, decimal_comma: bool | None) -> Splitting:
    """The one with the most rows of one shape, and then with the fewest labels and notes.

    It is only the likeliest. `ambiguity.py` checks that no other could have been meant.
    """

    def occurs(character: str) -> bool:
        return any(character in line for line in sample.values())

    marks = (False, True) if decimal_comma is None else (decimal_comma,)
    splittings = (
        Splitting.of(sample, delimiter, mark)
        for delimiter in DELIMITERS
        for mark in marks
        if delimiter == " " or occurs(delimiter)
        # Only quotes let a comma be both the delimiter and the decimal mark.
        if not (mark and delimiter == ",") or occurs('"')
    )
    return max(splittings, key=lambda found: (len(found.data), -found.labels - found.notes))
