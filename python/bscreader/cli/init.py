"""`bscreader init`."""

from itertools import takewhile
from pathlib import Path

import click

from bscreader.errors import InputError

# The files of apps/scenarios, which every kind of install puts into the package.
_EXAMPLES = {"b210": "b210.toml", "n310": "n310.toml", "x310": "two_x310.toml", "x410": "x410.toml"}


@click.command("init", short_help="Write a commented scenario to start from.")
@click.argument("file", default="scenario.toml", type=click.Path(allow_dash=True, path_type=Path))
@click.option(
    "--from",
    "source",
    default="lab",
    show_default=True,
    help=f"lab, paper, stickers, shelf, a radio ({', '.join(_EXAMPLES)}) or a file.",
)
def command(file: Path, source: str) -> None:
    """Write every scenario key, with its meaning, into the new FILE; `-` prints it.

    \b
    Examples:
      bscreader init bench.toml && bscreader run bench.toml
      bscreader init --from b210 mine.toml
    """
    text = _scenario_text(source)
    if str(file) == "-":
        click.echo(text, nl=False)
        return
    try:
        with file.open("x", encoding="utf-8") as output:
            output.write(text)
    except FileExistsError:
        raise InputError(f"{file}: already exists; name a new file") from None
    click.echo(f"wrote {file}", err=True)


def _scenario_text(source: str) -> str:
    from bscreader.experiments.doctor.installed_files import compiled_folder
    from bscreader.scenario import BUILT_IN, load_scenario
    from bscreader.scenario.template import as_toml

    if source in BUILT_IN or Path(source).is_file():
        return as_toml(load_scenario(source))
    if source.lower() not in _EXAMPLES:
        names = ", ".join([*BUILT_IN, *_EXAMPLES])
        raise InputError(f"--from {source}: no such file; give a TOML file, or one of {names}")
    path = compiled_folder() / "examples" / _EXAMPLES[source.lower()]
    text = as_toml(load_scenario(path))
    heading = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    return "\n".join([*heading, "", text])
