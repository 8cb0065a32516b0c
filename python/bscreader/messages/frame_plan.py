"""The frame plan: who is sounded in a frame, and each stream's tag and mode."""

from dataclasses import dataclass
from itertools import chain, starmap
from typing import Any, NamedTuple

from bscreader.messages.design import NUM_MODES, DesignMessage
from bscreader.messages.fields import EMPTY_PLACE, Fields


class PlannedStream(NamedTuple):
    tag: int
    mode: int
    sinr_predicted: float
    iq: bool = False
    phase_rad: float = 0.0


@dataclass(frozen=True, slots=True)
class FramePlan:
    """It travels with the samples, so that the receiver follows what was really sent.

    None marks a sounding slot or a stream that no tag uses. A frame that was sent under no design
    has an empty plan.
    """

    sounded_tags: tuple[int | None, ...] = ()
    streams: tuple[PlannedStream | None, ...] = ()
    #: The combiners, stream after stream, if the receiver is to cancel the streams in order.
    cancelling_weights: tuple[complex, ...] = ()
    #: Those that no combiner uses. The decoder's second try leaves them out too.
    unused_antennas: tuple[int, ...] = ()

    @classmethod
    def of(cls, design: DesignMessage) -> "FramePlan":
        sounded_tags: list[int | None] = [None] * design.layout.slots
        streams: list[PlannedStream | None] = [None] * design.layout.slots
        for tag, command in enumerate(design.tags):
            if command.sounding_slot is not None:
                sounded_tags[command.sounding_slot] = tag
            if command.stream is not None:
                streams[command.stream] = PlannedStream(
                    tag,
                    command.mode,
                    command.sinr_predicted,
                    command.combining == "iq",
                    command.phase_rad,
                )
        columns = zip(*design.combiners, strict=True) if design.receiver == "sic" else ()
        weights = starmap(complex, chain.from_iterable(columns))
        unused = [n for n, row in enumerate(design.combiners) if not any(map(any, row))]
        return cls(
            tuple(sounded_tags),
            tuple(streams),
            tuple(weights),
            tuple(unused if any(streams) else ()),
        )

    @classmethod
    def from_port(cls, fields: Fields, num_tags: int) -> "FramePlan":
        sounded_tags: list[int | None] = []
        streams: list[PlannedStream | None] = []
        weights: list[complex] = []
        if "sounded_tags" in fields:
            sounded_tags = fields.places("sounded_tags", num_tags)
        if "stream_tags" in fields or "stream_modes" in fields:
            tags = fields.places("stream_tags", num_tags)
            modes = fields.places("stream_modes", NUM_MODES, len(tags))
            sinrs = fields.reals("stream_sinr", len(tags)).tolist()
            iq = phases_rad = [0.0] * len(tags)
            if "stream_iq" in fields:
                iq = fields.reals("stream_iq", len(tags)).tolist()
                phases_rad = fields.reals("stream_phase_rad", len(tags)).tolist()
            streams = [
                None
                if tag is None or mode is None
                else PlannedStream(tag, mode, sinr, real > 0, phase)
                for tag, mode, sinr, real, phase in zip(
                    tags, modes, sinrs, iq, phases_rad, strict=True
                )
            ]
        if "cancelling_weights" in fields:
            weights = fields.complexes("cancelling_weights").tolist()
        unused = fields.counts("unused_antennas", -1) if "unused_antennas" in fields else ()
        return cls(tuple(sounded_tags), tuple(streams), tuple(weights), tuple(unused))

    def to_port(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.sounded_tags:
            fields["sounded_tags"] = tuple(
                EMPTY_PLACE if tag is None else tag for tag in self.sounded_tags
            )
        if self.streams:
            rows = (stream or (*(EMPTY_PLACE,) * 3, False, 0.0) for stream in self.streams)
            tags, modes, sinrs, iq, phases_rad = zip(*rows, strict=True)
            fields |= {"stream_tags": tags, "stream_modes": modes, "stream_sinr": sinrs}
            if any(iq):
                fields |= {"stream_iq": iq, "stream_phase_rad": phases_rad}
        if self.unused_antennas:
            fields["unused_antennas"] = self.unused_antennas
        if self.cancelling_weights:
            fields["cancelling_weights"] = self.cancelling_weights
        return fields
