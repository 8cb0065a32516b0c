"""Opens a user's file, and decodes text whatever its encoding and line ends."""

import codecs
import io
import re
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from bscreader.errors import InputError

MAX_LINE_CHARACTERS = 1 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def open_binary(path: Path) -> BinaryIO:
    """Opens a regular file for reading, or raises InputError."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file: give the name of a saved file")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}: check the name and permissions") from None


def read_lines(path: Path) -> Generator[tuple[int, str], None, None]:
    """Yields each line's number, from 1, and its text without the line end. It streams."""
    with open_binary(path) as raw:
        encoding = _encoding_of(raw.read(1 << 16))
        raw.seek(0)
        with io.TextIOWrapper(raw, encoding, errors="replace") as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
                if "\0" in line:
                    raise InputError(f"{path}: holds binary data: save it as plain text or CSV")
                if len(line) == MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{path}: line {number} is over {MAX_LINE_CHARACTERS:,} characters long:"
                        " put one row on each line"
                    )
                # Files that were joined keep their marks, and DOS tools end with Ctrl-Z.
                yield number, line.strip("\n\ufeff\x1a")


def looks_like_text(head: bytes) -> bool:
    """Whether a file starts with lines of plain characters, which samples all but never do."""
    text = head.decode(_encoding_of(head), "replace")
    lines = re.split("\r\n|\r|\n", text)
    # A line may hold a µ or a °, but is mostly ASCII.
    plain = sum(
        line.expandtabs().isprintable() and len(line.encode("ascii", "ignore")) >= 0.7 * len(line)
        for line in lines
    )
    return len(lines) > 8 and "\0" not in text and plain > 0.9 * len(lines)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every ASCII character.
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits and signs are the same in every legacy code page; only titles can come out wrong.
        return "cp1252"
    return "utf-8"
