"""`bscreader inventory`."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.cli.output_files import require_writable
from bscreader.cli.scenario_options import scenario_from, scenario_options


@click.command("inventory", short_help="Find, read and write commercial Gen2 tags.")
@partial(scenario_options, default="stickers")
@click.option("--seconds", default=5.0, show_default=True, help="Signal time; inf runs to Ctrl-C.")
@click.option("--seed", default=1, show_default=True, help="Seeds the beams and a simulated world.")
@click.option(
    "--log",
    "logs",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write each read to this .csv or .jsonl file. May be repeated.",
)
@click.option("--overwrite", is_flag=True, help="Replace log files that exist.")
@click.option("--tid-words", default=0, help="Read so many 16-bit words of each tag's TID.")
@click.option("--user-words", default=0, help="Read so many words of each tag's user memory.")
@click.option("--write", metavar="HEX", help="Write these words to one tag, and read them back.")
@click.option("--write-to", metavar="EPC", help="The tag to write to.")
@click.option("--write-bank", default="user", show_default=True, help="user, or epc.")
@click.option("--write-at", default=0, help="Skip so many words of the user memory or the EPC.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object.")
@click.pass_context
def command(
    context: click.Context,
    source: str,
    assignments: tuple[str, ...],
    seconds: float,
    seed: int,
    logs: tuple[Path, ...],
    overwrite: bool,
    tid_words: int,
    user_words: int,
    write: str | None,
    write_to: str | None,
    write_bank: str,
    write_at: int,
    as_json: bool,
) -> None:
    """List the EPC Gen2 tags in SCENARIO: a TOML file, `stickers` (the default) or `shelf`.

    Ctrl-C ends the run early and still reports. A write ends it too, and the exit status is 1
    unless the words were read back.

    \b
    Examples:
      bscreader inventory
      bscreader inventory shelf --seconds 2 --set gen2.region=us --log reads.csv
      bscreader inventory mine.toml --write C0FFEE00 --write-to 300833B2DDD9014000000000
    """
    interrupted = on_interrupt()
    for path in logs:
        require_writable(path, "--log", overwrite)
    scenario = scenario_from(source, ("link.protocol=gen2", *assignments))

    from bscreader.cli.inventory_display import LiveTable, print_summary
    from bscreader.inventory.log import ReadLog
    from bscreader.inventory.orders import check_orders
    from bscreader.inventory.result import FORMAT_VERSION
    from bscreader.inventory.session import InventorySession

    orders = check_orders(
        seconds, seed, tid_words, user_words, write, write_to, write_bank, write_at, _option
    )
    session = InventorySession(scenario, orders, ReadLog(logs, scenario.radio.antennas, overwrite))
    with LiveTable(session, seconds) as live:

        def keep_going() -> bool:
            live.refresh()
            return not interrupted.is_set()

        found = session.run(keep_going)
    if as_json:
        fields = {key: value for key, value in asdict(found).items() if value is not None}
        fields = {"format_version": FORMAT_VERSION, **fields, "interrupted": interrupted.is_set()}
        click.echo(json.dumps(fields, allow_nan=False))
    else:
        print_summary(found, interrupted.is_set())
    if session.failure:
        raise session.failure
    context.exit(int(found.write not in (None, "verified")))


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"
