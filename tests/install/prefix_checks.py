"""scripts/sanitize runs these under the Python of the prefix that it has installed to."""

import sys
from pathlib import Path

import pytest

from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario
from install.routes import assert_the_reader_works, run
from stand_in_tools import require_stand_in

PREFIX = Path(sys.prefix)


def test_the_library_in_use_is_the_sanitized_one():
    lines = Path("/proc/self/maps").read_text().splitlines()
    (library,) = {Path(line.split(maxsplit=5)[5]) for line in lines if "radio-bscreader.so" in line}
    assert PREFIX in library.parents
    assert b"__asan_report" in library.read_bytes()
    assert b"__ubsan_handle" in library.read_bytes()


def test_the_reader_runs_from_the_prefix(tmp_path):
    assert_the_reader_works(PREFIX, tmp_path)


def test_an_outside_project_finds_and_links_the_library(tmp_path):
    example = PREFIX / "share/gnuradio/examples/bscreader/cpp_example"
    plain = {"LD_PRELOAD": ""}
    run("cmake", "-S", example, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={PREFIX}", env=plain)
    run("cmake", "--build", tmp_path, env=plain)
    assert run(tmp_path / "combine").split() == ["1", "-1", "1"]


@pytest.mark.parametrize(
    "changes",
    [
        {
            "controller": {"receiver": "sic", "objective": "goodput"},
            "simulation": {"doppler_hz": 5},
        },
        {"link": {"mode": "line"}, "controller": {"objective": "max-min"}, "tags": {"count": 2}},
        {"radio": {"kind": "stand-in", "antennas": 2}, "tags": {"count": 1}},
    ],
    ids=["sic", "line", "stand-in"],
)
def test_a_short_closed_loop_delivers(changes):
    if changes.get("radio", {}).get("kind") == "stand-in":
        require_stand_in()
    summary = Session(load_scenario(**changes), 0.15, seed=1).run()
    assert all(tag["packets_ok"] > 0 == tag["packets_wrong"] for tag in summary["tags"])
