"""Refuses a table whose text could also mean other numbers, or another shape."""

import re
from pathlib import Path

from bscreader.errors import InputError
from bscreader.files.cells import detached_signs, is_complex, is_label, parse_number, split_cells
from bscreader.files.numbering import counts
from bscreader.files.splitting import Sample, Splitting

_TAB_WIDTHS = (4, 8)
# As in [1, 2], [3, 4] and in MATLAB's [1, 2; 3, 4].
_SECOND_ROW = re.compile(r"\][\s,;]*\[|\[[^\]]*;[^\]]*\d")
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)


def settle_commas(path: Path, sample: Sample, splitting: Splitting, has_header: bool) -> Splitting:
    """The splitting whose use of commas the file proves. Raises InputError if it proves none.

    `1,5` is two cells or one and a half. Counting cells cannot decide: beside a line `4`, it is a
    column of decimals just as well as a table with a cell missing.
    """
    if splitting.delimiter == "," and splitting.width == 2:
        one_column = Splitting.of(sample, " ", decimal_comma=True)
        has_same_rows = dict(one_column.data).keys() >= dict(splitting.data).keys()
        fits = one_column.width == 1 and has_same_rows
        if fits and (not has_header or _proves_decimal_commas(sample, one_column)):
            splitting = one_column
    if splitting.delimiter == ",":
        _refuse_commas_of_both_kinds(path, splitting)
    elif splitting.decimal_comma:
        with_commas = [number for number, _ in splitting.data if "," in sample[number]]
        if with_commas and not _proves_decimal_commas(sample, splitting):
            raise InputError(
                f"{path}: line {with_commas[0]}: {sample[with_commas[0]].strip()[:40]!r} may hold"
                " one number or two at each comma: use decimal points, give every row the same"
                " number of cells, and name two columns in a first row such as I,Q"
            )
        _refuse_thousands(path, splitting)
    return splitting


def refuse_ambiguous_shape(path: Path, sample: Sample, splitting: Splitting) -> None:
    """Raises InputError if the file may have other rows or columns than `splitting` finds."""
    _refuse_rows_unlike_lines(path, sample, splitting)
    _refuse_totals(path, splitting)
    _refuse_names_read_as_numbers(path, splitting)
    if splitting.delimiter == " ":
        _refuse_empty_cells_between_tabs(path, {n: sample[n] for n, _ in splitting.data})


def _starts_like_a_fraction(whole: str, fraction: str) -> bool:
    """Nobody writes 1,05 or -0,5 for two numbers."""
    return whole == "-0" or re.match(r"0\d", fraction) is not None


def _proves_decimal_commas(sample: Sample, splitting: Splitting) -> bool:
    """Whether some row makes no sense when it is split at its commas."""
    for number, _ in splitting.data:
        cells = split_cells(sample[number], ",")
        if "," in sample[number] and any(cell and parse_number(cell) is None for cell in cells):
            return True
        if len(cells) == 2 and _starts_like_a_fraction(*cells):
            return True
    return False


def _refuse_commas_of_both_kinds(path: Path, splitting: Splitting) -> None:
    """`0,5,0,025` is two decimals that were joined with a comma."""
    cells = splitting.numbers_of(splitting.data)
    if splitting.width < 4 or splitting.width % 2:
        return
    pairs = list(zip(cells[::2], cells[1::2], strict=True))
    if all(re.fullmatch(r"-?(0|[1-9]\d*),\d+([eE][+-]?\d+)?", ",".join(pair)) for pair in pairs):
        for place, pair in enumerate(pairs):
            if _starts_like_a_fraction(*pair):
                raise InputError(
                    f"{path}: line {splitting.data[2 * place // splitting.width][0]}:"
                    f" {','.join(pair)[:40]!r} has a decimal comma, but commas also separate the"
                    " cells: use decimal points, or put semicolons between the cells"
                )


def _refuse_thousands(path: Path, splitting: Splitting) -> None:
    """`1,024` may be a thousand and 24. Semicolons are used only where commas are decimal."""
    found = [
        (row[0], cell)
        for row in splitting.data
        for cell in splitting.numbers_of([row])
        if "," in cell
    ]
    may_be_grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for _, cell in found)
    if found and may_be_grouped and splitting.delimiter != ";":
        raise InputError(
            f"{path}: line {found[0][0]}: the comma in {found[0][1]!r} may mark decimals or"
            " thousands: use decimal points, and no mark for thousands"
        )


def _refuse_rows_unlike_lines(path: Path, sample: Sample, splitting: Splitting) -> None:
    """Brackets may show several rows on one line, or one row that is wrapped over several."""
    depth, data = 0, dict(splitting.data)
    for number, line in sample.items():
        # Brackets in titles and labels, as in `I [V]` or `h[0][1]`, say nothing about the rows.
        if depth or line.lstrip().startswith("[") or re.search(r"=\s*\[", line):
            depth = max(depth + line.count("[") - line.count("]"), 0)
            if number in data and (depth > 1 or _SECOND_ROW.search(line)):
                raise InputError(
                    f"{path}: line {number}: its brackets do not hold exactly one row: put each"
                    " row of one matrix on a line of its own"
                )


def _refuse_totals(path: Path, splitting: Splitting) -> None:
    """A spreadsheet's last row may sum up the others."""
    number, cells = splitting.data[-1]
    for label in cells[: splitting.labels]:
        if len(splitting.data) > 1 and _TOTAL.fullmatch(label):
            raise InputError(
                f"{path}: line {number}: the row {label!r} may sum up the others: remove it, or"
                " give it another name"
            )


def _refuse_names_read_as_numbers(path: Path, splitting: Splitting) -> None:
    """J1 and J2 name connectors, but are also a way to write 1j and 2j."""
    first_row = splitting.numbers_of(splitting.data[:1])
    first_column = splitting.numbers_of(splitting.data)[:: splitting.width]
    for cells in (first_row, first_column):
        if len(cells) > 1 and all(c[0] in "ijIJ" for c in cells) and counts([c[1:] for c in cells]):
            raise InputError(
                f"{path}: line {splitting.data[0][0]}: {cells[0]} and {cells[1]} may be names or"
                f" imaginary numbers: use other names, or write {cells[1][1:]}j"
            )


def _refuse_empty_cells_between_tabs(path: Path, lines: Sample) -> None:
    """Two tabs in a row may align the columns, or enclose a cell that was left empty."""
    fields = {number: line.rstrip().split("\t") for number, line in lines.items()}
    gaps = {
        number: tuple(place for place, field in enumerate(row) if not field.strip())
        for number, row in fields.items()
    }
    if len(set(gaps.values())) == 1:
        return

    def columns(line: str, tab_width: int) -> tuple[int, ...]:
        """Where each field starts on a screen."""
        starts = (found.start() for found in re.finditer(r"(?<![^\t])[^\t]", line.rstrip()))
        return tuple(len(line[:start].expandtabs(tab_width)) for start in starts)

    if all(len({columns(line, width) for line in lines.values()}) > 1 for width in _TAB_WIDTHS):
        number = next(number for number, places in gaps.items() if places)
        raise InputError(
            f"{path}: line {number}, column {gaps[number][0] + 1} is empty: fill it in, or put"
            " exactly one tab between cells"
        )


def refuse_detached_imaginary_parts(
    path: Path, sample: Sample, splitting: Splitting, has_index: bool
) -> None:
    """Between spaces, `1 -2j` is one number to NumPy and two to MATLAB."""
    if splitting.delimiter != " ":
        return
    first = splitting.labels
    lines = {n: sample[n] for n, cells in splitting.rows if not is_label("".join(cells[first:]))}
    signs = {number: found for number, line in lines.items() if (found := detached_signs(line))}
    if not signs:
        return
    # A program that writes numbers so gives each an imaginary part, and NumPy adds brackets.
    is_printed = any(
        "+" in found or "[" in lines[n] or "(" in lines[n] for n, found in signs.items()
    )
    cells = (cell for row in splitting.data for cell in splitting.numbers_of([row])[has_index:])
    if not (is_printed and all(map(is_complex, cells))):
        raise InputError(
            f"{path}: line {min(signs)}: an imaginary part after a space may be a cell of its own:"
            " write each number without spaces, like 1-2j, and put commas between the cells"
        )
