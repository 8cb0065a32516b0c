"""The result of one check."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A `fail` stops the reader from working; a `warn` costs a feature or some performance."""

    check: str
    status: Literal["ok", "warn", "fail"]
    detail: str
    advice: str = ""
