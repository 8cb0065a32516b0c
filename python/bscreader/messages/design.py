"""The design message: versioned JSON that holds the controller's whole state."""

from collections import Counter, deque
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

MAX_MESSAGE_BYTES = 1 << 20
NUM_MODES = 12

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
    antennas: int = Field(ge=1, le=32)
    slots: int = Field(ge=1, le=32)
    levels_per_dwell: int = Field(ge=4, le=256)
    level_periods: int = Field(ge=2, le=255)
    gap_periods: int = Field(ge=2, le=65535)
    payload_bytes: int = Field(ge=1, le=255)
    packets_per_frame: int = Field(ge=1, le=255)
    frame_periods: int = Field(ge=1, le=1 << 23)
    sounding_alpha: float = Field(gt=0, le=1)
    waiting_alpha: float = Field(ge=0, le=1)


class TagCommand(Message):
    """What one tag is to do, and what the controller expects of it."""

    alpha: float = Field(ge=0, le=1)
    mode: int = Field(default=0, ge=0, lt=NUM_MODES)
    sounding_slot: int | None = Field(default=None, ge=0)
    stream: int | None = Field(default=None, ge=0)
    sinr_predicted: float = Field(default=0, ge=0, le=1e30)
    present: bool = False


class DesignMessage(Message):
    """A beam, its combiners and the tags' commands, which start together on `frame`.

    No other design will start before `next_frame`.
    """

    format: Literal["bscreader.design"] = "bscreader.design"
    format_version: Literal[1] = 1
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
    beam: list[Pair] = Field(min_length=1, max_length=32)
    combiners: list[list[Pair]]
    tags: list[TagCommand] = Field(min_length=1, max_length=64)

    @model_validator(mode="after")
    def _check(self) -> "DesignMessage":
        if sum(re * re + im * im for re, im in self.beam) > 1 + 1e-6:
            raise ValueError("the beam's norm exceeds 1")
        slots, antennas = self.layout.slots, self.layout.antennas
        if len(self.beam) != antennas or [len(row) for row in self.combiners] != [slots] * antennas:
            raise ValueError("beam and combiners must fit the layout")
        for places in ([t.sounding_slot for t in self.tags], [t.stream for t in self.tags]):
            taken = [place for place in places if place is not None]
            if len(set(taken)) < len(taken) or max(taken, default=0) >= slots:
                raise ValueError("each sounding slot and each stream holds at most one tag")
        if any(re * re + im * im > 1 + 1e-6 for row in self.combiners for re, im in row):
            raise ValueError("a combiner's weight exceeds 1")
        return self


class DesignFilter:
    """Lets through only designs that are sound, fit the reader and bring news.

    Without arguments, any layout and any number of tags will do.
    """

    def __init__(self, layout: Layout | None = None, num_tags: int | None = None) -> None:
        self.refused: Counter[str] = Counter()
        self._shape = layout and (layout, num_tags)
        self._last: DesignMessage | None = None
        self._last_bytes = b""
        self._ended_sessions: deque[str] = deque(maxlen=64)

    def accept(self, data: bytes) -> DesignMessage | None:
        """The message, or None for a repeat or one that is refused and counted."""
        if data and data == self._last_bytes:
            return None
        if len(data) > MAX_MESSAGE_BYTES:
            self.refused["oversized"] += 1
            return None
        try:
            message = DesignMessage.model_validate_json(data, strict=True)
        except ValidationError:
            self.refused["malformed"] += 1
            return None
        if reason := self._objection(message):
            self.refused[reason] += 1
            return None
        if self._last and self._last.session != message.session:
            self._ended_sessions.append(self._last.session)
        self._last, self._last_bytes = message, data
        return message

    def _objection(self, message: DesignMessage) -> str | None:
        if not {"format", "format_version"} <= message.model_fields_set:
            return "malformed"
        if self._shape and (message.layout, len(message.tags)) != self._shape:
            return "wrong shape"
        if any(tag.alpha > message.layout.sounding_alpha * (1 + 1e-9) for tag in message.tags):
            return "alpha too high"
        last = self._last
        if message.session in self._ended_sessions or (
            last and last.session == message.session and message.version <= last.version
        ):
            return "stale"
        return None
