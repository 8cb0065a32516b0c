import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import bscreader as module

from bscreader.cli.grc import _EXAMPLES, grc_environment
from bscreader.experiments.sessions.session import Session
from command_line import assert_refused, bscreader, home_in

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
DEFINITIONS = sorted(ROOT.glob("grc/*.block.yml"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds every example compiled, a recording, and a scenario with a free port."""
    folder = tmp_path_factory.mktemp("grc")
    examples = [path.stem for path in ROOT.glob("apps/*.grc")]
    assert sorted(examples) == sorted(_EXAMPLES)
    result = bscreader("grc", "--compile", *examples, cwd=folder, env=environment(folder))
    assert result.returncode == 0, result.stdout + result.stderr
    Session(module.load_scenario(), 0.3, 1, folder / "recording").run()
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
    (folder / "free.toml").write_text(f'[controller]\nendpoint = "tcp://127.0.0.1:{port}"')
    return folder


def environment(folder):
    return grc_environment() | home_in(folder) | {"XDG_RUNTIME_DIR": str(folder)}


def python(folder, *arguments, screen=True):
    command = [*(["xvfb-run", "-a"] if screen else []), sys.executable, *map(str, arguments)]
    result = subprocess.run(
        command, cwd=folder, env=environment(folder), capture_output=True, text=True, timeout=150
    )
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    return result.stdout


def test_every_block_builds_from_its_defaults(folder):
    built = python(folder, HERE / "build_blocks.py").split()
    exported = {f"bscreader_{name}" for name in module.__all__} - {"bscreader_load_scenario"}
    assert {name for name in built if name.startswith("bscreader_")} == exported


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_every_definition_is_labelled_and_documented(path):
    definition = yaml.safe_load(path.read_text())
    assert len(definition["documentation"]) > 80
    assert all(parameter["label"] for parameter in definition["parameters"])


def test_the_headless_flowgraph_prints_packets_and_ends(folder):
    printed = python(folder, "headless_reader.py", "--scenario", "free.toml", screen=False)
    assert printed.count("sinr_db") >= 90


def test_the_inventory_flowgraph_prints_reads_and_ends(folder):
    printed = python(folder, "gen2_inventory.py", "--seconds", 0.2, screen=False)
    assert printed.count("phases_rad") >= 6


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("loopback", "scenario=free.toml"),
        ("usrp", "scenario=free.toml"),
        ("replay", "folder=recording"),
    ],
)
def test_a_qt_flowgraph_shows_packets(folder, name, setting):
    python(folder, HERE / "drive_qt_flowgraph.py", f"{name}_reader", 100, f"{name}.png", setting)
    assert (folder / f"{name}.png").stat().st_size > 10_000


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_parts_deliver_what_the_tags_sent_as_the_whole_reader_does(folder, seed):
    payloads = [[f"tag {tag}, packet {number}" for number in range(5)] for tag in range(3)]
    text = f"{(folder / 'free.toml').read_text()}\n[simulation]\npayloads = {json.dumps(payloads)}"
    (folder / "known.toml").write_text(text)

    def packets_of(name):
        arguments = HERE / "collect_packets.py", name, "known.toml", seed
        printed = python(folder, *arguments, screen=False)
        packets, frames_monitored = json.loads(printed.splitlines()[-1])
        assert frames_monitored >= 10
        return packets

    parts, whole = packets_of("parts_reader"), packets_of("headless_reader")
    assert all(payload in payloads[tag] for _, tag, payload in parts)
    assert all(sum(tag == heard for _, heard, _ in parts) >= 30 for tag in range(3))
    # The two flowgraphs may end a frame apart.
    last_frame = min(parts[-1][0], whole[-1][0])
    assert [p for p in parts if p[0] < last_frame] == [p for p in whole if p[0] < last_frame]
    assert len(parts) == pytest.approx(len(whole), rel=0.1)


def test_the_parts_example_has_every_part_of_the_loop():
    used = {
        block["id"] for block in yaml.safe_load((ROOT / "apps/parts.grc").read_text())["blocks"]
    }
    definitions = [yaml.safe_load(path.read_text()) for path in DEFINITIONS]
    parts = {block["id"] for block in definitions if block["category"].endswith("/Parts")}
    assert parts - used == {"bscreader_report_publisher"}
    assert "bscreader_reader" not in used


def test_a_missing_flowgraph_is_named():
    assert_refused(bscreader("grc", "nowhere.grc"), "nowhere.grc", "loopback")
