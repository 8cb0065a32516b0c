"""`bscreader plot`."""

from pathlib import Path

import click

from bscreader.cli.output_files import require_writable
from bscreader.errors import InputError

_KINDS = (".png", ".pdf", ".svg")


@click.command("plot", short_help="Draw a logged or recorded run.")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="PNG, PDF or SVG.  [default: FOLDER/run.png]",
)
@click.option("--overwrite", is_flag=True, help="Replace the picture if it exists.")
def command(folder: Path, output: Path | None, overwrite: bool) -> None:
    """Draw SINR, sum rate, goodput and leakage depth of the run in FOLDER.

    \b
    Example:
      bscreader run --log monday && bscreader plot monday
    """
    from bscreader.results.run_folder.folder import find_folder

    folder = find_folder(folder)
    output = output or folder / "run.png"
    if output.suffix.lower() not in _KINDS:
        raise InputError(f"{output}: end the name in {', '.join(_KINDS)}")
    require_writable(output, "--output", overwrite)

    from bscreader.results.run_folder.plot import draw_run

    draw_run(folder).savefig(output, dpi=120)
    click.echo(output)
