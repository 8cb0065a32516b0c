import json

import numpy as np
import pytest
from bscreader._framed import MODES
from hypothesis import given
from hypothesis import strategies as st

from bscreader.blocks.design_subscriber import capabilities_of
from bscreader.control.planner import Planner
from bscreader.messages.design import (
    MAX_LEAD_FRAMES,
    MAX_UNSOUNDED_FRAMES,
    NUM_MODES,
    DesignFilter,
    from_pairs,
    to_pairs,
)
from bscreader.scenario import load_scenario

IDLE = json.loads(Planner(load_scenario()).message.encode())


def message(**changes):
    return json.dumps(IDLE | changes).encode()


def reader_filter(**changes):
    return DesignFilter(capabilities_of(load_scenario(**changes)))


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
def test_an_invalid_message_is_refused_and_counted(data, reason):
    gate = reader_filter()
    assert gate.accept(data) is None
    assert gate.refused == {reason: 1}
    assert gate.accept(message(field_of_a_later_release=1))


@given(st.lists(st.integers(0, 20)))
def test_versions_only_rise_whatever_the_order(versions):
    gate = reader_filter()
    accepted = [v for v in versions if gate.accept(message(version=v))]
    assert accepted == sorted({max(versions[: i + 1]) for i in range(len(versions))})


def test_a_restarted_controller_takes_over_for_good():
    gate = reader_filter()
    assert gate.accept(message(session="old", version=90))
    assert gate.accept(message(session="new", version=1))
    assert gate.accept(message(session="old", version=91)) is None


@pytest.mark.parametrize("make_filter", [reader_filter, DesignFilter], ids=["reader", "gateway"])
@pytest.mark.parametrize(
    ("next_frame", "sounding", "refused"),
    [
        (9, True, {"malformed": 1}),
        (9, False, {"malformed": 1}),
        (2**61, False, {"unsounded too long": 1}),
        (11 + MAX_UNSOUNDED_FRAMES, False, {"unsounded too long": 1}),
        (10 + MAX_UNSOUNDED_FRAMES, False, {}),
        (10 + 10**9, True, {}),
    ],
)
def test_a_design_must_end_after_it_starts_and_let_soundings_return(
    make_filter, next_frame, sounding, refused
):
    gate = make_filter()
    accepted = gate.accept(message(frame=10, next_frame=next_frame, sounding=sounding))
    assert gate.refused == refused and bool(accepted) != bool(refused)


@pytest.mark.parametrize("link_mode", ["adaptive", "line"])
@pytest.mark.parametrize(("modulation", "bits"), [("binary", 1), ("4-qam", 2), ("16-qam", 4)])
def test_exactly_the_modes_that_the_tags_can_send_are_accepted(link_mode, modulation, bits):
    gate = reader_filter(tags={"modulation": modulation}, link={"mode": link_mode})
    accepted = [
        bool(gate.accept(message(version=mode, tags=[{"alpha": 0.05, "mode": mode}] * 3)))
        for mode in range(NUM_MODES)
    ]
    assert accepted == [mode.symbol_bits <= bits for mode in MODES]
    assert gate.refused["unsupported mode"] == accepted.count(False)


def test_a_protocol_that_needs_every_sounding_refuses_a_design_without():
    gate = DesignFilter(capabilities_of(load_scenario())._replace(can_skip_sounding=False))
    assert gate.accept(message(sounding=False)) is None and gate.accept(message())


def test_a_design_may_start_far_ahead_only_where_the_last_one_ends():
    gate = reader_filter()
    gate.reader_frame = 50
    assert gate.accept(message(version=9, frame=2**61, next_frame=2**61 + 1)) is None
    assert gate.refused == {"too far ahead": 1}
    assert gate.accept(message(version=1, frame=52, next_frame=10**9))
    assert gate.accept(message(version=2, frame=10**9, next_frame=2 * 10**9))


def test_a_chain_of_designs_cannot_put_off_the_soundings():
    gate, step = reader_filter(), MAX_UNSOUNDED_FRAMES
    gate.reader_frame = 0
    chain = [
        gate.accept(message(version=n, frame=n * step, next_frame=(n + 1) * step, sounding=False))
        for n in range(200)
    ]
    assert max(design.next_frame for design in chain if design) == MAX_LEAD_FRAMES + step


def test_a_refusal_is_logged_once_with_the_field(caplog):
    gate = DesignFilter()
    for _ in range(3):
        gate.accept(message(sounding="no"))
    assert gate.refused == {"malformed": 3}
    assert caplog.text.count("Refused a design: sounding:") == 1
