import json
import os
import pty
import signal
import socket
import subprocess

import pytest

from command_line import COMMAND, assert_refused, bscreader


def test_json_is_one_object_with_the_promised_fields():
    result = bscreader(
        "run", "paper", "--seconds", 0.2, "--seed", 3, "--method", "mrt-zf", "--json"
    )
    assert (result.returncode, result.stderr) == (0, "")
    summary = json.loads(result.stdout)
    for key in (
        "goodput_bps",
        "sum_rate",
        "sum_rate_true_csi",
        "designs_applied",
        "realtime_factor",
    ):
        assert summary[key] > 0
    assert summary["methods"].keys() == {"mrt-zf"}
    keys = {"packets_sent", "packets_ok", "packets_wrong", "sinr_db", "sinr_predicted_db", "alpha"}
    assert [keys <= tag.keys() for tag in summary["tags"]] == [True] * 4


def test_the_summary_names_the_cause_and_the_cure():
    result = bscreader("run", "--seconds", 0.2, "--set", "simulation.absent_tags=[2]")
    assert "tag 2: absent: nothing answers" in result.stdout
    assert "tag 0:" not in result.stdout


def test_a_terminal_shows_a_live_table_and_ctrl_c_still_reports():
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "run", "--seconds", "inf", "--json"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(theirs)
        try:
            shown = b""
            while b"0.078" not in shown:
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            summary = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(ours)
    assert process.returncode == 0
    assert summary["interrupted"]
    assert all(tag["packets_ok"] == tag["packets_sent"] > 0 for tag in summary["tags"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.toml"], ["nowhere.toml", "lab, paper"]),
        (["--seconds", "nan"], ["seconds", "above 0"]),
        (["--seed", "-1"], ["seed"]),
        (["--method", "jiont"], ["method", "did you mean joint"]),
        (["--set", "count"], ["section.key=value"]),
        (["--set", "controller.endpoint=tcp://0.0.0.0:5755"], ["loopback"]),
    ],
)
def test_bad_input_gets_one_line(arguments, words):
    assert_refused(bscreader("run", *arguments), *words)


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        endpoint = f"tcp://127.0.0.1:{holder.getsockname()[1]}"
        result = bscreader("run", "--set", f"controller.endpoint={endpoint}")
    assert_refused(result, endpoint, "another port")
