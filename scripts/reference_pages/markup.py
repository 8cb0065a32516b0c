"""Pieces of Markdown."""

import re
import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100


def _escaped(text: str) -> str:
    """On one line, with a backslash before what would be markup outside a code span."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def prose(text: str) -> str:
    return textwrap.fill(_escaped(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def verbatim(text: str) -> str:
    return f"```text\n{textwrap.dedent(text)}\n```"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Empty if there are no rows."""
    lines = [" | ".join(_escaped(cell).replace("|", r"\|") for cell in row) for row in rows]
    top = [" | ".join(header), " | ".join("---" for _ in header)]
    return "\n".join(f"| {line} |" for line in top + lines) if lines else ""
