"""The command group, and how errors leave the program."""

import importlib
import os
import sys
from typing import NoReturn

import click

from bscreader import installation
from bscreader.errors import InputError

# Each is `command` in the module of that name, imported only when it is asked for.
_COMMANDS = (
    "init",
    "run",
    "replay",
    "plot",
    "inventory",
    "decode",
    "solve",
    "study",
    "compare",
    "grc",
    "controller",
    "keys",
    "bench",
    "gateway",
    "doctor",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"bscreader.cli.{cmd_name}").command


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(installation.version())
@click.pass_context
def _bscreader(ctx: click.Context) -> None:
    """A full-duplex, multi-antenna backscatter reader."""
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"bscreader: {' '.join(message.split())}", err=True)
    sys.exit(status)


def main() -> None:
    """Run the command line. Bad input exits with status 2 and one line."""
    # The matrices are tiny: BLAS threads would only take cores from the flowgraph.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")  # GNU Radio's default is stdout
    try:
        sys.exit(_bscreader.main(prog_name="bscreader", standalone_mode=False))
    except InputError as error:
        _fail(str(error), 2)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except click.Abort:
        _fail("interrupted", 130)
    except ImportError as error:
        _fail(installation.cure_for(error), 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
