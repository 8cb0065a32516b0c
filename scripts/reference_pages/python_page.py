"""The page about the Python API, from signatures, docstrings and the C++ blocks' headers."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from markup import WIDTH, prose, table, verbatim

from bscreader.scenario import Scenario

HEADERS = Path(__file__).parents[2] / "gr-bscreader/include/gnuradio/bscreader"
MODULES = (
    "bscreader",
    "bscreader.designs",
    "bscreader.gen2",
    "bscreader.inventory",
    "bscreader.study",
    "gnuradio.bscreader",
)
# These serve GNU Radio's scheduler and the project's own code, although they have no underscore.
INTERNAL = {"start", "stop", "general_work", "receive", "publish", "has_listener", "drain"}
INTERNAL |= {"msg_connect", "holds", "write_summary", "end_frame", "forecast"}
COLUMNS = {
    "Args": ("argument", "meaning"),
    "Attributes": ("attribute", "meaning"),
    "Raises": ("raises", "when"),
}
INTRODUCTION = """
This page lists the public names, which keep working in later releases.
[Using Python](../python.md) has examples, and [Blocks](../blocks.md) describes each block's ports.
N is the number of antennas, and M the number of tags.
"""


def _arguments(function: Any) -> list[str]:
    if not inspect.isfunction(function):
        # pybind11 states a signature only in the first line of the docstring.
        pieces = re.split(r"(?:\(|, )(\w+): ", function.__doc__.partition(") ->")[0])[3:]
        defaults = (piece.partition(" = ")[2] for piece in pieces[1::2])
        return [
            f"{name}={default}" if default else name
            for name, default in zip(pieces[::2], defaults, strict=True)
        ]
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    words = [str(parameter) for parameter in bare]
    kinds = [parameter.kind for parameter in bare]
    if inspect.Parameter.KEYWORD_ONLY in kinds:
        words.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    if count := kinds.count(inspect.Parameter.POSITIONAL_ONLY):
        words.insert(count, "/")
    return words


def _signature(name: str, function: Any) -> str:
    lines = [f"{name}("]
    for word in _arguments(function):
        if len(lines[-1] + word) >= WIDTH:
            lines.append("    ")
        lines[-1] += f"{word}, "
    return "\n".join(line.rstrip() for line in lines).removesuffix(",") + ")"


def _docstring(text: str | None) -> Iterator[str]:
    for paragraph in (text or "").split("\n\n"):
        title, _, body = paragraph.partition(":\n")
        if title in COLUMNS:
            entries = re.split(r"^    (\w+): ", body, flags=re.M)[1:]
            names = (f"`{name}`" for name in entries[::2])
            yield table(COLUMNS[title], zip(names, entries[1::2], strict=True))
        elif paragraph.startswith((">>>", "    ")):
            yield verbatim(paragraph)
        else:
            yield prose(paragraph)


def _header_comment(cls: type, declaration: str) -> str:
    """The /// comment above the line of a C++ block's header that holds `declaration`."""
    text = (HEADERS / f"{cls.__name__}.h").read_text(encoding="utf-8")
    found = re.search(rf"((?:^ *///.*\n)+)(?! *///).*{re.escape(declaration)}", text, re.M)
    return re.sub(r"^ */// ?", "", found[1], flags=re.M) if found else ""


def _is_compiled(cls: type) -> bool:
    return cls.__module__.startswith("bscreader._")


def _members(cls: type) -> Iterator[tuple[str, str]]:
    own = [base for base in cls.__mro__ if base.__module__.startswith("bscreader")]
    for name in dict.fromkeys(name for base in own for name in vars(base)):
        if name.startswith(("_", "model_")) or name in INTERNAL:
            continue
        member = getattr(cls, name, None)
        if isinstance(member, property):
            yield f"`{name}`", inspect.getdoc(member) or ""
        elif callable(member):
            text = (
                _header_comment(cls, f" {name}(") if _is_compiled(cls) else inspect.getdoc(member)
            )
            yield f"`{_signature(name, member)}`", text or ""
    if not _is_compiled(cls):
        for text, name in re.findall(r"#: (.*)\n\s*self\.([a-z]\w*)", inspect.getsource(cls)):
            if name not in INTERNAL:
                yield f"`{name}`", text


def _class(name: str, cls: type) -> Iterator[str]:
    # Users are given these, and do not make them.
    if not (issubclass(cls, (Exception, Scenario)) or dataclasses.is_dataclass(cls)):
        yield verbatim(_signature(name, cls.__init__))
    if _is_compiled(cls):
        yield from _docstring(_header_comment(cls, f"class BSCREADER_API {name} "))
        yield from _docstring(_header_comment(cls, " make("))
    else:
        yield from _docstring(inspect.getdoc(cls))
    yield table(("method or attribute", "meaning"), _members(cls))


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {name}"
    if isinstance(value, tuple):
        yield prose(f"A tuple of these names: {', '.join(f'`{item}`' for item in value)}.")
    elif inspect.isclass(value):
        yield from _class(name, value)
    else:
        yield verbatim(_signature(name, value))
        yield from _docstring(inspect.getdoc(value))


def paragraphs() -> Iterator[str]:
    modules = [importlib.import_module(name) for name in MODULES]
    yield "# Python reference"
    yield prose(INTRODUCTION)
    yield table(
        ("module", "names"),
        (
            (
                f"`{module.__name__}`",
                ", ".join(f"[`{name}`](#{name.lower()})" for name in module.__all__),
            )
            for module in modules
        ),
    )
    described = set()
    for module in modules:
        yield f"## {module.__name__}"
        yield from _docstring(inspect.getdoc(module))
        for name in module.__all__:
            if name not in described:
                described.add(name)
                yield from _entry(name, getattr(module, name))
    yield from _entry("Scenario", Scenario)
    yield prose("It also has an attribute for each [section and key](../scenarios.md).")
