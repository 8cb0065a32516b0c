import numpy as np
import pytest
from bscreader._channel import CascadePredictor, Whitener
from hypothesis import given
from hypothesis import strategies as st

from flowgraph_tools import gaussian

WHITE = Whitener(np.eye(2), np.zeros((2, 2)))


@given(st.sets(st.integers(0, 90), min_size=25), st.integers(0, 2), st.floats(0, 6))
def test_a_polynomial_is_continued_exactly_however_it_was_sampled(frames, degree, ahead):
    terms = gaussian(np.random.default_rng(degree), degree + 1, 2, 2)
    predictor = CascadePredictor(lead_frames=2)
    for frame in sorted(frames):
        predictor.add(frame, np.polyval(terms, frame), WHITE, 1e-6)
    target = max(frames) + ahead
    assert predictor.predict(target)[0] == pytest.approx(np.polyval(terms, target), rel=1e-6)


def follow(channel_at, frames):
    """Squared errors per tag of predictions 2.5 frames ahead, with unit noise per entry."""
    rng = np.random.default_rng(1)
    predictors = [CascadePredictor(lead_frames=2.5) for _ in range(2)]
    errors = np.zeros((len(frames), 2))
    for row, frame in enumerate(frames):
        for tag, predictor in enumerate(predictors):
            predictor.add(frame, channel_at(frame)[tag] + gaussian(rng, 2, 2), WHITE, 1.0)
            miss = predictor.predict(frame + 2.5)[0] - channel_at(frame + 2.5)[tag]
            errors[row, tag] = np.mean(abs(miss) ** 2)
    return errors


def test_a_still_tag_is_averaged_while_a_moving_one_is_extrapolated():
    def channel_at(frame):
        return np.array([1, 1000 * np.exp(0.02j * frame)])[:, None, None] * np.ones((2, 2))

    still, moving = follow(channel_at, [f for f in range(300) if f % 50 != 7])[100:].mean(axis=0)
    assert still < 0.15
    assert moving < (1000 * 0.02 * 2.5) ** 2 / 300


def test_a_jump_is_followed_at_once():
    errors = follow(lambda frame: np.full((2, 2, 2), 500.0 * (frame >= 100)), range(120))
    assert errors[100:].max() < 100
