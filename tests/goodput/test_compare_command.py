import csv
import json

import numpy as np
import pytest

from bscreader.cli.scenario_options import scenario_from
from bscreader.errors import InputError
from bscreader.experiments.compare import plan
from bscreader.experiments.compare.results import rows_csv, summarise
from bscreader.experiments.compare.trials import run_trials
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario
from command_line import assert_refused, bscreader


def cases_of(*variants, sweep=None):
    return plan.cases_of(
        list(map(plan.parse_variant, variants)),
        sweep and plan.parse_sweep(sweep),
        lambda changes: scenario_from("lab", changes),
    )


def test_a_sweep_gives_the_figures_of_single_runs(tmp_path):
    result = bscreader(
        *["compare", "--methods", "mrt-zf", "--seeds", "1-2", "--seconds", "0.1", "--json"],
        *("--variant", "fair: controller.objective=max-min; tags.allow_mute=true"),
        *("--sweep", "simulation.range_m=[2,2],[9,9]"),
        *("--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png"),
    )
    assert result.returncode == 0 and "8 of 8" in result.stderr
    rows = json.loads(result.stdout)["rows"]
    assert [(row["variant"], row["value"][0]) for row in rows] == [
        ("mrt-zf", 2),
        ("fair", 2),
        ("mrt-zf", 9),
        ("fair", 9),
    ]
    scenario = load_scenario(controller={"method": "mrt-zf"}, simulation={"range_m": [9, 9]})
    alone = [Session(scenario, 0.1, seed).run()["goodput_bps"] for seed in (1, 2)]
    assert rows[2]["goodput_bps"] == pytest.approx(np.mean(alone))
    assert rows[2]["goodput_bps_ci95"] == pytest.approx(12.706 * np.ptp(alone) / 2, rel=1e-4)
    assert rows[3]["ratio"] == pytest.approx(rows[3]["goodput_bps"] / np.mean(alone))
    table = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert float(table[3]["ratio"]) == pytest.approx(rows[3]["ratio"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "a.svg"
    path.write_text("mine")
    words = ("compare", "--seeds", "1", "--seconds", "0.1", "--plot", path)
    assert_refused(bscreader(*words), "a.svg", "--overwrite")
    assert path.read_text() == "mine"
    result = bscreader(*words, "--overwrite")
    assert "single-antenna" in result.stdout and "one seed" in result.stdout
    assert "<svg" in path.read_text()


def test_a_stop_keeps_whole_seeds_and_nothing_delivered_gives_no_ratio():
    cases, done = cases_of("none: simulation.absent_tags=[0,1,2]", "all:"), []
    trials = run_trials(cases, [1, 2, 3], 0.1, lambda: len(done) < 3, done.append)
    assert [[trial.seed for trial in own] for own in trials] == [[1], [1]]
    rows = summarise(cases, trials, None)
    assert [row["ratio"] for row in rows] == [None, None] and rows[1]["goodput_bps"] > 0
    assert "nan" not in rows_csv(rows)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: plan.parse_seeds("3-1"),
        lambda: plan.parse_seeds("1-999999999"),
        lambda: plan.parse_seeds("one"),
        lambda: cases_of("controller.receiver=sic"),
        lambda: cases_of("=1+1: controller.receiver=sic"),
        lambda: cases_of("a:", "a:"),
        lambda: cases_of("a: controller.method=best"),
        lambda: cases_of("a: radio.kind=stand-in"),
        lambda: cases_of("a:", sweep="tags.count"),
        lambda: cases_of("a:", sweep="tags.count=2,99"),
        lambda: cases_of("a: tags.count=3", sweep="tags.count=2,4"),
    ],
)
def test_bad_plans_are_refused(attempt):
    with pytest.raises(InputError):
        attempt()
