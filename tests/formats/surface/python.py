"""The public modules, their functions and classes, and each argument's place and default."""

import dataclasses
import importlib
import inspect
import re

MODULES = ("bscreader", "bscreader.designs", "bscreader.study", "gnuradio.bscreader")
# Public by their spelling alone: they serve GNU Radio's scheduler, and the project's own code.
INTERNAL = {"start", "stop", "general_work", "receive", "holds", "write_summary"}
INTERNAL |= {"publish", "has_listener", "drain", "msg_connect"}


def arguments(function):
    """(name, whether it may be given by position, the default's text or None) for each."""
    if inspect.isfunction(function):
        return [
            (
                "**" if p.kind is p.VAR_KEYWORD else p.name,
                p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD),
                "{}"
                if p.kind is p.VAR_KEYWORD
                else None
                if p.default is p.empty
                else repr(p.default),
            )
            for p in inspect.signature(function).parameters.values()
            if p.name != "self"
        ]
    # pybind11 states a signature only in the first line of the docstring.
    listed = re.match(r"\w+\((.*)\) ->", function.__doc__)[1]
    pieces = re.split(r"(?:^|, )(\w+): ", listed)[1:]
    return [
        (name, True, rest.partition(" = ")[2] or None)
        for name, rest in zip(pieces[::2], pieces[1::2], strict=True)
        if name != "self"
    ]


def call_facts(name, function):
    listed = arguments(function)
    required = [argument for argument, _, default in listed if default is None]
    yield f"{name} requires ({', '.join(required)})"
    for place, (argument, by_position, default) in enumerate(listed):
        yield f"{name} takes {argument}" + (f" = {default}" if default else "")
        if by_position:
            yield f"{name} has {argument} in place {place}"


def class_facts(name, cls):
    if issubclass(cls, Exception):
        yield from (f"{name} is a {base.__name__}" for base in cls.__mro__[1:-2])
        return
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    if not any(field.startswith("_") for field in fields):
        yield from call_facts(name, cls.__init__)
    own = [base for base in cls.__mro__ if "bscreader" in base.__module__]
    for member in sorted({*fields, *(key for base in own for key in vars(base))} - INTERNAL):
        if member.startswith("_"):
            continue
        if callable(value := getattr(cls, member, None)):
            yield from call_facts(f"{name}.{member}", value)
        else:
            yield f"{name} has the attribute {member}"


def facts(_root):
    for module in map(importlib.import_module, MODULES):
        for key in sorted(module.__all__):
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if isinstance(value, tuple):
                yield from (f"{name} holds {item}" for item in value)
            elif inspect.isclass(value):
                yield from class_facts(name, value)
            elif callable(value):
                yield from call_facts(name, value)
