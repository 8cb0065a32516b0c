"""`bscreader replay`."""

from pathlib import Path

import click

from bscreader.cli.interrupts import on_interrupt


@click.command("replay", short_help="Decode a recorded run again.")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--log", type=click.Path(path_type=Path), help="Keep the tables in this new folder.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object.")
def command(folder: Path, log: Path | None, as_json: bool) -> None:
    """Play the FOLDER that `run --record` wrote through the receiver, with the designs it had.

    \b
    Example:
      bscreader replay monday --log monday-again
    """
    interrupted = on_interrupt()

    from bscreader.cli.run_display import run_and_report
    from bscreader.experiments.sessions.replay_session import ReplaySession

    run_and_report(ReplaySession(folder, log), interrupted, as_json)
