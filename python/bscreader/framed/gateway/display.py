"""The gateway's state as a person sees it."""

from typing import Any

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

_COLUMNS = (
    ("design", "acknowledged_version", "d"),
    ("α", "alpha", ".3f"),
    ("mode", "mode", "d"),
    ("packets", "packets", "d"),
    ("missed", "missed_commands", "d"),
    ("retries", "retries", "d"),
    ("ppm", "clock_ppm", "+.0f"),
)


def _sentence(tag: dict[str, Any]) -> str:
    cure = f": {tag['cure']}" if tag["cure"] else ""
    return f"tag {tag['tag']} on {tag['port']}: {tag['state']}{cure}"


def overview(summary: dict[str, Any]) -> Group:
    """A row for each tag, and under them what to do about any trouble."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    table.add_column("tag", justify="right", no_wrap=True)
    table.add_column("state", no_wrap=True)
    for heading, _, _ in _COLUMNS:
        table.add_column(heading, justify="right", no_wrap=True)
    for tag in summary["tags"]:
        table.add_row(
            str(tag["tag"]),
            Text(tag["state"], "green" if tag["state"] == "ok" else "red"),
            *("-" if tag[key] is None else format(tag[key], form) for _, key, form in _COLUMNS),
        )
    refused = "".join(f", {count} refused as {why}" for why, count in summary["refused"].items())
    return Group(
        Text(f"designs: {summary['designs']} received{refused}"),
        table,
        *(Text(_sentence(tag)) for tag in summary["tags"] if tag["cure"]),
    )


class Display:
    """On standard error: a live table on a terminal, elsewhere a line for each change of state."""

    def __init__(self, allow_table: bool) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._use_table = allow_table and self._console.is_terminal
        self._said: dict[int, str] = {}

    def __enter__(self) -> "Display":
        if self._use_table:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, summary: dict[str, Any]) -> None:
        if self._use_table:
            self._live.update(Group(overview(summary), Text("Ctrl-C stops", "dim")), refresh=True)
            return
        for tag in summary["tags"]:
            if self._said.get(tag["tag"]) != (sentence := _sentence(tag)):
                self._said[tag["tag"]] = sentence
                self._console.print(sentence, soft_wrap=True)
