import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader import _kernels
from flowgraph_tools import gaussian
from simd_tools import TARGETS, simd_target


@pytest.mark.parametrize("target", TARGETS)
@given(st.integers(1, 90), st.integers(0, 7), st.integers(0, 90))
def test_every_target_matches_double_precision_wherever_the_block_is_cut(
    target, block, misalignment, cut
):
    rng = np.random.default_rng(block)
    stored = gaussian(rng, misalignment + 2 * block).astype(np.complex64)
    samples, leakage = stored[misalignment:].reshape(2, block), gaussian(rng, 2)

    def run(parts):
        tracker = _kernels.LeakageTracker(2, block, drift_gain=1)
        tracker.leakage, tracker.offset_rad_per_sample = leakage, 0.01
        return np.hstack([tracker.process(part) for part in parts]), np.array(tracker.leakage)

    with simd_target(target):
        whole, parts = run([samples]), run(np.split(samples, [cut], axis=1))
    turned = samples.astype(complex) * np.exp(-0.01j * np.arange(block))
    np.testing.assert_allclose(whole[0], turned - leakage[:, None], atol=3e-6)
    # With a drift gain of one the leakage becomes the block's mean, less any common phase.
    np.testing.assert_allclose(abs(whole[1]), abs(turned.mean(axis=1)), atol=3e-6)
    assert np.array_equal(whole[0], parts[0])
    assert np.array_equal(whole[1], parts[1])
