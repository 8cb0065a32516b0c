import json
import resource
import shutil
import signal
import subprocess

import numpy as np
import pytest
import sigmf

from bscreader.experiments.sessions.replay_session import ReplaySession
from bscreader.experiments.sessions.session import Session
from bscreader.results.run_folder.plot import draw_run
from bscreader.scenario import load_scenario
from command_line import COMMAND, assert_refused, bscreader
from flowgraph_tools import wait_until
from stand_in_tools import require_stand_in


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def packets_ok(summary):
    return [tag["packets_ok"] for tag in summary["tags"]]


def validated(folder):
    recording = sigmf.sigmffile.fromfile(str(folder / "samples.sigmf-meta"))
    recording.validate()
    return recording


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "monday"
    alternate = 'controller.alternate=["joint", "mrt-zf"]'
    result = bscreader("run", "--seconds", 0.4, "--record", folder, "--json", "--set", alternate)
    assert result.returncode == 0, result.stderr
    return folder, json.loads(result.stdout)


def test_the_recording_is_valid_sigmf_with_its_scenario(recorded):
    recording = validated(recorded[0])
    assert recording.read_samples(count=1000).shape == (1000, 4)
    assert recording.sample_count >= recorded[1]["seconds"] * 1e6
    assert recording.get_global_field("bscreader:scenario")["tags"]["count"] == 3


def test_replay_gives_the_same_packets_and_metrics(recorded, tmp_path):
    folder, summary = recorded
    result = bscreader("replay", folder, "--log", tmp_path / "again", "--json")
    assert packets_ok(json.loads(result.stdout)) == packets_ok(summary)
    assert sum(packets_ok(summary)) > 150
    for name in ("packets.csv", "metrics.csv", "channels.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_the_tables_open_in_numpy_and_agree_with_the_summary(recorded):
    folder, summary = recorded
    metrics, channels = table(folder / "metrics.csv"), table(folder / "channels.csv")
    assert len(metrics) == 3 * summary["frames"]
    assert metrics["payload_bits"].sum() / summary["seconds"] == pytest.approx(
        summary["goodput_bps"]
    )
    assert len(table(folder / "packets.csv")) == sum(packets_ok(summary))
    backward = (channels["backward_re"] + 1j * channels["backward_im"]).reshape(-1, 4)
    np.testing.assert_allclose(np.linalg.norm(backward, axis=1), 1, rtol=1e-5)


def test_methods_alternate_frame_by_frame_and_are_scored_apart(recorded):
    folder, summary = recorded
    methods = table(folder / "metrics.csv")["method"][15::3]
    assert (methods[1:] != methods[:-1]).all()
    assert summary["methods"]["joint"]["sum_rate"] > summary["methods"]["mrt-zf"]["sum_rate"] > 0


def test_plot_draws_the_run_and_nothing_is_overwritten(recorded, tmp_path):
    folder, picture = recorded[0], tmp_path / "run.png"
    assert bscreader("plot", folder, "-o", picture).returncode == 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert_refused(bscreader("plot", folder, "-o", picture), "--overwrite")
    assert_refused(bscreader("run", "--record", folder), "monday", "new or empty folder")


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: ("Monday\n\n" + text.upper().replace(",", ", ") + ",,,\n  \n").encode(),
    ],
    ids=["semicolons", "tabs", "titled"],
)
def test_metrics_that_a_spreadsheet_saved_plot_the_same(recorded, tmp_path, resave):
    def curves(folder):
        lines = [line for axes in draw_run(folder).axes for line in axes.lines]
        return {(n, line.get_label()): line.get_xydata() for n, line in enumerate(lines)}

    shutil.copy(recorded[0] / "run.json", tmp_path)
    (tmp_path / "metrics.csv").write_bytes(resave((recorded[0] / "metrics.csv").read_text()))
    np.testing.assert_equal(curves(tmp_path), curves(recorded[0]))


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("run.json", lambda text: text[:99], "not JSON"),
        (
            "run.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 9'),
            "upgrade",
        ),
        ("designs.jsonl", lambda text: "{\n" + text, "line 1 is damaged"),
        ("designs.jsonl", lambda text: text.replace('_version":1', '_version":9'), "upgrade"),
    ],
)
def test_a_damaged_folder_is_named(recorded, tmp_path, name, damage, words):
    copy = shutil.copytree(recorded[0], tmp_path / "copy")
    (copy / name).write_text(damage((copy / name).read_text()))
    with pytest.raises(ValueError, match=f"{name}: .*{words}"):
        ReplaySession(copy).run()


def test_a_gap_is_recorded_and_replays(tmp_path):
    require_stand_in()
    fault = {"kind": "overflow", "at_s": 0.3, "duration_s": 0.02}
    scenario = load_scenario(radio={"kind": "stand-in", "faults": [fault]})
    summary = Session(scenario, 0.5, 1, tmp_path / "run").run()
    first, second = validated(tmp_path / "run").get_captures()
    lost = second["core:global_index"] - second["core:sample_start"] - first["core:global_index"]
    assert lost == 20_000
    assert packets_ok(ReplaySession(tmp_path / "run", tmp_path / "again").run()) == packets_ok(
        summary
    )
    assert (tmp_path / "again/packets.csv").read_bytes() == (
        tmp_path / "run/packets.csv"
    ).read_bytes()


def test_a_full_disk_ends_the_recording_but_not_the_run(tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_003, 5_000_003))

    folder = tmp_path / "run"
    result = bscreader(
        "run", "--seconds", 0.4, "--record", folder, "--json", preexec_fn=limit_file_size
    )
    assert result.returncode == 1
    assert "samples.sigmf-data: File too large" in result.stderr.splitlines()[-1]
    assert json.loads(result.stdout)["seconds"] >= 0.4
    assert 140_000 < validated(folder).sample_count <= 5_000_003 // 32
    assert min(packets_ok(ReplaySession(folder).run())) >= 21


def test_what_a_killed_run_wrote_still_opens(tmp_path):
    folder = tmp_path / "run"
    data = folder / "samples.sigmf-data"
    with subprocess.Popen([*COMMAND, "run", "--seconds", "20", "--record", folder]) as process:
        try:
            wait_until(lambda: data.exists() and data.stat().st_size > 8e6)
        finally:
            process.send_signal(signal.SIGKILL)
    validated(folder)
    assert len(table(folder / "metrics.csv")) >= 45
    assert min(packets_ok(ReplaySession(folder).run())) >= 45
