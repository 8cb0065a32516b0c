"""The fields of what the commands print as JSON, and the columns of their tables."""

import json
import socket
import subprocess
import tempfile
from pathlib import Path

from command_line import COMMAND, bscreader

STORED = Path(__file__).parents[1]
COMPARE = "compare --methods mrt-zf,joint --seeds 1-2 --seconds 0.1 --json --csv compare.csv"
STUDY = "study --antennas 2,3 --tags 2 --methods joint,mrt-zf --workers 1 --out study"
_TYPES = {bool: "true or false", int: "a number", float: "a number", str: "text", list: "a list"}


def field_facts(name, value):
    if value is None:
        yield f"{name} is there"
    elif isinstance(value, dict):
        yield f"{name} is there"
        for key, item in value.items():
            yield from field_facts(f"{name}.{key}", item)
    else:
        yield f"{name} is there"
        yield f"{name} is {_TYPES[type(value)]}"
        for item in value if isinstance(value, list) else ():
            yield from field_facts(f"{name}[]", item)


def column_facts(name, path):
    for place, column in enumerate(path.read_text().splitlines()[0].split(",")):
        yield f"{name} has {column} in column {place}"


def printed(folder, *arguments):
    result = bscreader(*arguments, cwd=folder)
    assert result.returncode == 0, result.stderr
    return result.stdout


def gateway_state(folder):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        endpoint = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        command = [*COMMAND, "gateway", "--json", "--endpoint", endpoint, str(folder / "unplugged")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                return json.loads(process.stdout.readline())
            finally:
                process.kill()


def facts(_root):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "channel.csv").write_text("1e-4,2e-4i\n3e-4,1e-4\n")
        # The tag's absence makes an event.
        away = 'simulation.events=[{kind="tag-away", tag=0, start_s=0.1, end_s=0.3}]'
        for command, *more in (
            ["run --seconds 0.3 --record run --json --set", away],
            ["replay run --json"],
            ["solve channel.csv --receiver sic --json"],
            ["decode --sample-rate 1e6 --json", STORED / "gen2-1.ci16"],
            ["doctor lab --seconds 0.2 --json"],
            ["bench loop --quick --json"],
            [COMPARE],
        ):
            words = command.split()
            for line in printed(folder, *words, *more).splitlines():
                yield from field_facts(words[0], json.loads(line))
        yield from field_facts("gateway", gateway_state(folder))
        run = json.loads((folder / "run/run.json").read_text())
        yield from (f"run.json.{key} is there" for key in run)
        for line in (folder / "run/designs.jsonl").read_text().splitlines():
            yield from field_facts("designs.jsonl", json.loads(line))
        printed(folder, *STUDY.split(), "--draws", 2)
        for path in sorted({*folder.rglob("*.csv")} - {folder / "channel.csv"}):
            yield from column_facts(path.relative_to(folder), path)
