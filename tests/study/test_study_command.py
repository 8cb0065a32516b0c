import csv
import os
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner

from bscreader import InputError, solve
from bscreader.cli.study import command
from bscreader.experiments.study import presets
from bscreader.study import draw_channel
from command_line import COMMAND, assert_refused, bscreader

# A whole batch of draws and part of another.
SWEEP = ["--tags", "2,3", "--methods", "joint,high-snr,mrt-zf", "--draws", "60", "--seed", "1"]


def study(folder, *arguments):
    arguments = [*map(str, arguments), "--out", str(folder)]
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def recorded_trials(folder, draws=10**9):
    try:
        with closing(sqlite3.connect(folder / "trials.sqlite")) as database:
            query = "SELECT count(*) FROM trials WHERE draw < ?"
            return database.execute(query, [draws]).fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    assert study(folder, *SWEEP, "--workers", 1).exit_code == 0
    return folder / "sweep.csv"


def test_the_csv_holds_the_means(reference):
    rows = {(row["tags"], row["method"]): row for row in rows_of(reference)}
    channels = [draw_channel(4, 3, seed=1, draw=draw).H for draw in range(60)]
    joint, baseline = (
        np.mean([solve(H, m).sum_rate for H in channels]) for m in ("joint", "mrt-zf")
    )
    assert len(rows) == 6
    assert float(rows["3", "mrt-zf"]["sum_rate"]) == pytest.approx(baseline)
    assert float(rows["3", "mrt-zf"]["gain_percent"]) == pytest.approx(100 * (joint / baseline - 1))
    assert reference.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_resumes_to_the_same_numbers(tmp_path, reference, stop):
    # It asks for far more draws than it can finish, of which the reference's are the first.
    endless = [*COMMAND, "study", *SWEEP, "--draws", "200000", "--workers", "2", "--out", tmp_path]
    with subprocess.Popen(endless, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            # One worker may finish many batches while the other is still on an early one.
            while recorded_trials(tmp_path) < 400 or recorded_trials(tmp_path, draws=60) < 60:
                assert process.poll() is None
                time.sleep(0.02)
            seen = recorded_trials(tmp_path)
            process.send_signal(stop)
            # The workers hold the pipe too, so this returns only once they have all gone.
            process.communicate(timeout=60)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert recorded_trials(tmp_path) >= seen
    assert "300 trials to run" in study(tmp_path, *SWEEP, "--workers", 1).output
    assert (tmp_path / "sweep.csv").read_text() == reference.read_text()


def test_more_workers_give_the_same_numbers(tmp_path, reference):
    result = bscreader("study", *SWEEP, "--workers", 3, "--out", tmp_path)
    assert result.stdout.split() == [str(tmp_path / "sweep.csv"), str(tmp_path / "sweep.png")]
    assert (tmp_path / "sweep.csv").read_text() == reference.read_text()


def test_a_dask_cluster_gives_the_same_numbers(tmp_path, reference):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert study(tmp_path, *SWEEP, "--dask", cluster.scheduler_address).exit_code == 0
        assert any("run_trials" in name for name in cluster.scheduler.task_prefixes)
    assert (tmp_path / "sweep.csv").read_text() == reference.read_text()


def test_results_are_never_replaced_unasked(tmp_path):
    small, path = ["--methods", "mrt-zf", "--workers", 1], tmp_path / "sweep.csv"
    study(tmp_path, *small, "--draws", 3)
    path.write_text("edited")
    assert study(tmp_path, *small, "--draws", 3).exit_code == 0
    with pytest.raises(InputError, match="--overwrite"):
        study(tmp_path, *small, "--draws", 5)
    assert path.read_text() == "edited"
    assert "2 trials to run" in study(tmp_path, *small, "--draws", 5, "--overwrite").output
    assert rows_of(path)[0]["draws"] == "5"


def test_every_preset_and_claim_on_thin_grids(tmp_path, monkeypatch):
    thin = {
        "field_m": (100,),
        "antennas": (4, 10),
        "tags": (1, 4),
        "eta": (0, 0.5, 1),
        "snr_db": (10,),
    }
    for axis, values in thin.items():
        monkeypatch.setitem(presets.GRIDS, axis, values)
    # Algorithm 3 is tested elsewhere, and would take half a minute here.
    monkeypatch.setattr("bscreader.designs.nelder_mead.minimize", lambda loss, x, **_: loss(x))
    monkeypatch.setattr("bscreader.experiments.study.plots.Figure.savefig", lambda *_, **__: None)
    assert study(tmp_path, "paper", "--draws", 2, "--workers", 1).exit_code == 0
    claims = {row["quantity"]: row for row in rows_of(tmp_path / "claims.csv")}
    assert {row["figure"] for row in claims.values()} == set(presets.paper_charts())
    channels = [draw_channel(draw=draw).H for draw in range(2)]
    joint, baseline = (
        sum(solve(H, method, noise_w=1e-20).sum_rate for H in channels)
        for method in ("joint", "mrt-zf")
    )
    measured = claims["joint over mrt-zf at η = 0"]["ours at -170 dBm"]
    assert measured.startswith(f"{100 * (joint / baseline - 1):.1f} ±")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fig9"], "fig2a"),
        (["fig4", "--tags", "3"], "preset"),
        (["--tags", "65"], "1 to 64"),
        (["--tags", "1:9:0"], "4:20:2"),
        (["--eta", "nan"], "0 to 1"),
        (["--methods", "joint,magic"], "'magic'"),
        (["--snr-db", "3", "--noise-dbm", "-100"], "--noise-dbm"),
        (["--tags", "1:64", "--draws", "1000000"], "trials"),
    ],
)
def test_refusals(tmp_path, arguments, words):
    assert_refused(bscreader("study", *arguments, "--out", tmp_path / "out"), words)
    assert not (tmp_path / "out").exists()


def test_a_foreign_file_is_left_alone(tmp_path):
    (tmp_path / "trials.sqlite").write_text("notes " * 100)
    assert_refused(bscreader("study", "--out", tmp_path), "trials.sqlite")
    assert (tmp_path / "trials.sqlite").read_text() == "notes " * 100
