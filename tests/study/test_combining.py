"""`bscreader study --combining`, and the identity of studies that were stored without it."""

import csv
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner

from bscreader import InputError, solve
from bscreader.cli.study import command
from bscreader.study import draw_channel

SWEEP = ["--antennas", "2", "--methods", "joint,mrt-zf", "--draws", "4", "--workers", "1"]
# As the first release wrote them.
SETTING = (
    '"antennas": 4, "tags": 4, "field_m": 100.0, "eta": 0.0, "noise_dbm": -140.0,'
    ' "snr_db": null, "starts": 15'
)
PLAN = (
    '[0, {"name": "sweep", "title": "Mean sum rate", "sweeps": [{"base": {' + SETTING + "},"
    ' "axis": "antennas", "values": [2.0], "methods": ["joint", "mrt-zf"], "metric": "sum_rate"}],'
    ' "columns": 1, "draws": 4}]'
)
CASE = '{"seed": 0, "method": "joint", ' + SETTING.replace('"antennas": 4', '"antennas": 2') + "}"


def study(folder, *arguments):
    CliRunner().invoke(command, [*arguments, "--out", str(folder)], catch_exceptions=False)


def column(folder, query):
    with closing(sqlite3.connect(folder / "trials.sqlite")) as database:
        return [row[0] for row in database.execute(query)]


def test_iq_trials_are_kept_apart_and_complex_ones_keep_their_identity(tmp_path):
    study(tmp_path, *SWEEP, "--combining", "complex")
    assert CASE in column(tmp_path, "SELECT description FROM cases")
    assert column(tmp_path, "SELECT DISTINCT plan FROM outputs") == [PLAN]
    with pytest.raises(InputError, match="holds other results"):
        study(tmp_path, *SWEEP, "--combining", "iq")

    study(tmp_path, *SWEEP, "--combining", "iq", "--overwrite")
    assert column(tmp_path, "SELECT count(*) FROM trials") == [16]
    for row in csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()):
        designs = [
            solve(draw_channel(2, 4, draw=draw).H, row["method"], combining="iq", seed=draw)
            for draw in range(4)
        ]
        assert row["combining"] == "iq"
        assert float(row["sum_rate"]) == pytest.approx(np.mean([d.sum_rate for d in designs]))


@pytest.mark.parametrize("arguments", [["fig5"], ["--methods", "multi-antenna-tag"]])
def test_what_cannot_take_iq_combining_is_refused(tmp_path, arguments):
    with pytest.raises(InputError, match="drop"):
        study(tmp_path, *arguments, "--combining", "iq")
