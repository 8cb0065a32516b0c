"""The page about the commands, from what click knows of them."""

import inspect
from collections.abc import Iterator

import click
from markup import prose, table, verbatim

from bscreader.cli.main import _bscreader

INTRODUCTION = """
This page lists every command of `bscreader` with its options. `bscreader COMMAND --help` prints the
same, and `bscreader --version` prints the version. Bad input ends a command with one line that
names the cause, and with exit status 2.
"""


def _choices(parameter: click.Parameter) -> list[str]:
    return [str(choice) for choice in getattr(parameter.type, "choices", ())]


def _usage(argument: click.Argument) -> str:
    name = argument.metavar or "|".join(_choices(argument)) or str(argument.name).upper()
    if not (argument.required or name.startswith("[")):
        name = f"[{name}]"
    return f"{name}..." if argument.nargs == -1 and not name.endswith("...") else name


def _spelling(option: click.Option) -> str:
    names = ", ".join([*option.opts, *option.secondary_opts])
    if option.is_flag:
        return f"`{names}`"
    kind = "choice" if _choices(option) else option.type.name.split()[0]
    return f"`{names} {option.metavar or kind.upper()}`"


def _values(option: click.Option) -> str:
    if choices := _choices(option):
        return f"One of {', '.join(f'`{choice}`' for choice in choices)}."
    least, most = (getattr(option.type, bound, None) for bound in ("min", "max"))
    limits = []
    if least is not None:
        limits.append(f"{'above' if getattr(option.type, 'min_open', 0) else 'at least'} {least:,}")
    if most is not None:
        limits.append(f"{'below' if getattr(option.type, 'max_open', 0) else 'at most'} {most:,}")
    return f"{' and '.join(limits).capitalize()}." if limits else ""


def _option_row(option: click.Option) -> tuple[str, str, str]:
    meaning, _, default = (option.help or "").partition("[default: ")
    if isinstance(option.show_default, str):
        default = option.show_default
    elif option.show_default:
        default = str(option.default)
    return _spelling(option), default.removesuffix("]"), f"{meaning} {_values(option)}"


def _help(text: str | None) -> Iterator[str]:
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        # click marks a paragraph whose lines are to stay as they are with a backspace.
        if not paragraph.startswith("\b"):
            yield prose(paragraph)
            continue
        lines = paragraph.splitlines()[1:]
        if lines[0].endswith(":"):
            yield lines.pop(0)
        yield verbatim("\n".join(lines))


def _command(name: str, command: click.Command) -> Iterator[str]:
    options = [p for p in command.params if isinstance(p, click.Option) and not p.hidden]
    arguments = [_usage(p) for p in command.params if isinstance(p, click.Argument)]
    yield f"## {name}"
    yield verbatim(" ".join(["bscreader", name, *(["[OPTIONS]"] if options else []), *arguments]))
    yield from _help(command.help)
    yield from _help(command.epilog)
    yield table(("option", "default", "meaning"), map(_option_row, options))


def paragraphs() -> Iterator[str]:
    context = click.Context(_bscreader)
    commands = {
        name: _bscreader.get_command(context, name) for name in _bscreader.list_commands(context)
    }
    yield "# Command reference"
    yield prose(INTRODUCTION)
    yield table(
        ("command", "what it does"),
        ((f"[`{name}`](#{name})", command.short_help) for name, command in commands.items()),
    )
    for name, command in commands.items():
        yield from _command(name, command)
