"""The gateway: one subscriber, and a line for each tag."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bscreader.framed.gateway.line import Line
from bscreader.messages.design import DesignFilter
from bscreader.messages.transport import Subscriber


class Gateway:
    """Drives the tags on `ports`, by tag number, until it is closed. Closing silences them."""

    def __init__(
        self,
        endpoint: str,
        ports: Mapping[int, str],
        baud: int = 115200,
        payloads: Mapping[int, bytes] | None = None,
        keys: Path | None = None,
    ) -> None:
        self._filter = DesignFilter()
        self._designs = 0
        self._lines = [
            Line(tag, port, baud, (payloads or {}).get(tag, b""))
            for tag, port in sorted(ports.items())
        ]
        try:
            self._subscriber = Subscriber(endpoint, self._distribute, keys=keys)
        except BaseException:
            self._stop_lines()
            raise

    def __enter__(self) -> "Gateway":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def summary(self) -> dict[str, Any]:
        return {
            "format": "bscreader.gateway",
            "format_version": 1,
            "designs": self._designs,
            "refused": dict(self._filter.refused),
            "tags": [line.summary() for line in self._lines],
        }

    def close(self) -> None:
        self._subscriber.close()
        self._stop_lines()

    def _stop_lines(self) -> None:
        for line in self._lines:
            line.begin_stopping()
        for line in self._lines:
            line.finish_stopping()

    def _distribute(self, data: bytes) -> None:
        if design := self._filter.accept(data):
            self._designs += 1
            for line in self._lines:
                line.take(design)
