import re
from pathlib import Path

import pytest

from bscreader.scenario import load_scenario
from bscreader.scenario.template import as_toml
from command_line import assert_refused, bscreader

EXAMPLES = Path(__file__).parents[2] / "apps/scenarios"
ODD = {
    "simulation": {
        "payloads": [['say "hi"\n# ü \U0001f4e1']],
        "events": [{"kind": "tag-away", "tag": 0, "start_s": 0.1}],
        "doppler_hz": 1 / 3,
    }
}


@pytest.mark.parametrize("source", ["lab", "paper", *sorted(EXAMPLES.glob("*.toml"))], ids=str)
@pytest.mark.parametrize("changes", [{}, ODD], ids=["plain", "odd"])
def test_a_written_scenario_reads_back_the_same(source, changes, tmp_path):
    scenario, path = load_scenario(source, **changes), tmp_path / "copy.toml"
    path.write_text(as_toml(scenario), encoding="utf-8")
    assert load_scenario(path).model_dump() == scenario.model_dump()


def test_each_commented_key_can_be_uncommented(tmp_path):
    text, path = as_toml(load_scenario()), tmp_path / "one.toml"
    keys = list(re.finditer(r"^# (?=\w+ = )", text, re.M))
    assert len(keys) > 50
    for key in keys:
        path.write_text(text[: key.start()] + text[key.end() :], encoding="utf-8")
        load_scenario(path)


def test_init_writes_the_documented_file_and_never_replaces_one(tmp_path):
    assert bscreader("init", cwd=tmp_path).returncode == 0
    assert (tmp_path / "scenario.toml").read_text() == (EXAMPLES / "lab.toml").read_text()
    assert_refused(bscreader("init", cwd=tmp_path), "scenario.toml", "already exists")


@pytest.mark.parametrize(
    ("radio", "example"),
    [("b210", "b210"), ("n310", "n310"), ("x310", "two_x310"), ("x410", "x410")],
)
def test_init_writes_a_radios_example(radio, example, tmp_path):
    assert bscreader("init", "--from", radio, cwd=tmp_path).returncode == 0
    scenario = load_scenario(tmp_path / "scenario.toml")
    assert scenario.model_dump() == load_scenario(EXAMPLES / f"{example}.toml").model_dump()
    assert (scenario.radio.kind, scenario.simulation.hardware) == ("usrp", radio)
    assert "before you transmit" in (tmp_path / "scenario.toml").read_text()


def test_init_lists_the_names_that_it_knows(tmp_path):
    assert_refused(bscreader("init", "--from", "b211", cwd=tmp_path), "b211", "lab", "b210")
    assert not list(tmp_path.iterdir())


def test_a_key_that_was_set_to_its_default_stays_set(tmp_path):
    path = tmp_path / "copy.toml"
    path.write_text(as_toml(load_scenario(simulation={"hardware": "ideal"})), encoding="utf-8")
    assert load_scenario(path).simulation.model_fields_set == {"hardware"}
