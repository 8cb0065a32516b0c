"""The flowgraphs and scenarios that the first release gave its users to start from."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.bscreader import load_scenario

from bscreader.cli.grc import grc_environment
from command_line import bscreader, home_in

HERE = Path(__file__).parent


def test_they_compile_and_the_headless_one_delivers(tmp_path):
    folder = shutil.copytree(HERE / "flowgraphs-1", tmp_path / "flowgraphs")
    place = {"cwd": folder, "env": grc_environment() | home_in(tmp_path)}
    result = bscreader("grc", "--compile", *folder.glob("*.grc"), **place)
    assert result.returncode == 0, result.stdout + result.stderr
    compiled = sorted(path.stem for path in folder.glob("*.py"))
    assert compiled == [f"{name}_reader" for name in ("headless", "loopback", "replay", "usrp")]

    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
    (folder / "free.toml").write_text(f'[controller]\nendpoint = "tcp://127.0.0.1:{port}"')
    command = [sys.executable, "headless_reader.py", "--scenario", "free.toml"]
    assert subprocess.check_output(command, text=True, timeout=150, **place).count("sinr_db") >= 90


@pytest.mark.parametrize(
    ("name", "antennas"), [("lab", 4), ("b210", 2), ("n310", 4), ("two_x310", 4), ("x410", 4)]
)
def test_a_scenario_loads(name, antennas):
    assert load_scenario(HERE / f"scenarios-1/{name}.toml").radio.antennas == antennas
