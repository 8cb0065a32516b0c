import json
import signal
import subprocess
import sys
import time

import pytest

from command_line import assert_refused, bscreader
from stand_in_tools import require_stand_in

NEAR = ("--set", "simulation.distances_m=[0.5, 0.5, 0.5]")
# The command, and then what state it has left the stand-in in.
WATCHED = """
import atexit, json, sys
from bscreader.cli.main import main
from bscreader.inventory import session

def watch(self, *arguments, run=session.InventorySession.run):
    atexit.register(lambda: report(self.radio))
    return run(self, *arguments)

def report(radio):
    history = radio.stand_in.history()
    gains = {path: db for path, db, _ in history if "tx_front" in path and "gain" in path}
    sent = sum(tag.counts.epcs for tag in radio.air.truth())
    print(json.dumps([radio.stand_in.transmitting, max(gains.values()), sent]), file=sys.stderr)

session.InventorySession.run = watch
main()
"""


def test_the_summary_lists_each_tag_and_replaces_a_log_only_when_told_to(tmp_path):
    log = tmp_path / "reads.csv"
    log.write_text("kept")
    arguments = "inventory", *NEAR, "--seconds", 0.15, "--log", log
    assert_refused(bscreader(*arguments), "reads.csv", "--overwrite")
    assert log.read_text() == "kept"
    result = bscreader(*arguments, "--overwrite")
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("urn:epc:id:sgtin:") == 3
    assert "3 of 3 reachable tags found, 0 wrong EPCs" in result.stdout
    assert f"reads     {len(log.read_text().splitlines()) - 1}:" in result.stdout


def test_a_write_to_a_tag_that_is_not_there_fails():
    result = bscreader(
        "inventory", "--seconds", 0.1, "--write", "0001", "--write-to", "ABCD", "--json"
    )
    assert result.returncode == 1
    assert json.loads(result.stdout)["write"] == "not_found"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_loses_no_read_and_leaves_the_carrier_off(tmp_path, number):
    require_stand_in()
    log = tmp_path / "reads.jsonl"
    arguments = "--set", "radio.kind=stand-in", "--set", "radio.tx_gain_db=10", "--seconds", "inf"
    command = sys.executable, "-c", WATCHED, "inventory", *NEAR, *arguments, "--log", log, "--json"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (log.exists() and log.read_text().count("\n") >= 5):
            time.sleep(0.01)
        process.send_signal(number)
        printed, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    summary, lines = json.loads(printed), [json.loads(line) for line in log.open()]
    transmitting, gain_db, epcs_sent = json.loads(errors)
    assert (transmitting, gain_db) == (False, 0)
    assert (summary["access"], summary["interrupted"], summary["wrong_epcs"]) == (
        "acknowledge",
        True,
        0,
    )
    assert {tag["epc"]: tag["reads"] for tag in summary["tags"]} == {
        line["epc"]: line["reads"] for line in lines
    }
    assert summary["slots"] >= summary["reads"] == len(lines) >= epcs_sent - 1
