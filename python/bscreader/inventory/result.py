"""What an inventory finds, in the user's units. docs/inventory.md explains the fields."""

from dataclasses import dataclass

FORMAT_VERSION = 1
#: One value for each antenna, or None where it took no part.
PerAntenna = tuple[float | None, ...]


@dataclass(frozen=True)
class Read:
    """One reply that identified a tag. [The log](../inventory.md#the-log) lists every attribute.

    Attributes:
        epc: in hex.
        uri: the EPC's GS1 URI, if it has one.
        reads: how often this tag has been read so far.
        time_s: when the reply began, since the start.
        levels_dbfs: the reply's level at each antenna.
        phases_rad: its phase there.
    """

    epc: str
    uri: str | None
    reads: int
    time_s: float
    frequency_hz: float
    snr_db: float | None
    levels_dbfs: PerAntenna
    phases_rad: PerAntenna
    beam_levels_db: PerAntenna
    beam_phases_rad: PerAntenna
    pc: str
    tid: str | None
    user: str | None


@dataclass(frozen=True)
class Tag(Read):
    """A tag's latest `Read`, with `first_s`, the time of its first."""

    first_s: float


@dataclass(frozen=True)
class Inventory:
    """What a run found. [The summary](../inventory.md#the-summary) lists every attribute.

    Attributes:
        access: `"acknowledge"` or `"select"`, whichever was in use at the end.
        slots: how often tags were given the chance to answer.
        reads: how many replies identified a tag.
        tags: a `Tag` for each EPC, in the order in which they were found.
        write: how a write ended: `"verified"`, `"unverified"`, `"refused"` or `"not_found"`.
        advice: what to change, if anything went badly.
    """

    access: str
    slots: int
    reads: int
    tags: tuple[Tag, ...]
    seconds: float
    round_trip_s: float
    fell_back: bool
    empty_slots: int
    collided_slots: int
    acks: int
    late_acks: int
    overflows: int
    late_packets: int
    beams_tried: int
    hops: int
    clipped: bool
    backoff_db: float
    write: str | None = None
    write_error_code: int | None = None
    tags_reachable: int | None = None
    reachable_found: int | None = None
    wrong_epcs: int | None = None
    advice: tuple[str, ...] = ()
