"""A display that redraws itself on standard error, where that is a terminal."""

import time
from typing import TypeVar

from rich.console import Console
from rich.live import Live

_Self = TypeVar("_Self", bound="LiveDisplay")


class LiveDisplay:
    """Shows while its `with` block runs. A subclass draws into `_live` whenever `_is_due`."""

    def __init__(self, refresh_s: float) -> None:
        self._refresh_s = refresh_s
        self._due_s = 0.0
        self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)

    def __enter__(self: _Self) -> _Self:
        if self._live.console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def _is_due(self) -> bool:
        if not self._live.is_started or time.monotonic() < self._due_s:
            return False
        self._due_s = time.monotonic() + self._refresh_s
        return True
