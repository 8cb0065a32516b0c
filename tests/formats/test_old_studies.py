"""The folder of a study and the results of a comparison, as the first release wrote them."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from command_line import assert_refused, bscreader
from formats.surface.outputs import COMPARE, STUDY, field_facts, printed

HERE = Path(__file__).parent


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "trials.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def test_repeating_a_finished_study_changes_no_number(tmp_path):
    study = shutil.copytree(HERE / "study-1", tmp_path / "study")
    printed(tmp_path, *STUDY.split(), "--draws", 3)
    for old, new in zip(rows(HERE / "study-1/sweep.csv"), rows(study / "sweep.csv"), strict=True):
        assert old.items() <= new.items()


def test_a_longer_study_resumes_from_every_stored_trial(tmp_path):
    study = shutil.copytree(HERE / "study-1", tmp_path / "study")
    # No solver finds such rates, so they show that the stored trials are the ones in use.
    execute(study, "UPDATE trials SET sum_rate = 4000")
    stored = execute(study, "SELECT case_id, draw, sum_rate FROM trials")
    printed(tmp_path, *STUDY.split(), "--draws", 4, "--overwrite")
    now = execute(study, "SELECT case_id, draw, sum_rate FROM trials")
    assert set(stored) < set(now) and (len(stored), len(now)) == (12, 16)
    means = [float(row["sum_rate"]) for row in rows(study / "sweep.csv")]
    assert means == pytest.approx([3000] * 4, abs=20)


def test_the_released_presets_are_known(tmp_path):
    """The command names the first preset that it does not know, before it runs any."""
    presets = "fig2a fig2b fig3a fig3b fig3c fig4 fig5 optimisers paper nonesuch"
    assert_refused(bscreader("study", *presets.split(), cwd=tmp_path), "'nonesuch'")


def test_a_comparison_can_be_set_beside_a_stored_one(tmp_path):
    new = json.loads(printed(tmp_path, *COMPARE.split()))
    old = json.loads((HERE / "compare-1.json").read_text())
    assert set(field_facts("", old)) <= set(field_facts("", new))
    assert new["format_version"] == old["format_version"]
    for was, now in zip(rows(HERE / "compare-1.csv"), rows(tmp_path / "compare.csv"), strict=True):
        assert list(now)[: len(was)] == list(was)
        assert all(now[key] == was[key] for key in ("variant", "seeds", "csv_version"))
        # Loose enough for a better receiver, and tight enough to notice another unit.
        assert float(now["goodput_bps"]) == pytest.approx(float(was["goodput_bps"]), rel=0.5)
