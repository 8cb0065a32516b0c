"""The commands, with their arguments, flags, defaults and choices."""

import click

from bscreader.cli.main import _bscreader


def command_facts(name, command):
    yield f"{name} requires {sum(p.required for p in command.params)} of its arguments and flags"
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter)}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        is_flag = getattr(parameter, "is_flag", False)
        for subject in (f"{name} {spelling}" for spelling in spellings):
            yield f"{subject} {'is a switch' if is_flag else 'takes a value'}"
            if parameter.multiple or parameter.nargs == -1:
                yield f"{subject} may be repeated"
            # Versions of click differ in how they mark a missing default.
            if not is_flag and isinstance(parameter.default, str | int | float):
                yield f"{subject} defaults to {parameter.default}"
            for choice in getattr(parameter.type, "choices", ()):
                yield f"{subject} accepts {choice}"


def facts(_root):
    context = click.Context(_bscreader)
    yield from command_facts("bscreader", _bscreader)
    for name in _bscreader.list_commands(context):
        yield from command_facts(f"bscreader {name}", _bscreader.get_command(context, name))
