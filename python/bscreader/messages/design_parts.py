"""The parts of a design message that the blocks take, as dictionaries.

Vectors are tuples, since at these sizes NumPy would only add to the loop's delay.
"""

from collections.abc import Callable, Iterable
from itertools import chain, starmap
from typing import Any

from bscreader.messages.design import DesignMessage, Pair

Part = dict[str, Any]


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
    return _timing(message) | {"weights": _flat(message.combiners)}


def _for_tags(message: DesignMessage) -> Part:
    rows = [
        (
            t.alpha,
            t.mode,
            -1 if t.sounding_slot is None else t.sounding_slot,
            t.sinr_predicted,
            t.present,
        )
        for t in message.tags
    ]
    names = ("alpha", "mode", "sounding_slot", "sinr_predicted", "present")
    columns = zip(names, zip(*rows, strict=True), strict=True)
    return _timing(message) | {"method": message.method, **dict(columns)}


def _for_precoder(message: DesignMessage) -> Part:
    """The plan travels on with the samples, so the receiver follows what was really sent."""
    sounded, tags, modes, sinr = ([-1.0] * message.layout.slots for _ in range(4))
    for number, tag in enumerate(message.tags):
        if tag.sounding_slot is not None:
            sounded[tag.sounding_slot] = number
        if tag.stream is not None:
            tags[tag.stream], modes[tag.stream], sinr[tag.stream] = (
                number,
                tag.mode,
                tag.sinr_predicted,
            )
    plan: Part = {
        "sounded_tags": tuple(sounded),
        "stream_tags": tuple(tags),
        "stream_modes": tuple(modes),
        "stream_sinr": tuple(sinr),
    }
    if message.receiver == "sic":
        plan["cancelling_weights"] = _flat(zip(*message.combiners, strict=True))
    return _timing(message) | {
        "beam": _flat([message.beam]),
        "sounding_scale": float(message.sounding_scale),
        "plan": plan,
    }


# In the order of sending: no frame may leave before everything knows its design.
PARTS: dict[str, Callable[[DesignMessage], Part]] = {
    "designs": lambda message: _timing(message) | {"json": message.encode()},
    "combiner": _for_combiner,
    "tags": _for_tags,
    "precoder": _for_precoder,
    "pace": _timing,
}
