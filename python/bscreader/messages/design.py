"""The design message: versioned JSON that holds the controller's whole state."""

from collections import deque
from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from bscreader.limits import MAX_ANTENNAS, MAX_STREAMS, MAX_TAGS
from bscreader.messages.refusals import Refusals, explain

MAX_MESSAGE_BYTES = 1 << 20
NUM_MODES = 12
#: The `method` of a design in which tags only sound.
IDLE = "idle"
# When a controller falls silent, soundings return at its last design's `next_frame`. These two
# limits keep that frame near: how long a design may go without soundings, and how far ahead of
# the reader it may start.
MAX_UNSOUNDED_FRAMES = 64
MAX_LEAD_FRAMES = 1024

Pair = tuple[float, float]
Index = Annotated[int, Field(ge=0, lt=2**62)]


def to_pairs(values: NDArray[np.complex128]) -> Any:
    """Complex numbers as JSON holds them: [real, imaginary]."""
    return np.ascontiguousarray(values, complex)[..., None].view(float).tolist()


def from_pairs(pairs: Any) -> NDArray[np.complex128]:
    """The reverse of `to_pairs`."""
    return np.array(pairs, dtype=float).view(complex)[..., 0]


class Message(BaseModel):
    """Unknown fields are ignored, so that a later release can add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def encode(self) -> bytes:
        return self.model_dump_json().encode()


class Layout(Message):
    """The frame, as a tag needs to know it."""

    link_frequency_hz: float = Field(gt=0, le=1e8)
    miller: Literal[1, 2, 4, 8]
    antennas: int = Field(ge=1, le=MAX_ANTENNAS)
    slots: int = Field(ge=1, le=MAX_STREAMS)
    levels_per_dwell: int = Field(ge=4, le=256)
    level_periods: int = Field(ge=2, le=255)
    gap_periods: int = Field(ge=2, le=65535)
    payload_bytes: int = Field(ge=1, le=255)
    packets_per_frame: int = Field(ge=1, le=255)
    frame_periods: int = Field(ge=1, le=1 << 23)
    sounding_alpha: float = Field(gt=0, le=1)
    waiting_alpha: float = Field(ge=0, le=1)
    #: Only with commands over the air. Other designs leave the field out.
    command_periods: int = Field(default=0, ge=0, le=2048)


class TagCommand(Message):
    """What one tag is to do, and what the controller expects of it."""

    alpha: float = Field(ge=0, le=1)
    mode: int = Field(default=0, ge=0, lt=NUM_MODES)
    sounding_slot: int | None = Field(default=None, ge=0)
    stream: int | None = Field(default=None, ge=0)
    sinr_predicted: float = Field(default=0, ge=0, le=1e30)
    present: bool = False
    #: With I/Q combining the tag is in the real part of its stream. That hides the phase of its
    #: round trip, so the controller states it.
    combining: Literal["complex", "iq"] = "complex"
    phase_rad: float = 0


class Exchange(Message):
    """Any Selects for commercial tags, one Query, and the time for its replies."""

    #: data: all streams' tags answer. sounding: one tag, under one of its beams. wake: the same
    #: under a weaker beam. call: one tag, under a beam that may not wake it. probe: unknown tags.
    purpose: Literal["data", "sounding", "wake", "call", "probe", "idle"]
    tag: int | None = Field(default=None, ge=0, lt=MAX_TAGS)
    #: None keeps the beam in force. Before the first, that is the design's own.
    beam: list[Pair] | None = Field(default=None, max_length=MAX_ANTENNAS)
    #: The bits of each. No command that changes a tag's memory can be sent this way.
    commands: list[Annotated[str, Field(pattern=r"^(1010[01]{41,312}|1000[01]{18})$")]] = Field(
        min_length=1, max_length=2 * MAX_TAGS + 4
    )


class Script(Message):
    """What the reader asks commercial tags in a frame."""

    format_version: Literal[1] = 1
    #: By tag number; None for a tag that has yet to be found.
    epcs: list[Annotated[str, Field(pattern=r"^([0-9A-F]{4}){0,31}$")] | None]
    exchanges: list[Exchange] = Field(max_length=4096)


class DesignMessage(Message):
    """A beam, its combiners and the tags' commands, which start together on `frame`.

    No other design will start before `next_frame`.
    """

    format: Literal["bscreader.design"] = "bscreader.design"
    #: 2 with commands over the air, so that a gateway that knows only wires refuses the design.
    format_version: Literal[1, 2] = 1
    session: str = Field(min_length=1, max_length=64)
    version: Index
    frame: Index
    next_frame: Index
    sounding: bool = True
    sounding_scale: float = Field(default=1, ge=1e-3, le=1)
    # It goes into tables, where a comma or a leading = would mean something.
    method: str = Field(max_length=64, pattern=r"^\w[\w .+-]*$")
    receiver: Literal["mmse", "sic"] = "mmse"
    layout: Layout
    beam: list[Pair] = Field(min_length=1, max_length=MAX_ANTENNAS)
    combiners: list[list[Pair]]
    tags: list[TagCommand] = Field(min_length=1, max_length=MAX_TAGS)
    #: Only for commercial tags. Other designs leave the field out.
    script: Script | None = None

    def encode(self) -> bytes:
        unused: dict[str, Any] = {} if self.script else {"script": True}
        if not self.layout.command_periods:
            unused["layout"] = {"command_periods"}
        return self.model_dump_json(exclude=unused).encode()

    @model_validator(mode="after")
    def _check(self) -> "DesignMessage":
        exchanges = self.script.exchanges if self.script else []
        beams = [self.beam, *(each.beam for each in exchanges if each.beam is not None)]
        if any(sum(re * re + im * im for re, im in beam) > 1 + 1e-6 for beam in beams):
            raise ValueError("the beam's norm exceeds 1")
        slots, antennas = self.layout.slots, self.layout.antennas
        if self.script and (
            len(self.script.epcs) != len(self.tags) or any(len(beam) != antennas for beam in beams)
        ):
            raise ValueError("the script needs an EPC for each tag, and beams that fit the layout")
        if len(self.beam) != antennas or [len(row) for row in self.combiners] != [slots] * antennas:
            raise ValueError("beam and combiners must fit the layout")
        for places in ([t.sounding_slot for t in self.tags], [t.stream for t in self.tags]):
            taken = [place for place in places if place is not None]
            if len(set(taken)) < len(taken) or max(taken, default=0) >= slots:
                raise ValueError("each sounding slot and each stream holds at most one tag")
        if any(re * re + im * im > 1 + 1e-6 for row in self.combiners for re, im in row):
            raise ValueError("a combiner's weight exceeds 1")
        if (self.format_version == 2) != (self.layout.command_periods > 0):
            raise ValueError("format_version must be 2 with layout.command_periods, or else 1")
        if self.layout.command_periods:
            self._check_air_commands()
        return self

    def _check_air_commands(self) -> None:
        slots = self.layout.slots
        if sum(tag.alpha > 0 for tag in self.tags) > slots:
            raise ValueError("over the air, no more tags can send than there are slots")
        if len(self.tags) == slots and [t.sounding_slot for t in self.tags] != list(range(slots)):
            raise ValueError("over the air, with a slot for every tag, each has its own number's")

    def renewed(self, version: int, frame: int, sounding_scale: float) -> "DesignMessage":
        """The same design for one more frame, which is sounded."""
        timing = {"frame": frame, "next_frame": frame + 1, "sounding": True}
        return self.model_copy(
            update=timing | {"version": version, "sounding_scale": sounding_scale}
        )


class ReaderCapabilities(NamedTuple):
    """What a design must fit."""

    layout: Layout
    #: For each tag, the numbers of the modes that it can send.
    modes: Sequence[Collection[int]]
    two_state_modes: Collection[int]
    can_skip_sounding: bool


class _Objection(NamedTuple):
    reason: str  # what the refusal is counted under
    explanation: str


class DesignFilter:
    """Lets through only designs that are valid, new, and fit the reader.

    The gateway has no scenario. It gives no `reader`, and then any layout, tags and modes will do.
    These checks are not the message's own, so that whatever a reader once sent can be replayed.
    """

    def __init__(self, reader: ReaderCapabilities | None = None) -> None:
        self._refusals = Refusals("design")
        #: How many messages were refused, by reason.
        self.refused = self._refusals.counts
        #: The frame that the reader has reached, where the caller knows it.
        self.reader_frame: int | None = None
        self._reader = reader
        self._last: DesignMessage | None = None
        self._last_bytes = b""
        self._ended_sessions: deque[str] = deque(maxlen=64)

    def accept(self, data: bytes) -> DesignMessage | None:
        """The message, or None for a repeat or one that is refused, counted and logged."""
        if data and data == self._last_bytes:
            return None
        if len(data) > MAX_MESSAGE_BYTES:
            self._refusals.add("oversized", f"it has more than {MAX_MESSAGE_BYTES} bytes")
            return None
        try:
            message = DesignMessage.model_validate_json(data, strict=True)
        except ValidationError as error:
            self._refusals.add("malformed", explain(error))
            return None
        if objection := self._content_objection(message) or self._timing_objection(message):
            self._refusals.add(*objection)
            return None
        if self._last and self._last.session != message.session:
            self._ended_sessions.append(self._last.session)
        self._last, self._last_bytes = message, data
        return message

    def _content_objection(self, message: DesignMessage) -> _Objection | None:
        if missing := {"format", "format_version"} - message.model_fields_set:
            return _Objection("malformed", f"{min(missing)} is missing")
        if reader := self._reader:
            if (message.layout, len(message.tags)) != (reader.layout, len(reader.modes)):
                return _Objection("wrong shape", "layout and tags must be those of the scenario")
            for tag, modes in zip(message.tags, reader.modes, strict=True):
                if tag.mode not in modes:
                    return _Objection("unsupported mode", "tags.mode: the tags cannot send it")
                if tag.combining == "iq" and tag.mode not in reader.two_state_modes:
                    return _Objection("unsupported mode", "tags.combining: iq needs two states")
            if not (message.sounding or reader.can_skip_sounding):
                return _Objection("unsounded too long", "sounding: every frame needs one")
        elif message.layout.command_periods:
            return _Objection("over the air", 'tags on a gateway need tags.commands = "wire"')
        if any(tag.alpha > message.layout.sounding_alpha * (1 + 1e-9) for tag in message.tags):
            return _Objection("alpha too high", "tags.alpha exceeds layout.sounding_alpha")
        return None

    def _timing_objection(self, message: DesignMessage) -> _Objection | None:
        if message.next_frame < message.frame:
            return _Objection("malformed", "next_frame is before frame")
        if not message.sounding and message.next_frame - message.frame > MAX_UNSOUNDED_FRAMES:
            explanation = f"sounding is false for more than {MAX_UNSOUNDED_FRAMES} frames"
            return _Objection("unsounded too long", explanation)
        last = self._last if self._last and self._last.session == message.session else None
        if message.session in self._ended_sessions or (last and message.version <= last.version):
            return _Objection("stale", "its session and version are not the newest")
        if (reached := self.reader_frame) is not None:
            if last and message.sounding:
                # A design may follow on from the last one, however long that lasts. One without
                # soundings may not, or a chain of them could put off the soundings as well.
                reached = max(reached, last.next_frame)
            if message.frame > reached + MAX_LEAD_FRAMES:
                explanation = f"frame is more than {MAX_LEAD_FRAMES} ahead of the reader"
                return _Objection("too far ahead", explanation)
        return None
