"""Files as each format version wrote them. Never regenerate these: add new ones beside them."""

import csv
from pathlib import Path

from bscreader.experiments.sessions.replay_session import ReplaySession
from bscreader.results.run_folder.plot import draw_run
from bscreader.scenario import load_scenario

HERE = Path(__file__).parent


def payloads(folder):
    with (folder / "packets.csv").open() as file:
        return [(row["frame"], row["payload"]) for row in csv.DictReader(file)]


def test_a_version_1_scenario_loads():
    scenario = load_scenario(HERE / "scenario-1.toml")
    assert scenario.simulation.distances_m == (1.5,)
    assert scenario.frame_format.frame_samples == 4 * (34 + 12 + 3 + 18 + 8 * 14 + 1 + 3)


def test_a_version_1_run_replays_and_plots(tmp_path):
    ReplaySession(HERE / "run-1", tmp_path).run()
    assert payloads(tmp_path) == payloads(HERE / "run-1") != []
    assert len(draw_run(HERE / "run-1").axes[0].lines) == 1
