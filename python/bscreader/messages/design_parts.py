"""The parts of a design message that the blocks take, as the dictionaries of their ports.

Vectors are tuples, since at these sizes NumPy would only add to the loop's delay.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bscreader.messages.design import IDLE, DesignMessage, Pair
from bscreader.messages.fields import EMPTY_PLACE, Fields, Reals
from bscreader.messages.frame_plan import FramePlan

Part = dict[str, Any]
#: By the port that takes the part.
DesignParts = Mapping[str, Callable[[DesignMessage], Part]]


def _flat(rows: Iterable[Iterable[Pair]]) -> tuple[complex, ...]:
    return tuple(starmap(complex, chain.from_iterable(rows)))


def _timing(message: DesignMessage) -> Part:
    return {
        "kind": "design",
        "version": message.version,
        "frame": message.frame,
        "next_frame": message.next_frame,
        "sounding": message.sounding,
    }


def _for_combiner(message: DesignMessage) -> Part:
    script = {"script": message.script.encode()} if message.script else {}
    return _timing(message) | {"weights": _flat(message.combiners), **script}


def _for_tags(message: DesignMessage) -> Part:
    rows = [
        (
            t.alpha,
            t.mode,
            EMPTY_PLACE if t.sounding_slot is None else t.sounding_slot,
            t.sinr_predicted,
            t.present,
        )
        for t in message.tags
    ]
    names = ("alpha", "mode", "sounding_slot", "sinr_predicted", "present")
    columns = zip(names, zip(*rows, strict=True), strict=True)
    epcs = {"epc": [epc or "" for epc in message.script.epcs]} if message.script else {}
    return _timing(message) | {"method": message.method, **dict(columns), **epcs}


def _for_precoder(message: DesignMessage) -> Part:
    return _timing(message) | {
        "beam": _flat([message.beam]),
        "sounding_scale": float(message.sounding_scale),
        "plan": FramePlan.of(message).to_port(),
    }


def _for_source(message: DesignMessage) -> Part:
    return _for_tags(message) if message.layout.command_periods else _timing(message)


# In the order of sending: `pace` releases a frame, so every other block must have its part first.
PARTS: DesignParts = {
    "designs": lambda message: _timing(message) | {"json": message.encode()},
    "combiner": _for_combiner,
    "tags": _for_tags,
    "precoder": _for_precoder,
    "pace": _for_source,
}


@dataclass(frozen=True, slots=True)
class TagSettings:
    """The `tags` part, as the monitor reads it. Each array has an entry for every tag."""

    version: int
    method: str
    alpha: Reals
    mode: list[int]
    sinr_predicted: Reals
    present: NDArray[np.bool_]
    #: Of commercial tags, with empty text for one that has yet to be found.
    epc: list[str] = field(default_factory=list)

    @classmethod
    def from_port(cls, message: object, num_tags: int, num_modes: int) -> "TagSettings":
        fields = Fields(message, "design")
        return cls(
            version=fields.count("version"),
            method=fields.text("method"),
            alpha=fields.reals("alpha", num_tags),
            mode=fields.counts("mode", num_tags, num_modes),
            sinr_predicted=fields.reals("sinr_predicted", num_tags),
            present=fields.reals("present", num_tags) > 0,
            epc=fields.texts("epc", num_tags) if "epc" in fields else [],
        )

    @classmethod
    def idle(cls, num_tags: int) -> "TagSettings":
        zeros = np.zeros(num_tags)
        return cls(0, IDLE, zeros, [0] * num_tags, zeros, zeros > 0)
