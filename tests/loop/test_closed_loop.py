"""The whole reader against the simulated channel, over real sockets."""

import numpy as np
import pytest

from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario

LINE = {"mode": "line"}


def run(base="lab", seconds=0.5, seed=1, **changes):
    return Session(load_scenario(base, **changes), seconds, seed).run()


def total(key, *summaries):
    return sum(tag[key] for summary in summaries for tag in summary["tags"])


def share_of_ideal(summary):
    return summary["sum_rate"] / summary["sum_rate_true_csi"]


@pytest.mark.parametrize("mode", ["adaptive", "line"])
def test_lab_delivers_and_comes_close_to_the_true_channels_rate(mode):
    runs = [run(seconds=2, seed=seed, link={"mode": mode}) for seed in range(1, 11)]
    assert total("packets_sent", *runs) > 14_000
    assert total("packets_ok", *runs) >= 0.95 * total("packets_sent", *runs)
    assert total("packets_wrong", *runs) == 0
    assert all(0.85 <= share_of_ideal(summary) <= 1.03 for summary in runs)
    gaps = [abs(tag["sinr_db"] - tag["sinr_predicted_db"]) for r in runs for tag in r["tags"]]
    assert np.median(gaps) <= 2


@pytest.mark.parametrize("delay_frames", [1, 2, 5])
def test_a_seed_repeats_exactly(delay_frames):
    controller = {"delay_frames": delay_frames}
    first, again, other = (run("paper", 0.4, seed, controller=controller) for seed in (1, 1, 2))
    assert first["tags"] == again["tags"] != other["tags"]
    assert first["designs_applied"] == first["frames"] - delay_frames


def test_each_part_of_the_controller_earns_its_place():
    # In the line mode the decoder cannot make up for a poor design by tracking.
    def share(**controller):
        return share_of_ideal(run(seconds=1, link=LINE, controller=controller))

    assert share() > 0.94
    assert share(use_covariance=False) < 0.7
    assert share(period_frames=10**6) < 0.5
    assert share(predict=False) < 0.92


def test_the_canceller_is_in_the_loop():
    summary = run(simulation={"carrier_offset_hz": 300, "leakage_drift_db": -30})
    assert summary["leakage_depth_db"] > 55
    assert share_of_ideal(summary) > 0.85


@pytest.mark.parametrize(
    "changes",
    [
        {"tags": {"waiting": "alpha_min"}},
        {"tags": {"count": 1}},
        {"radio": {"antennas": 2}, "tags": {"count": 1}},
        {"radio": {"antennas": 8}, "tags": {"count": 6}},
        {"radio": {"sample_rate_hz": "1.23 MS/s"}},
        {"link": {"link_frequency_hz": "250 kHz"}, "simulation": {"tag_jitter_s": "1 us"}},
        {"link": {"line_code": "miller-2"}},
        {"link": LINE | {"line_code": "miller-2"}},
        {"link": LINE | {"line_code": "miller-4", "packets_per_frame": 1}},
        {"link": LINE | {"line_code": "miller-8", "payload_bytes": 4}},
        {"link": {"clock_tolerance_ppm": 3000}, "simulation": {"tag_clock_ppm": 3000}},
        {"simulation": {"delay_samples": 7654.5}},
        {"controller": {"period_frames": 3}},
    ],
    ids=str,
)
def test_other_links_deliver(changes):
    summary = run(seconds=0.3, **changes)
    assert total("packets_sent", summary) >= 15
    assert total("packets_ok", summary) >= 0.97 * total("packets_sent", summary)
    assert total("packets_wrong", summary) == 0
    assert summary["delay_samples"] == pytest.approx(
        changes.get("simulation", {}).get("delay_samples", 37), abs=0.5
    )


def test_more_tags_than_antennas_serves_as_many_as_it_can():
    summary = run(tags={"count": 6, "per_frame": 6})
    assert sum(tag["problem"] is None for tag in summary["tags"]) >= 3
    assert total("packets_wrong", summary) == 0


def test_paper_reaches_the_solvers_rate():
    summary = run("paper", seconds=1, simulation={"field_side_m": 40})
    assert share_of_ideal(summary) == pytest.approx(1, abs=0.07)
    assert total("packets_ok", summary) > 0.7 * total("packets_sent", summary)


@pytest.mark.parametrize(
    ("simulation", "problems"),
    [
        ({"absent_tags": [1]}, [None, "absent", None]),
        ({"absent_tags": [0, 1, 2]}, ["absent"] * 3),
        ({"distances_m": [3, 3, 24]}, [None, None, "too weak"]),
        ({"leakage_db": -15}, ["ADC clipping"] * 3),
        ({"leakage_db": "-inf"}, ["no frame sync"] * 3),
    ],
)
def test_it_says_why_a_tag_does_not_decode(simulation, problems):
    assert [tag["problem"] for tag in run(simulation=simulation)["tags"]] == problems
