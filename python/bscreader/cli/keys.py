"""`bscreader keys`."""

from pathlib import Path

import click


@click.command("keys", short_help="Make CURVE keys, for control connections between hosts.")
@click.argument("folder", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write new keys into the new FOLDER.

    Copy it, privately, to every host of the reader, its controller and its gateways. Whoever has
    it can steer the transmitter.

    \b
    Example:
      bscreader keys ~/reader-keys
    """
    from bscreader.messages.keys import create_keys

    create_keys(folder)
    click.echo(f"wrote {folder}; name it as controller.keys in the scenario", err=True)
