"""What `bscreader inventory` shows."""

import math
from collections.abc import Sequence

from rich.text import Text

from bscreader.cli.live_display import LiveDisplay
from bscreader.inventory.result import Inventory, Tag
from bscreader.inventory.session import InventorySession

_REFRESH_S = 0.25
_MOST_ANTENNAS_SHOWN = 4
_LINES_BESIDE_THE_TAGS = 5


def _signal(tag: Tag, antenna: int) -> str:
    level_dbfs, phase_rad = tag.levels_dbfs[antenna], tag.phases_rad[antenna]
    if level_dbfs is None or phase_rad is None:
        return "-"
    return f"{level_dbfs:.0f} {round(math.degrees(phase_rad)):4d}°"


def _table(tags: Sequence[Tag]) -> list[str]:
    """Plain lines, since an EPC must never be wrapped or cut short."""
    antennas = range(min(len(tags[0].levels_dbfs), _MOST_ANTENNAS_SHOWN))
    numbers = {
        "reads": [str(tag.reads) for tag in tags],
        "last, s": [f"{tag.time_s:.2f}" for tag in tags],
        "MHz": [f"{tag.frequency_hz / 1e6:.2f}" for tag in tags],
    } | {f"dBFS, rx {n}": [_signal(tag, n) for tag in tags] for n in antennas}
    texts = {
        "TID": [tag.tid or "" for tag in tags],
        "user memory": [tag.user or "" for tag in tags],
        "GS1 URI": [tag.uri or "" for tag in tags],
    }
    columns = [_padded("EPC", [tag.epc for tag in tags], "<")]
    columns += [_padded(heading, cells, ">") for heading, cells in numbers.items()]
    columns += [_padded(heading, cells, "<") for heading, cells in texts.items() if any(cells)]
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _padded(heading: str, cells: list[str], side: str) -> list[str]:
    width = max(map(len, [heading, *cells]))
    return [f"{cell:{side}{width}}" for cell in [heading, *cells]]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def print_summary(found: Inventory, interrupted: bool) -> None:
    """The closing summary, on standard output."""
    lines = [*_table(sorted(found.tags, key=lambda tag: tag.epc)), ""] if found.tags else []
    ending = ", stopped early" if interrupted else ""
    lines.append(f"found     {_count(len(found.tags), 'tag')} in {found.seconds:.2f} s{ending}")
    if found.reads:
        lines.append(
            f"reads     {found.reads}: {found.reads / found.seconds:.0f} a second,"
            f" {found.reads / found.slots:.2f} a slot"
        )
    late = f"; {found.late_acks} of {found.acks} ACKs late" if found.acks else ""
    lines.append(f"access    {found.access}, round trip {found.round_trip_s * 1e3:.2f} ms{late}")
    events = {"hop": found.hops, "overflow": found.overflows, "late packet": found.late_packets}
    if counted := [_count(number, noun) for noun, number in events.items() if number]:
        lines.append(f"radio     {', '.join(counted)}")
    if found.tags_reachable is not None:
        lines.append(
            f"truth     {found.reachable_found} of {found.tags_reachable} reachable tags found,"
            f" {_count(found.wrong_epcs or 0, 'wrong EPC')}"
        )
    if found.write:
        lines.append(f"write     {found.write.replace('_', ' ')}")
    print("\n".join([*lines, *(f"→ {advice}" for advice in found.advice)]))


class LiveTable(LiveDisplay):
    """The tags that were found last, on standard error where that is a terminal."""

    def __init__(self, session: InventorySession, seconds: float) -> None:
        self._session = session
        self._total = "" if math.isinf(seconds) else f" of {seconds:.1f}"
        super().__init__(_REFRESH_S)

    def refresh(self) -> None:
        if not self._is_due():
            return
        found = self._session.so_far()
        room = max(self._live.console.height - _LINES_BESIDE_THE_TAGS, 1)
        lines = [
            f"{found.seconds:.1f}{self._total} s   {_count(len(found.tags), 'tag')}"
            f"   {_count(found.reads, 'read')}   {found.access} access   Ctrl-C stops"
        ]
        lines += _table(found.tags[-room:]) if found.tags else ["no tag has answered yet"]
        if len(found.tags) > room:
            lines.append(f"and {len(found.tags) - room} found earlier")
        self._live.update(Text("\n".join(lines), no_wrap=True, overflow="ellipsis"), refresh=True)
