"""The doctor and `bscreader grc` find the same blocks, and the cures suit any installation."""

import os
import shlex
import sys
from pathlib import Path

import click
import pytest

from bscreader.cli.grc import grc_environment
from bscreader.experiments.doctor import installation, installed_files


def findings():
    return {finding.check: finding for finding in installation.check_installation()}


def test_both_prefer_this_copys_blocks_to_anothers(monkeypatch, tmp_path):
    (tmp_path / "bscreader_reader.block.yml").touch()
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(tmp_path))
    ours, other = grc_environment()["GRC_BLOCKS_PATH"].split(os.pathsep)
    assert ours != other == str(tmp_path)
    assert findings()["GRC blocks"].detail == f"in {ours}"
    monkeypatch.setenv("GRC_BLOCKS_PATH", ours)
    assert findings()["GRC blocks"].advice == ""


def test_both_say_so_when_the_blocks_are_missing(monkeypatch):
    monkeypatch.setattr(installed_files, "_BLOCK_FILE", "absent.block.yml")
    assert findings()["GRC blocks"].advice == "install gr-bscreader again"
    with pytest.raises(click.ClickException, match="install gr-bscreader again"):
        grc_environment()


def test_no_cure_needs_the_source_tree():
    assert not [cure for *_, cure in installation._CHECKS if "scripts/" in cure]


def test_a_missing_package_is_installed_without_moving_numpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    python, *_, requirements = shlex.split(findings()["ZeroMQ"].advice)
    assert python == sys.executable
    assert all(name in Path(requirements).read_text() for name in ("pyzmq", "cvxpy", "numpy"))
