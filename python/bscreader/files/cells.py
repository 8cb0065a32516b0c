"""Splits a line of text into cells, and reads a real or complex number from a cell."""

import csv
import re
import unicodedata

# In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", "|", ",", " ")

_REAL = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_DASHES = str.maketrans("−–—‐‑", "-----")
_PAIR = re.compile(r"\(\s*([-+\d.eE]+)\s*,\s*([-+\d.eE]+)\s*\)")
_IMAGINARY = rf"({_REAL}\s?[ijIJ]|[ijIJ]{_REAL})(?![\w.])"
_SPACED_IMAGINARY = re.compile(rf"(?<=[\d.])\s*([+-])\s*{_IMAGINARY}")
_DETACHED_IMAGINARY = re.compile(rf"(?<=[\d.])\s+([+-]){_IMAGINARY}")
# The j of 1+j2. It must begin the imaginary part, or 2j3 would become 23j.
_LEADING_UNIT = re.compile(rf"(?:^|(?<=[+-]))(?<!e[+-])j\*?({_REAL})$")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
_LONGEST_NUMBER = 200


def split_cells(line: str, delimiter: str) -> list[str]:
    """The trimmed cells, without the empty ones that spreadsheets leave at the end."""
    line = _in_plain_characters(line)
    if "[" in line or "]" in line:
        line = line.replace("[", "").replace("]", "")
    line = line.rstrip("; \t")
    if "(" in line:
        # C++ and Octave write (re,im).
        line = _PAIR.sub(r"\1+\2j", line)
    if delimiter == " ":
        if any(unit in line for unit in "ijIJ"):
            line = _SPACED_IMAGINARY.sub(lambda part: part[1] + part[2].replace(" ", ""), line)
        line = " ".join(line.split())
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def detached_signs(line: str) -> list[str]:
    """The sign of each imaginary part that follows a space, as in `1 -2j`.

    Splitting at spaces joins such a part to the number before it.
    """
    return [part[1] for part in _DETACHED_IMAGINARY.finditer(_in_plain_characters(line))]


def _in_plain_characters(line: str) -> str:
    if line.isascii():
        return line
    # Normalising alone would turn 10² into 102.
    line = _SUPERSCRIPT.sub(r"^\g<0>", line)
    return unicodedata.normalize("NFKC", line).translate(_DASHES).replace("\u200b", "")


def is_label(cell: str) -> bool:
    """Whether the cell is empty, or starts unlike a number."""
    return not cell or re.match(r"[^\d+\-.,(#]", cell) is not None


def is_complex(cell: str) -> bool:
    """Whether a number is written with an imaginary part."""
    return re.search(r"[ij](?!n)", cell, re.IGNORECASE) is not None


def parse_number(cell: str, decimal_comma: bool = False) -> complex | None:
    """Reads 1.5, (1+2j), 1 - 2i, 1+j2 and 1E-3+2*I alike. None if it is not a number."""
    if "(" in cell and not any(unit in cell for unit in "ijIJ"):
        return None  # a spreadsheet's way to show a negative number
    if decimal_comma:
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    try:
        return complex(cell)
    except ValueError:
        if len(cell) > _LONGEST_NUMBER:
            return None
    text = cell.lower().strip("'=\" ")
    text = re.sub(r"\s*([-+*()ij])\s*", r"\1", text).strip("()").replace("+-", "-")
    text = _LEADING_UNIT.sub(r"\1j", re.sub(r"\*?(?:im?(?!n)|j)", "j", text))
    try:
        return complex(text)
    except ValueError:
        return None
