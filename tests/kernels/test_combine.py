import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader import _kernels
from simd_tools import TARGETS, narrow_gaussian, simd_target


@pytest.mark.parametrize("target", TARGETS)
@given(st.integers(1, 32), st.integers(1, 32), st.integers(0, 131), st.integers(0, 7))
def test_every_target_matches_double_precision(target, antennas, tags, count, misalignment):
    rng = np.random.default_rng(count)
    weights = narrow_gaussian(rng, antennas, tags)
    samples = narrow_gaussian(rng, misalignment + antennas * count)[misalignment:].reshape(
        antennas, count
    )
    with simd_target(target):
        combined = _kernels.combine(weights, samples)
    expected = weights.astype(complex).conj().T @ samples.astype(complex)
    np.testing.assert_allclose(combined, expected, atol=2e-5)


@given(st.integers(0, 100))
def test_cutting_the_stream_changes_no_bit(cut):
    rng = np.random.default_rng(1)
    weights, samples = narrow_gaussian(rng, 4, 3), narrow_gaussian(rng, 4, 100)
    pieces = [_kernels.combine(weights, part) for part in np.split(samples, [cut], axis=1)]
    assert np.array_equal(np.hstack(pieces), _kernels.combine(weights, samples))
