import json
import re
import signal
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from bscreader.experiments.benchmarks.gen2_traffic import busy_second
from bscreader.gen2 import decode
from command_line import COMMAND, assert_refused, bscreader
from gen2_scripts import SGTIN, URI, access_session, collide
from gen2_session import Session

CAPTURES = Path(__file__).resolve().parents[3] / "shared" / "captures"
EXPECTED = CAPTURES.with_name("inputs") / "expected.json"
CASES = json.loads(EXPECTED.read_text()) if EXPECTED.exists() else {}


def records(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize(
    ("name", "rate", "code", "expected"),
    [
        ("received-m4.iq", "8e6", "miller4", ["7985", "3719", "B485", "1D0E"]),
        ("rfid_signal.mat", "800 kS/s", "miller2", ["FD74", "DBF2", "628C", "DD1D", "B8DB"]),
        ("select_data.mat", "2M", "fm0", ["201F", "300833B2DDD9014000000000"]),
    ],
)
def test_recordings_of_real_tags(name, rate, code, expected):
    if not (CAPTURES / name).exists():
        pytest.skip("other people's recordings are not part of the project: see docs/decoding.md")
    replies = records(bscreader("decode", CAPTURES / name, "--sample-rate", rate, "--json"))
    assert [(r["hex"], r["code"]) for r in replies] == [(text, code) for text in expected]
    assert all(r["crc_ok"] is (True if r["kind"] == "epc" else None) for r in replies)


@pytest.mark.skipif(not CASES, reason="these inputs are not part of the project")
@pytest.mark.parametrize("name", CASES or ["absent"])
def test_situations_that_users_report(name):
    result = bscreader("decode", *CASES[name]["arguments"], "--json", cwd=EXPECTED.parent)
    found, expected = [reply["hex"] for reply in records(result)], CASES[name]["replies"]
    if name.startswith("collisions"):
        assert not Counter(found) - Counter(expected)
        assert len(found) >= 0.9 * len(expected)
    else:
        assert found == expected
    assert "a trial" not in result.stderr and "clipped" not in result.stderr


def test_table_json_standard_input_and_the_function_agree(tmp_path):
    session, path = Session(miller=2).inventory(), tmp_path / "two.iq"
    samples = session.render(channels=2)
    samples.T.tofile(path)
    options = ["--sample-rate", "2e6", "--channels", 2]
    replies = records(bscreader("decode", path, *options, "--json"))
    assert [(r["kind"], r["hex"], r["crc_ok"]) for r in replies] == session.expected()
    assert replies == [
        vars(reply) | {"event": "reply", "format_version": 1} for reply in decode(samples, 2e6)
    ]
    with path.open("rb") as pipe:
        assert records(bscreader("decode", "-", *options, "--json", stdin=pipe)) == replies
    table = bscreader("decode", path, *options)
    assert [line.split()[-1] for line in table.stdout.splitlines()[1:]] == [
        reply["hex"] for reply in replies
    ]
    assert "2 rn16, 1 epc" in table.stderr


def test_the_conversation_lists_commands_between_replies(tmp_path):
    access_session().render().tofile(tmp_path / "a.iq")
    arguments = "decode", tmp_path / "a.iq", "--sample-rate", "2e6", "--conversation"
    events = records(bscreader(*arguments, "--json"))
    commands = [event for event in events if event["event"] == "command"]
    assert [event["event"] for event in events] == ["command", "reply"] * 7 + ["command"]
    assert [(command["name"], command["crc_ok"]) for command in commands] == [
        ("Query", True),
        ("ACK", None),
        *((name, True) for name in ("Req_RN", "Read", "Req_RN", "Write", "Read")),
        ("QueryRep", None),
    ]
    assert commands[5]["fields"]["data"] == "1234"
    assert commands[0]["trcal_s"] == pytest.approx(8 / 160e3, rel=0.02)
    rows = bscreader(*arguments).stdout.splitlines()[1:]
    assert len(rows) == len(events)
    assert f"{SGTIN} {URI}" in rows[3]
    assert "bank=tid pointer=0 words=2 handle=7E01" in rows[6]
    assert "data=E2801160 handle=7E01" in rows[7]


def test_what_is_left_out_is_shown_and_counted(tmp_path):
    session = collide(Session(miller=2), 1, 1, 1, 1).inventory().query().rn16().ack().epc()
    session.render()[:, : int((session.sent[-1].stop_s - 500e-6) * 2e6)].tofile(tmp_path / "a.iq")
    arguments = "decode", tmp_path / "a.iq", "--sample-rate", "2e6"
    misses = [
        e for e in records(bscreader(*arguments, "--conversation", "--json")) if "reason" in e
    ]
    assert [miss["reason"] for miss in misses] == ["collided", "cut_off"]
    assert {reply["event"] for reply in records(bscreader(*arguments, "--json"))} == {"reply"}
    table = bscreader(*arguments)
    assert f"collision of about {misses[0]['tags_in_slot']} tags" in table.stdout
    assert f"collisions, and left out: {misses[0]['left_out']}" in table.stderr
    assert "cut off before their end, and left out: 1" in table.stderr


def test_chosen_channels_keep_their_numbers(tmp_path):
    first, second = (Session(seed=seed).inventory().wait(1e-3) for seed in (1, 2))
    parts = first.render()[:, :7000], second.render(channels=2)[:, :7000]
    np.concatenate(parts).T.tofile(tmp_path / "a.iq")
    arguments = "decode", tmp_path / "a.iq", "--sample-rate", "2e6", "--channels", 3, "--json"
    for chosen, session, unused in [("0", first, [1, 2]), ("1-2", second, [0])]:
        replies = records(bscreader(*arguments, "--use-channels", chosen))
        assert [(r["kind"], r["hex"], r["crc_ok"]) for r in replies] == session.expected()
        levels = replies[0]["channel_levels_db"]
        assert [number for number, level in enumerate(levels) if level is None] == unused
        assert replies[0]["channel"] == int(chosen[0])


def test_ctrl_c_on_a_live_pipe_still_sums_up(tmp_path):
    arguments = "decode", "-", "--sample-rate", "2e6", "--annotations", tmp_path / "live"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *arguments], **pipes) as process:
        process.stdin.write(Session().inventory().wait(0.2).render().tobytes())
        process.stdin.flush()
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        # Ctrl-C also ends the program that feeds the pipe.
        process.stdin.close()
        assert process.wait() == 130
        assert b"2 rn16, 1 epc" in process.stderr.read()
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "live.sigmf-data",
        "live.sigmf-meta",
    ]


def test_memory_stays_level_at_ten_times_the_length(tmp_path):
    samples, sent = busy_second(1)
    # Long enough to fill the excerpt that is kept for advice, which is 2²⁰ samples.
    data, sent = samples[:, :1_200_000].tobytes(), sent[:270]
    arguments = "decode", "-", "--sample-rate", "2e6", "--conversation", "--plot", "a.png"
    peaks_kib = []
    with (
        (tmp_path / "listing").open("w") as listing,
        subprocess.Popen(
            [*COMMAND, *arguments], stdin=subprocess.PIPE, stdout=listing, cwd=tmp_path
        ) as process,
    ):
        for _ in range(10):
            process.stdin.write(data)
            status = Path(f"/proc/{process.pid}/status").read_text()
            peaks_kib.append(int(re.search(r"VmHWM:\s+(\d+)", status)[1]))
    assert process.returncode == 0
    assert (tmp_path / "listing").read_text().count(" tag ") == 10 * len(sent)
    # In between came 86 MB of samples, and 5,670 events.
    assert peaks_kib[-1] - peaks_kib[0] < 1500


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ([], "--sample-rate"),
        (["--sample-rate", "nan"], "sample rate"),
        (["--sample-rate", "fast"], "2e6"),
        (["--sample-rate", "2e6", "--channels", 0], "--channels"),
        (["--sample-rate", "2e6", "--link-frequency", 160], "--link-frequency"),
        (["--sample-rate", "2e6", "--use-channels", 1], "--use-channels"),
        (["--sample-rate", "2e6", "--use-channels", "2-1"], "--use-channels"),
        (["--sample-rate", "2e6", "--use-channels", ""], "--use-channels"),
        (["--sample-rate", "2e6", "--plot", "a.iq"], ".png"),
        (["--sample-rate", "2e6", "--annotations", "nowhere/a"], "nowhere"),
        (["absent.iq", "--sample-rate", "2e6"], "absent.iq"),
    ],
)
def test_bad_input_is_refused(tmp_path, arguments, word):
    (tmp_path / "a.iq").write_bytes(bytes(800))
    assert_refused(bscreader("decode", "a.iq", *arguments, cwd=tmp_path), word)
