"""What `bscreader decode` prints while it reads."""

import json
import os
import sys
from typing import TYPE_CHECKING

import click

from bscreader.gen2 import listing
from bscreader.gen2.events import Event, Reply, record_of

if TYPE_CHECKING:
    from bscreader.files.recordings import Recording


class Printer:
    """Events on standard output. On a terminal, a line below them shows the time read."""

    def __init__(
        self, recording: "Recording", rate_hz: float, conversation: bool, as_json: bool
    ) -> None:
        self.is_unread = False
        self._conversation, self._as_json, self._rate_hz = conversation, as_json, rate_hz
        heading = listing.CONVERSATION_HEADING if conversation else listing.HEADING
        self._heading = [] if as_json else [heading]
        self._encode = json.JSONEncoder(check_circular=False).encode
        self._on_terminal = sys.stderr.isatty()
        self._total = f" of {recording.num_samples / rate_hz:.1f}" if recording.num_samples else ""
        self._samples = 0

    def add_events(self, events: list[Event], num_samples: int = 0) -> None:
        if not self.is_unread and (lines := list(filter(None, map(self._line, events)))):
            self.clear_progress()
            try:
                sys.stdout.write("\n".join([*self._heading, *lines, ""]))
                sys.stdout.flush()
            except BrokenPipeError:
                # Whoever reads the output has seen enough, as `head` does.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                self.is_unread = True
            self._heading = []
        self._samples += num_samples
        if self._on_terminal:
            click.echo(f"\r{self._samples / self._rate_hz:.1f}{self._total} s", nl=False, err=True)

    def clear_progress(self) -> None:
        if self._on_terminal:
            click.echo("\r\x1b[K", nl=False, err=True)

    def _line(self, event: Event) -> str | None:
        if self._as_json:
            is_wanted = self._conversation or isinstance(event, Reply)
            return self._encode(record_of(event)) if is_wanted else None
        return listing.conversation_row(event) if self._conversation else listing.table_row(event)
