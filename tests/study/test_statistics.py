import numpy as np
import pytest
from scipy import stats

from bscreader.experiments.study import statistics
from bscreader.experiments.study.plan import Case, Setting
from bscreader.experiments.study.trial import run_trial
from bscreader.study import draw_channel


def test_the_interval_of_a_mean_is_students():
    samples = np.random.default_rng(0).normal(size=7)
    value, margin = statistics.mean(samples)
    expected = stats.ttest_1samp(samples, 0).confidence_interval()
    assert (value - margin, value + margin) == pytest.approx(tuple(expected))


def test_the_interval_of_a_gain_covers_the_truth_19_times_in_20():
    rng, covered = np.random.default_rng(0), []
    for _ in range(1000):
        # Two points of a sweep that share their draws, with true gains of 25 % and 15 %.
        worse = rng.gamma(4, 1, 200) * [[1], [2]]
        better = worse + rng.exponential(1, 200) * [[1], [1.2]]
        value, margin = statistics.gain_percent(better, worse)
        covered.append(abs(value - 20) < margin)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_channels_follow_the_papers_model():
    channels = [draw_channel(8, 16, 40, draw=draw) for draw in range(200)]
    gain = np.array([channel.mean_gain for channel in channels])
    distance_m = (gain / (3e8 / (4 * np.pi * 915e6)) ** 2) ** (-1 / 3)
    assert distance_m.max() < 20 * np.sqrt(2)
    assert np.mean(distance_m < 20) == pytest.approx(np.pi / 4, abs=0.02)
    true, estimate = (
        np.array([pick(channel) / np.sqrt(channel.mean_gain) for channel in channels])
        for pick in (lambda channel: channel.H, lambda channel: channel.estimate(0.6))
    )
    assert np.mean(np.abs(true) ** 2) == pytest.approx(1, abs=0.02)
    assert abs(np.mean(true**2)) < 0.02
    assert np.mean(np.abs(estimate) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(estimate * true.conj()) == pytest.approx(0.8, abs=0.02)


def test_a_larger_array_extends_a_smaller_one():
    np.testing.assert_array_equal(draw_channel(9, 7).H[:4, :3], draw_channel(4, 3).H)


@pytest.mark.parametrize("draw", range(4))
@pytest.mark.parametrize("seed", range(2))
def test_the_snr_setting_is_the_papers_gamma(seed, draw):
    channel = draw_channel(4, 1, seed=seed, draw=draw)
    fading = np.linalg.norm(channel.H) ** 2 / channel.mean_gain[0]
    outcome = run_trial(Case(Setting(tags=1).but(snr_db=20), "joint"), seed=seed, draw=draw)
    assert outcome == pytest.approx((np.log2(1 + 0.078 * 100 * fading**2), 0, 100, 0.078), abs=1e-4)
