"""What the decoder hears, in the user's units. docs/decoding.md explains the fields."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

FORMAT_VERSION = 1


@dataclass
class Reply:
    """One reply of a tag. [Decoding recordings](../decoding.md#replies) lists every attribute.

    Attributes:
        kind: `"rn16"`, `"epc"`, or `"reply"` for anything else.
        hex: the EPC alone, or else all the bits.
        crc_ok: whether the CRC is right, or `None` if the reply is not known to have one.
        sample: where it starts.
        snr_db: its Eb/N0 after combining the channels.
        channel_phases_rad: the tag's phase on each channel.
        uri: an EPC's GS1 URI, if it has one.
    """

    kind: str
    hex: str
    crc_ok: bool | None
    sample: int
    snr_db: float
    phase_rad: float
    time_s: float
    bits: int
    pc: str | None
    code: str
    pilot: bool
    link_frequency_hz: float
    level_db: float
    phase_to_carrier_rad: float
    num_samples: int
    channel: int
    channel_levels_db: list[float | None]
    channel_phases_rad: list[float | None]
    channel_phases_to_carrier_rad: list[float | None]
    tags_in_slot: int
    overlapped: bool
    uri: str | None = None
    xpc: str | None = None
    epc_tail: str | None = None
    epc_from_mask: str | None = None
    handle: str | None = None
    rn16: str | None = None
    data: str | None = None
    error_code: int | None = None
    error: str | None = None


@dataclass
class Command:
    """One command of the reader."""

    name: str
    fields: dict[str, int | str]
    hex: str
    crc_ok: bool | None
    sample: int
    time_s: float
    num_samples: int
    bits: int
    tari_s: float
    rtcal_s: float
    trcal_s: float | None


class MissReason(str, Enum):
    CUT_OFF = "cut_off"
    TOO_WEAK = "too_weak"
    COLLIDED = "collided"
    OVERLAPPED = "overlapped"
    NO_PREAMBLE = "no_preamble"


@dataclass
class Miss:
    """Replies that were heard and left out."""

    reason: MissReason
    sample: int
    time_s: float
    num_samples: int
    tags_in_slot: int
    left_out: int


Event = Reply | Command | Miss
_EVENT_NAMES = {Reply: "reply", Command: "command", Miss: "miss"}


def record_of(event: Event) -> dict[str, Any]:
    """The event as a line of JSON holds it."""
    return {**vars(event), "event": _EVENT_NAMES[type(event)], "format_version": FORMAT_VERSION}


@dataclass(frozen=True)
class Tone:
    """A steady tone besides the carrier. Its level is relative to the carrier's."""

    frequency_hz: float
    level_db: float


@dataclass
class Tally:
    """What was seen so far, to tell why replies are missing. Channels have the input's numbers."""

    samples: int = 0
    values: int = 0
    unusable_values: int = 0
    is_constant: bool = True
    commands: int = 0
    queried_link_hz: float | None = None
    first_commands: list[Command] = field(default_factory=list)
    carrier_offset_hz: float = 0.0
    tones: list[Tone] = field(default_factory=list)
    channel_delays: dict[int, float] = field(default_factory=dict)
    dead_channels: list[int] = field(default_factory=list)
    replies: Counter[str] = field(default_factory=Counter)
    bad_crcs: int = 0
    misses: Counter[MissReason] = field(default_factory=Counter)
    collided_slots: int = 0
