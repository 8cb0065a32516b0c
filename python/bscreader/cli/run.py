"""`bscreader run`."""

from contextlib import closing
from pathlib import Path

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.cli.scenario_options import method_option, scenario_from, scenario_options
from bscreader.errors import InputError

_FOLDER = click.Path(path_type=Path)


@click.command("run", short_help="Run the reader and report on each tag.")
@scenario_options
@click.option("--seconds", default=5.0, show_default=True, help="Signal time; inf runs to Ctrl-C.")
@click.option("--seed", default=1, show_default=True, help="Seeds the simulated world.")
@method_option
@click.option("--log", type=_FOLDER, help="Keep metrics, channels and packets in this new folder.")
@click.option("--record", type=_FOLDER, help="The same, and the samples as SigMF, for replay.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object.")
def command(
    source: str,
    assignments: tuple[str, ...],
    seconds: float,
    seed: int,
    method: str | None,
    log: Path | None,
    record: Path | None,
    as_json: bool,
) -> None:
    """Run the reader on SCENARIO: a TOML file, `lab` (the default), `paper` or `stickers`.

    Ctrl-C ends the run early and still reports.

    \b
    Examples:
      bscreader run
      bscreader run paper --seconds 2 --method mrt-zf --json
      bscreader run --set tags.count=4 --set "simulation.power_dbm=10 mW" --record monday
    """
    interrupted = on_interrupt()
    if log and record:
        raise InputError("--log: --record keeps the same tables; give only one of them")
    scenario = scenario_from(source, assignments, method)

    from bscreader.cli.run_display import run_and_report
    from bscreader.experiments.sessions.session import Session

    session = Session(scenario, seconds, seed, record or log, samples=record is not None)
    with closing(session):
        run_and_report(session, interrupted, as_json)
