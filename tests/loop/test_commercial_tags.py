"""The closed loop with Gen2 tags, in simulation and on the stand-in USRP."""

import csv

import numpy as np
import pytest

from bscreader.errors import InputError
from bscreader.experiments.sessions.replay_session import ReplaySession
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario
from bscreader.sim.world import draw_air
from live_runs import delivered_share, each, run
from stand_in_tools import require_stand_in

EPCS = [f"300833B2DDD90140000000{serial:02X}" for serial in (1, 2, 3)]
# Half the antennas and a faster link make the frames short, and the tests quick.
QUICK = {
    "radio": {"antennas": 2},
    "link": {"link_frequency_hz": 80e3},
    "gen2": {"epcs": EPCS[:2], "tari_s": 12.5e-6},
    "tags": {"count": 2},
    "simulation": {"hardware": "b210", "distances_m": [1, 1.3]},
}


def quick(**changes):
    return load_scenario(load_scenario("stickers", **QUICK), **changes)


def decoded(summary):
    return np.array([frame["decoded"] for frame in summary["log"]])


def test_unknown_tags_are_found_and_then_answer_at_once():
    summary = run("stickers", 3.5)
    chips = [tag.gen2 for tag in draw_air(load_scenario("stickers"), 1).tags]
    assert set(each("epc", summary)) == {"".join(f"{w:04X}" for w in chip.epc) for chip in chips}
    assert summary["wrong_epcs"] == 0
    assert delivered_share(summary) > 0.95
    assert summary["sum_rate"] > 0.75 * summary["sum_rate_true_csi"]
    assert each("alpha", summary) == pytest.approx(0.078)
    assert {packet["epc"] for packet in summary["last_packets"].values()} == {*each("epc", summary)}


def test_methods_alternate_and_a_carrier_offset_is_followed():
    summary = run(
        quick(controller={"alternate": ["joint", "mrt-zf"]}, simulation={"carrier_offset_hz": 300}),
        1,
    )
    assert list(each("epc", summary)) == EPCS[:2]
    assert summary["log"][-1]["offset_hz"] == pytest.approx(300, abs=2)
    assert summary["methods"]["joint"]["sum_rate"] > summary["methods"]["mrt-zf"]["sum_rate"] > 0
    assert delivered_share(summary) > 0.9


def test_a_tag_that_leaves_costs_the_other_nothing_and_is_served_again():
    scenario = quick(
        simulation={"events": [{"kind": "tag-away", "tag": 1, "start_s": 0.5, "end_s": 0.9}]}
    )
    summary = run(scenario, 1.5)
    frames = decoded(summary)
    first, gone = frames[:, 0].argmax(), round(0.7 / scenario.frame_s)
    assert first * scenario.frame_s < 0.5
    assert (frames[first:, 0] == 8).all()
    assert (frames[gone, 1], frames[-1, 1]) == (0, 8)
    assert summary["event_counts"] == {"tag 1 vanished": 1}


def test_an_epc_that_no_tag_has_gets_no_packets():
    # It differs from a real tag's only in its first word.
    scenario = quick(gen2={"epcs": [EPCS[0], "3009" + EPCS[1][4:]]}, simulation={"epcs": EPCS[:2]})
    here, missing = run(scenario, 0.6)["tags"]
    assert here["packets_ok"] > 0
    assert (missing["packets_sent"], missing["problem"]) == (0, "absent")


def test_a_run_that_overflows_and_is_stopped_keeps_every_packet_and_replays(tmp_path):
    require_stand_in()
    overflow = {"kind": "overflow", "at_s": 0.6, "duration_s": 0.08}
    scenario = quick(radio={"kind": "stand-in", "device_args": "type=b200", "faults": [overflow]})
    session = Session(scenario, float("inf"), 1, tmp_path / "live")
    live = session.run(lambda: session.scoreboard.summary()["seconds"] < 1.1)
    assert not session.front_end.block._stand_in.transmitting
    session.close()
    assert live["radio_events"]["overflows"] == 1
    assert not each("packets_wrong", live).any()
    with (tmp_path / "live/packets.csv").open() as table:
        frames = [int(row["frame"]) for row in csv.DictReader(table)]
    assert len(frames) == each("packets_ok", live).sum()
    assert min(frames) * scenario.frame_s < 0.6
    assert frames.count(live["frames"] - 1) == 16

    replayed = ReplaySession(tmp_path / "live", tmp_path / "again").run()
    assert list(each("epc", replayed)) == EPCS[:2]
    tables = [(tmp_path / name / "packets.csv").read_text() for name in ("live", "again")]
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tags": {"count": 65}}, "tags.count.*inventory"),
        ({"tags": {"count": 2}, "gen2": {"epcs": EPCS}}, "gen2.epcs.*tags.count"),
        ({"controller": {"receiver": "sic"}}, "controller.receiver"),
        ({"gen2": {"region": "us"}}, "gen2.region"),
    ],
)
def test_what_the_loop_cannot_do_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        Session(load_scenario("stickers", **changes), 1, 1)
