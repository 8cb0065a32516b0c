import json

import numpy as np
import pytest
from bscreader._framed import MODES
from hypothesis import given
from hypothesis import strategies as st

from bscreader.control.planner import Planner
from bscreader.framed.layout import layout_of
from bscreader.messages.design import NUM_MODES, DesignFilter, from_pairs, to_pairs
from bscreader.scenario import load_scenario

IDLE = json.loads(Planner(load_scenario()).message.encode())


def message(**changes):
    return json.dumps(IDLE | changes).encode()


def test_the_message_knows_as_many_modes_as_the_air():
    assert len(MODES) == NUM_MODES


def test_complex_numbers_survive_the_trip():
    matrix = np.arange(6).reshape(2, 3) * (0.1 - 0.7j)
    assert np.array_equal(from_pairs(json.loads(json.dumps(to_pairs(matrix)))), matrix)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "malformed"),
        (b"\x80\x04pickle", "malformed"),
        (b"[" * 100_000, "malformed"),
        (message(format_version=2), "malformed"),
        (message(frame=-1), "malformed"),
        (message(tags=[{"alpha": 0, "stream": 1}] * 3), "malformed"),
        (message(tags=[{"alpha": 0, "mode": 12}] * 3), "malformed"),
        (message(tags=[{"alpha": 0, "sinr_predicted": 1e39}] * 3), "malformed"),
        (message(method="=1+1"), "malformed"),
        (message(method="a,b\n"), "malformed"),
        (message(beam=[[0.6, 0]] * 4), "malformed"),
        (message(beam=[[float("nan"), 0]] * 4), "malformed"),
        (message(combiners=[[[1e300, 0]] * 3] * 4), "malformed"),
        (message(combiners=[[[0, 0]] * 2] * 4), "malformed"),
        (message(layout=IDLE["layout"] | {"miller": 2}), "wrong shape"),
        (message(tags=[{"alpha": 0.5}] * 3), "alpha too high"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsound_message_is_refused_and_counted(data, reason):
    gate = DesignFilter(layout_of(load_scenario()), 3)
    assert gate.accept(data) is None
    assert gate.refused == {reason: 1}
    assert gate.accept(message(field_of_a_later_release=1))


@given(st.lists(st.integers(0, 20)))
def test_versions_only_rise_whatever_the_order(versions):
    gate = DesignFilter(layout_of(load_scenario()), 3)
    accepted = [v for v in versions if gate.accept(message(version=v))]
    assert accepted == sorted({max(versions[: i + 1]) for i in range(len(versions))})


def test_a_restarted_controller_takes_over_for_good():
    gate = DesignFilter(layout_of(load_scenario()), 3)
    assert gate.accept(message(session="old", version=90))
    assert gate.accept(message(session="new", version=1))
    assert gate.accept(message(session="old", version=91)) is None
