"""Each capability in the closed loop, on samples, against the same run without it."""

import numpy as np
import pytest

from bscreader.scenario import load_scenario
from live_runs import delivered_share, each, run

GOODPUT = {"objective": "goodput"}
MUTABLE = {"allow_mute": True}
FAIR = {"objective": "proportional-fair"}


def goodput(seeds=(1, 2), **options):
    return np.mean([run(seed=seed, **options)["goodput_bps"] for seed in seeds])


def test_four_tags_deliver_three_times_one_antennas_best_tag():
    tags = MUTABLE | {"count": 4}
    single = goodput(tags=tags, controller=GOODPUT | {"method": "single-antenna"})
    assert goodput(tags=tags, controller=GOODPUT) > 3 * single > 0


def test_paper_beats_mrt_zf_and_cancellation_adds_more():
    mrt_zf, joint, sic = (
        goodput(
            base="paper", seconds=0.5, seeds=range(1, 9), tags=MUTABLE, controller=GOODPUT | change
        )
        for change in ({"method": "mrt-zf"}, {}, {"receiver": "sic"})
    )
    assert sic > 1.3 * mrt_zf and joint > 1.1 * mrt_zf > 0
    assert sic > 1.05 * joint


@pytest.mark.parametrize("mode", ["adaptive", "line"])
def test_cancellation_serves_more_tags_than_antennas(mode):
    summary = run(
        tags={"count": 5, "per_frame": 5},
        link={"mode": mode},
        controller={"objective": "max-min", "receiver": "sic"},
        simulation={"distances_m": [1.5, 2, 2, 3, 3]},
    )
    assert delivered_share(summary) > 0.95
    # Without a refit, each cancellation holds the next tag to about 17 dB.
    assert np.median(each("sinr_db", summary)) > 22


def test_rates_follow_the_range_and_reach_under_the_noise():
    near, far = (
        run(seconds=0.6, tags={"count": 1}, simulation={"distances_m": [metres], "doppler_hz": 0})
        for metres in (2, 36)
    )
    assert each("mode", near) == "16qam" and each("mode", far)[0].startswith("spread")
    assert each("sinr_db", far) < 2 and delivered_share(far) > 0.8


@pytest.mark.parametrize(
    ("count", "controller", "far_m"), [(16, FAIR, 15), (16, {}, 15), (64, FAIR, 6)]
)
def test_no_tag_of_many_is_starved(count, controller, far_m):
    summary = run(
        seconds=1.5,
        tags={"count": count},
        controller=controller,
        simulation={"range_m": [1.5, far_m]},
    )
    assert each("longest_silence_s", summary).max() < (0.4 if count == 16 else 1)


def test_the_fair_objective_lifts_the_weakest_of_many():
    options = {"seconds": 0.8, "tags": {"count": 12}, "simulation": {"range_m": [1.5, 15]}}
    plain, fair = (each("goodput_bps", run(controller=c, **options)) for c in ({}, FAIR))
    assert np.sort(fair)[:3].sum() > 1.3 * np.sort(plain)[:3].sum()


def test_absent_tags_cost_those_present_little():
    alone = goodput(seeds=[1], seconds=0.8, tags=MUTABLE | {"count": 4}, controller=FAIR)
    among_absent = goodput(
        seeds=[1],
        seconds=0.8,
        tags={"count": 24},
        controller=FAIR,
        simulation={"absent_tags": list(range(4, 24))},
    )
    assert among_absent > 0.7 * alone


@pytest.mark.parametrize("count", [3, 10])
def test_tags_appear_and_vanish(count):
    events = [
        {"kind": "tag-away", "tag": 0, "end_s": 0.4},
        {"kind": "tag-away", "tag": 1, "start_s": 0.4},
    ]
    log = run(seconds=0.9, tags={"count": count}, controller=FAIR, simulation={"events": events})[
        "log"
    ]
    early = [frame for frame in log if frame["time_s"] < 0.38]
    late = [frame for frame in log if frame["time_s"] > 0.6]
    for frames, here, away in ((early, 1, 0), (late, 0, 1)):
        assert sum(frame["decoded"][here] for frame in frames) >= 12
        assert not any(frame["alpha"][away] for frame in frames)


def test_a_leakage_cap_keeps_the_adcs_from_clipping():
    leaky = {"leakage_db": -25}
    plain = run(simulation=leaky)
    limited = run(simulation=leaky, controller={"max_leakage_dbfs": -3})
    assert "ADC clipping" in plain["event_counts"]
    assert "ADC clipping" not in limited["event_counts"]
    assert delivered_share(limited) > 0.95 and limited["goodput_bps"] > 3 * plain["goodput_bps"]


@pytest.mark.parametrize("method", ["joint", "mrt-zf", "single-antenna"])
def test_states_and_the_peak_amplitude_hold_in_every_frame(method):
    summary = run(
        seconds=0.2,
        tags={"alpha_states": [0.02, 0.05]},
        controller={"method": method, "peak_amplitude": 0.3},
    )
    assert summary["goodput_bps"] > 0
    assert {round(float(a), 6) for frame in summary["log"] for a in frame["alpha"]} <= {
        0,
        0.02,
        0.05,
    }
    peak = max(np.abs(frame["beam"]).max() for frame in summary["log"])
    assert peak * load_scenario().radio.amplitude == pytest.approx(0.3, rel=1e-5)


def test_methods_take_turns_and_each_keeps_its_own_rates():
    methods = ["joint", "mrt-zf", "single-antenna"]
    summary = run(seconds=0.6, controller={"alternate": methods})
    joint, mrt_zf, single = (summary["methods"][name]["goodput_bps"] for name in methods)
    assert joint > mrt_zf > single > 0 and delivered_share(summary) > 0.95


def test_a_steady_channel_is_sounded_less_and_delivers_more():
    still = {"seconds": 1, "simulation": {"doppler_hz": 0}}
    paced = run(controller=GOODPUT, **still)
    always = run(controller=GOODPUT | {"max_sounding_interval": 1}, **still)
    assert np.mean([frame["sounded"] for frame in paced["log"][-40:]]) < 0.25
    assert paced["goodput_bps"] > 1.06 * always["goodput_bps"]


def test_moving_tags_keep_most_of_the_goodput():
    still, moving = (goodput(seconds=0.8, simulation={"doppler_hz": hz}) for hz in (0, 5))
    assert moving > 0.7 * still
