"""`bscreader grc`."""

import importlib
import os
import shutil
import sys
from pathlib import Path

import click

from bscreader.errors import InputError
from bscreader.experiments.doctor.installed_files import compiled_folder, grc_blocks_folder

_EXAMPLES = ("loopback", "parts", "usrp", "replay", "headless", "sniffer", "inventory")


def _blocks_folder() -> Path:
    if folder := grc_blocks_folder():
        return folder
    raise click.ClickException("the GRC blocks are not installed; install gr-bscreader again")


def grc_environment() -> dict[str, str]:
    """The environment in which GRC, grcc and their flowgraphs find the blocks."""
    added = {"GRC_BLOCKS_PATH": _blocks_folder(), "PYTHONPATH": compiled_folder().parent}
    return os.environ | {
        name: os.pathsep.join(filter(None, (str(path), os.environ.get(name))))
        for name, path in added.items()
    }


def _copied_example(name: str) -> Path:
    copy = Path(f"{name}.grc")
    if not copy.exists():
        shutil.copyfile(_blocks_folder().parents[1] / "examples/bscreader" / copy, copy)
        click.echo(f"copied the example to {copy}", err=True)
    return copy


@click.command("grc", short_help="Open GNU Radio Companion with the reader's blocks.")
@click.argument("flowgraphs", nargs=-1)
@click.option("--compile", "only_compile", is_flag=True, help="Write the Python files, with grcc.")
def command(flowgraphs: tuple[str, ...], only_compile: bool) -> None:
    """Open FLOWGRAPHS in GNU Radio Companion, so that it finds the reader's blocks.

    Each is a .grc file or the name of an example: loopback, parts, usrp, replay, headless,
    sniffer or inventory. An example is first copied into the current folder, unless it is there.

    \b
    Examples:
      bscreader grc loopback
      bscreader grc --compile parts
    """
    name = "grcc" if only_compile else "gnuradio-companion"
    program = shutil.which(name)
    if program is None:
        raise click.ClickException(f"{name} is not on PATH; install GNU Radio")
    paths = [_copied_example(item) if item in _EXAMPLES else Path(item) for item in flowgraphs]
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path}: no such file; give a .grc file or {', '.join(_EXAMPLES)}")
    if not (only_compile or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise click.ClickException("there is no display; use ssh -X, or --compile")
    # If the blocks cannot load, this says why; GRC would not.
    importlib.import_module("bscreader.blocks")
    # GRC runs a flowgraph under the Python that runs GRC.
    arguments = [sys.executable, program, *(str(path.resolve()) for path in paths)]
    os.execve(sys.executable, arguments, grc_environment())
