"""`bscreader gateway`."""

import json
import os
import re
from pathlib import Path

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.errors import InputError
from bscreader.limits import MAX_TAGS

_REFRESH_S = 0.25


def _by_tag(arguments: tuple[str, ...], what: str, need_number: bool) -> dict[int, str]:
    """Reads N=VALUE. A bare VALUE takes the number after the one before it."""
    values: dict[int, str] = {}
    tag = -1
    for argument in arguments:
        numbered = re.fullmatch(r"\s*(-?[0-9]{1,9})\s*=(.*)", argument, re.DOTALL)
        if need_number and not numbered:
            raise InputError(f"{what} {argument}: begin with the tag's number, as in 0={argument}")
        tag, value = (int(numbered[1]), numbered[2]) if numbered else (tag + 1, argument)
        if not 0 <= tag < MAX_TAGS:
            raise InputError(f"{what} {argument}: tags are numbered 0 to {MAX_TAGS - 1}")
        if tag in values:
            raise InputError(f"{what} {argument}: tag {tag} has one already; give each tag one")
        values[tag] = value
    return values


def _ports(arguments: tuple[str, ...]) -> dict[int, str]:
    ports = _by_tag(arguments, "port", need_number=False)
    owners: dict[str, int] = {}
    for tag, port in ports.items():
        if not port:
            raise InputError(f"port {tag}=: name a device, as in {tag}=/dev/ttyUSB0")
        if (owner := owners.setdefault(os.path.realpath(port), tag)) != tag:
            raise InputError(f"port {port}: tag {owner} is on it already; give each tag its own")
    return ports


def _payloads(
    texts: tuple[str, ...], files: tuple[str, ...], ports: dict[int, str]
) -> dict[int, bytes]:
    from bscreader.framed.gateway.serial_protocol import MAX_MESSAGE_BYTES

    payloads = {tag: os.fsencode(text) for tag, text in _by_tag(texts, "--payload", True).items()}
    for tag, name in _by_tag(files, "--payload-file", True).items():
        if tag in payloads:
            raise InputError(f"--payload-file {name}: tag {tag} has a --payload; give it only one")
        try:
            with Path(name).expanduser().open("rb") as file:
                payloads[tag] = file.read(MAX_MESSAGE_BYTES + 1)
        except OSError as error:
            raise InputError(f"--payload-file {name}: {error.strerror}; check the name") from None
    for tag, payload in payloads.items():
        if tag not in ports:
            raise InputError(f"payload of tag {tag}: the tag has no port; add {tag}=DEVICE")
        if not 0 < len(payload) <= MAX_MESSAGE_BYTES:
            raise InputError(f"payload of tag {tag}: give 1 to {MAX_MESSAGE_BYTES} bytes")
    return payloads


@click.command("gateway", short_help="Pass the reader's commands to wired tags, on serial ports.")
@click.argument("ports", nargs=-1, required=True, metavar="[N=]PORT...")
@click.option(
    "--endpoint",
    default="tcp://127.0.0.1:5755",
    show_default=True,
    help="Where the controller publishes its designs.",
)
@click.option(
    "--keys",
    type=click.Path(path_type=Path),
    help="A folder of CURVE keys, for a controller on another host.",
)
@click.option(
    "--baud",
    default=115200,
    show_default=True,
    type=click.IntRange(1200, 12_000_000),
    help="The speed of every port.",
)
@click.option("--payload", "texts", multiple=True, metavar="N=TEXT", help="Tag N repeats this.")
@click.option("--payload-file", "files", multiple=True, metavar="N=FILE", help="Or these bytes.")
@click.option("--json", "as_json", is_flag=True, help="Print the state as JSON, 4 lines a second.")
def command(
    ports: tuple[str, ...],
    endpoint: str,
    keys: Path | None,
    baud: int,
    texts: tuple[str, ...],
    files: tuple[str, ...],
    as_json: bool,
) -> None:
    """Pass the reader's commands to the tag on each PORT, and show how the tags are doing.

    Tags are numbered from 0 in the order given, or by N=. The reader, the ports and the tags may
    come and go. Ctrl-C silences the tags and stops.

    \b
    Examples:
      bscreader gateway /dev/ttyUSB0 /dev/ttyUSB1
      bscreader gateway 2=/dev/ttyACM0 --payload "2=hello"
      bscreader gateway /dev/ttyUSB0 --endpoint tcp://192.0.2.7:5755 --keys keys
    """
    interrupted = on_interrupt()
    port_of_tag = _ports(ports)
    payloads = _payloads(texts, files, port_of_tag)

    from rich.console import Console

    from bscreader.framed.gateway.display import Display, overview
    from bscreader.framed.gateway.service import Gateway

    with Gateway(endpoint, port_of_tag, baud, payloads, keys) as gateway:
        with Display(allow_table=not as_json) as display:
            while not interrupted.wait(_REFRESH_S):
                display.show(summary := gateway.summary())
                if as_json:
                    click.echo(json.dumps(summary))
        summary = gateway.summary()
    if as_json:
        click.echo(json.dumps(summary))
    else:
        Console().print(overview(summary))
