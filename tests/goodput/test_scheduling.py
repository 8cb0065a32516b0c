"""The controller's small parts, each against a world written out here."""

from collections import Counter

import numpy as np
import pytest
from bscreader._channel import sounding_beams
from hypothesis import given, settings
from hypothesis import strategies as st

from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast
from bscreader.control.illumination import Illumination
from bscreader.control.noise import Noise
from bscreader.control.rates import RateAdapter
from bscreader.control.soundings import SoundingInterval, SoundingLevel, SoundingSchedule
from bscreader.control.strategy import Strategy
from bscreader.messages.reports import NoiseModel
from bscreader.protocols import protocol_of
from bscreader.scenario import load_scenario

MODES = protocol_of(load_scenario()).modes


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=2, max_size=64), st.integers(1, 8))
def test_the_schedule_forgets_no_tag(present, per_frame):
    scenario = load_scenario(tags={"count": len(present), "per_frame": per_frame})
    schedule, present = SoundingSchedule(scenario), np.array(present)
    groups = [schedule.next_group(present) for _ in range(4 * len(present))]
    assert all(len(set(group)) == scenario.slots for group in groups)
    counts = Counter(tag for group in groups for tag in group)
    turns = np.array([counts[tag] for tag in range(len(present))])
    assert turns.min() >= 1
    assert not present.any() or turns[present].min() >= 0.7 * turns.max()


def test_the_interval_widens_while_steady_and_closes_on_trouble():
    interval = SoundingInterval(load_scenario(), can_skip_sounding=True)

    def sounded(frames, degraded_share):
        due = []
        for frame in frames:
            interval.learn(degraded_share)
            due.append(interval.is_due(frame, soundings=100))
        return due

    assert sum(sounded(range(100), 0.05)[-32:]) == 4
    assert all(sounded(range(100, 110), 0.5)[3:])


def test_a_protocol_that_needs_every_sounding_gets_it():
    interval = SoundingInterval(load_scenario(), can_skip_sounding=False)
    for frame in range(100):
        interval.learn(0)
        assert interval.is_due(frame, soundings=100)


def test_the_sounding_level_meets_the_cap():
    level = SoundingLevel(load_scenario(controller={"max_leakage_dbfs": -6}))
    leakage = np.random.default_rng(0).normal(size=(4, 4)) + 0j
    level.learn(leakage, level.scale, clipped=False)
    assert abs(leakage @ sounding_beams(4)).max() * level.scale == pytest.approx(10 ** (-6 / 20))
    before = level.scale
    level.learn(leakage / 100, before, clipped=True)
    assert level.scale <= before / 2


@pytest.mark.parametrize("is_measured", [True, False])
def test_rates_settle_on_what_gets_through(is_measured):
    """The channel is 3 dB worse than predicted, whether or not the meter shows it."""
    rates, true_db, modes = RateAdapter(MODES, [4]), 12.0, []
    for _ in range(300):
        choice = rates.choose(0, 10 ** ((true_db + 3) / 10))
        lost = MODES[choice.mode].needed_sinr_db > true_db
        rates.learn(choice, 10 ** ((true_db if is_measured else true_db + 3) / 10), lost)
        modes.append(MODES[choice.mode].name)
    assert modes[0] == "16qam-3/4" and modes[-100:].count("16qam-1/2") >= 90


def test_an_undecodable_tag_does_not_drag_a_fair_design_down():
    def decide(allow_mute):
        scenario = load_scenario(
            tags={"count": 2, "allow_mute": allow_mute}, controller={"objective": "max-min"}
        )
        channel = np.eye(4, 2, dtype=complex) * (np.array([1000, 0.05]) / 0.078) ** 0.25
        none = np.zeros((4, 4), complex)
        noise = Noise.of(NoiseModel(np.eye(4, dtype=complex), none), none)
        forecast = ChannelForecast([0, 1], channel, channel, np.zeros(2), noise, none)
        strategy = Strategy(scenario, MODES, "joint", Illumination(4, 2))
        return strategy.decide(forecast, Deadline(None)).choices

    assert [choice.predicted_db < -10 for choice in decide(False)] == [True, True]
    assert [(choice.tag, choice.predicted_db > 20) for choice in decide(True)] == [(0, True)]
