"""Every scenario key with its choices, and its value in each built-in scenario."""

import json
import typing

from gnuradio.bscreader import load_scenario
from pydantic import BaseModel

from bscreader.designs import LIVE_METHODS

ATTRIBUTES = ("slots", "lockstep", "mode_numbers", "frame_s")
# Code checks these two keys, so their types do not list the choices.
MODES = "adaptive line spread-8 spread-4 bpsk-1/2 bpsk-3/4 bpsk 4qam-1/2 4qam-3/4 4qam"
MODES += " 16qam-1/2 16qam-3/4 16qam"
METHODS = (*LIVE_METHODS, "single-antenna")


def key_facts(name, annotation):
    if typing.get_origin(annotation) is typing.Literal:
        yield from (f"{name} accepts {choice}" for choice in typing.get_args(annotation))
    elif (
        isinstance(annotation, type)
        and not typing.get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        fields = annotation.model_fields
        yield f"{name} requires ({', '.join(key for key in fields if fields[key].is_required())})"
        for key, field in fields.items():
            yield f"{name}.{key} is a key"
            yield from key_facts(f"{name}.{key}", field.annotation)
    else:
        for inner in typing.get_args(annotation):
            yield from key_facts(name, inner)


def value_facts(name, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from value_facts(f"{name}.{key}", item)
    else:
        yield f"{name} = {json.dumps(value)}"


def attribute_facts(name, value):
    """For the compiled classes, whose attributes are all public."""
    if "bscreader" not in type(value).__module__:
        yield from value_facts(name, value)
        return
    for key in dir(value):
        if not key.startswith("_") and not callable(item := getattr(value, key)):
            yield from attribute_facts(f"{name}.{key}", item)


def facts(_root):
    yield from key_facts("scenario", type(load_scenario()))
    for mode in MODES.split():
        for number in load_scenario(link={"mode": mode}).mode_numbers:
            yield f"scenario.link.mode accepts {mode}, for the mode number {number}"
    for method in METHODS:
        accepted = load_scenario(controller={"method": method}).controller.method
        yield f"scenario.controller.method accepts {accepted}"
    for name in ("lab", "paper"):
        scenario = load_scenario(name)
        yield from value_facts(name, scenario.model_dump())
        for key in (*ATTRIBUTES, "frame_format"):
            yield from attribute_facts(f"{name}.{key}", getattr(scenario, key))
