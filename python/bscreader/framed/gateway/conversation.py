"""What to say to one tag, and when. There is no input, output or clock here."""

import math
from dataclasses import dataclass

from bscreader.framed.gateway import serial_protocol
from bscreader.framed.gateway.serial_protocol import Board, Counters, Kind, Reply, Result
from bscreader.messages.design import DesignMessage, Layout, TagCommand

_POLL_S = 0.25
_SILENCE_S = 1.0
_FIRST_RETRY_S = 0.02
_BITS_PER_BYTE = 10
# Writing further ahead of the line would put each new command behind a queue of old ones.
_WRITE_AHEAD_S = 0.002
_SILENT = TagCommand(alpha=0, mode=0, sounding_slot=None)


@dataclass
class _Request:
    kind: Kind
    body: bytes = b""
    due_s: float = -math.inf
    wait_s: float = _FIRST_RETRY_S
    sequence: int | None = None
    answered: bool = False


class Conversation:
    """Brings a tag up to date and keeps it so, whatever is lost on the way.

    Requests do not wait for each other's replies, and the newest command goes first, so a slow
    line loses old commands and never falls behind.
    """

    def __init__(self, tag: int, baud: int, payload: bytes = b"") -> None:
        self.tag = tag
        self._payload = payload
        self.board: Board | None = None
        self.layout: Layout | None = None
        self.counters = Counters()
        self.command: TagCommand | None = None
        self.version: int | None = None
        self.acknowledged_version: int | None = None
        self.in_design = True
        self.answering = self.configured = self.hears_markers = self.falls_behind = False
        self.refused: set[Kind] = set()
        self.retries = self.skipped = self.restarts = 0
        self.reader = serial_protocol.ReplyReader()

        self._byte_s = _BITS_PER_BYTE / baud
        self._session = ""
        self._control = _Request(Kind.HELLO)
        self._commands: dict[int, _Request] = {}
        self._chunks: list[_Request] = []
        self._sequence = 0
        self._heard_s = self._line_free_s = -math.inf
        self._stopping = False

    @property
    def payload_delivered(self) -> bool:
        return self.configured and not self._chunks and Kind.MESSAGE not in self.refused

    @property
    def pending_commands(self) -> int:
        return sum(not (self.configured and r.answered) for r in self._commands.values())

    @property
    def stopped(self) -> bool:
        told = self._stopping and self._control.sequence is not None
        return told and (self._control.answered or not self.answering)

    def take(self, design: DesignMessage) -> None:
        """Queue this tag's part of a design."""
        if (design.session, design.layout) != (self._session, self.layout):
            self._session, self.layout = design.session, design.layout
            self._commands.clear()
            self._begin_again()
        self.in_design = self.tag < len(design.tags)
        self.command = design.tags[self.tag] if self.in_design else _SILENT
        self.version = design.version
        body = serial_protocol.command_body(design.version, self.command)
        if design.version not in self._commands or self._commands[design.version].body != body:
            self._commands[design.version] = _Request(Kind.COMMAND, body)
        for version in list(self._commands):
            if version <= design.version - serial_protocol.COMMAND_WINDOW:
                missed = not self._commands.pop(version).answered
                self.skipped += missed and self.configured

    def lose_contact(self) -> None:
        """Start again from HELLO, since another tag may be on the port when it next answers."""
        self.board = None
        self.answering = False
        self.refused.clear()
        self._begin_again()

    def stop(self) -> None:
        """From now on, only tell the tag to fall silent."""
        self._stopping = True
        self._control = _Request(Kind.STOP)

    def outgoing(self, now_s: float) -> bytes:
        """What to write now."""
        if self.answering and now_s - self._heard_s > _SILENCE_S:
            self.lose_contact()
        data = b""
        for request in self._open_requests():
            if request.due_s <= now_s and self._line_free_s - _WRITE_AHEAD_S <= now_s:
                data += self._send(request, now_s)
        return data

    def next_due_s(self) -> float:
        """When `outgoing` may next have something, unless a design or a reply comes first."""
        due_s = min((request.due_s for request in self._open_requests()), default=math.inf)
        return max(due_s, self._line_free_s - _WRITE_AHEAD_S)

    def incoming(self, data: bytes, now_s: float) -> None:
        """Take bytes that were read from the tag."""
        for reply in self.reader.read(data):
            self._heard_s, self.answering = now_s, True
            for request in self._open_requests():
                if (request.kind, request.sequence) == (reply.kind, reply.sequence):
                    self._settle(request, reply, now_s)
                    break

    def _open_requests(self) -> list[_Request]:
        """The unanswered requests, the most urgent first."""
        requests = [self._control]
        if self.configured and not self._stopping:
            requests += [*reversed(self._commands.values()), *self._chunks[:1]]
        return [request for request in requests if not request.answered]

    def _send(self, request: _Request, now_s: float) -> bytes:
        # A retry keeps its number, so that a reply counts however slow the line is.
        if request.sequence is None:
            self._sequence = request.sequence = (self._sequence + 1) % 256
        elif self.answering:
            self.retries += 1
        data = serial_protocol.frame(request.kind, request.sequence, request.body)
        self._line_free_s = max(self._line_free_s, now_s) + len(data) * self._byte_s
        request.due_s = self._line_free_s + request.wait_s
        request.wait_s = min(2 * request.wait_s, _POLL_S)
        return data

    def _begin_again(self) -> None:
        self.configured = self.hears_markers = self.falls_behind = False
        self.acknowledged_version = None
        if not self._stopping:
            self._control = self._configuration() or _Request(Kind.HELLO)

    def _configuration(self) -> _Request | None:
        if not (self.board and self.layout):
            return None
        if body := serial_protocol.configure_body(self._session, self.tag, self.layout):
            return _Request(Kind.CONFIGURE, body)
        self.refused.add(Kind.CONFIGURE)
        return None

    def _settle(self, request: _Request, reply: Reply, now_s: float) -> None:
        if reply.result == Result.BUSY:
            return
        if reply.result == Result.NOT_CONFIGURED and self.configured:
            self.restarts += 1
            self.board = None
            self._begin_again()
            return
        request.answered = True
        done = reply.result == Result.DONE
        match request.kind:
            case Kind.HELLO:
                self.board = Board.parse(reply.body) if done else None
                done = self.board is not None
                self._control = self._configuration() or _Request(Kind.HELLO, due_s=now_s + _POLL_S)
            case Kind.CONFIGURE if done:
                self._send_everything()
                self._control = _Request(Kind.STATUS, due_s=now_s + _POLL_S)
            case Kind.CONFIGURE:
                self._control = _Request(Kind.HELLO, due_s=now_s + _POLL_S)
            case Kind.STATUS:
                self._note_counters(Counters.parse(reply.body) or self.counters)
                self._control = _Request(Kind.STATUS, due_s=now_s + _POLL_S)
            case Kind.COMMAND:
                versions = (version for version, r in self._commands.items() if r.answered)
                self.acknowledged_version = max(versions)
            case Kind.MESSAGE:
                self._chunks = self._chunks[1:] if done else []
        if done:
            self.refused.discard(request.kind)
        else:
            self.refused.add(request.kind)

    def _send_everything(self) -> None:
        """Queue the payload and all kept commands again: a marker may still name any of them."""
        self.configured = True
        self._commands = {v: _Request(Kind.COMMAND, r.body) for v, r in self._commands.items()}
        bodies = serial_protocol.message_bodies(self._payload)
        self._chunks = [_Request(Kind.MESSAGE, body) for body in bodies]

    def _note_counters(self, counters: Counters) -> None:
        self.hears_markers = counters.markers not in (0, self.counters.markers)
        self.falls_behind = counters.late_frames > self.counters.late_frames
        self.counters = counters
