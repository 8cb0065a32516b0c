"""The decoder's own arithmetic on every instruction set, against NumPy in double precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader import _gen2
from simd_tools import TARGETS, narrow_gaussian, simd_target

on_every_target = pytest.mark.parametrize("target", TARGETS)


def noise(count, seed=0):
    return narrow_gaussian(np.random.default_rng([count, seed]), count).astype(complex)


@given(
    st.lists(st.floats(width=32, allow_nan=False) | st.integers(0, 2), min_size=1), st.floats(0, 1)
)
def test_a_quantile_is_the_sorted_value_at_its_place(values, share):
    assert _gen2.quantile(values, share) == sorted(values)[int(share * (len(values) - 1) + 0.5)]


def test_a_quantile_among_nans_is_one_of_the_values():
    values = [np.nan, 1, np.nan, 3, 2, np.nan, 0]
    for shift in range(len(values)):
        found = _gen2.quantile(np.roll(values, shift), 0.5)
        assert np.isnan(found) or found in values


@on_every_target
def test_inner_products_of_every_length(target):
    with simd_target(target):
        for count in range(70):
            a, b = noise(count), noise(count, 1)
            assert _gen2.inner_product(a, b) == pytest.approx(np.vdot(a, b), abs=2e-5)
            assert _gen2.energy_of(a) == pytest.approx(np.vdot(a, a).real, rel=1e-6)


@on_every_target
@given(
    st.integers(1, 40),
    st.floats(-20, 45) | st.floats(-1e30, 1e30),
    st.floats(0, 6) | st.floats(0, 1e30),
    st.integers(0, 35),
)
def test_resampling_inside_and_far_outside(target, length, first, step, count):
    values = noise(length)
    with simd_target(target):
        result = _gen2.resample(values, first, step, count)
    expected = np.interp(first + step * np.arange(count), np.arange(length), values)
    np.testing.assert_allclose(result, expected, atol=2e-6)


@on_every_target
def test_resampling_with_a_broken_clock_stays_on_the_line(target):
    with simd_target(target):
        assert _gen2.resample([1j, 2, 3], np.nan, 1, 7) == [1j] * 7
        for step in (np.nan, -1):
            assert _gen2.resample([1j, 2, 3], 1, step, 7) == [2] * 7


@on_every_target
@pytest.mark.parametrize(("first", "count"), [(1, 3), (95, 67), (200, 58)])
def test_a_band_is_that_part_of_the_folded_spectrum(target, first, count):
    signal, bins = noise(170), np.arange(first, first + count)
    powers = abs(np.fft.fft(signal, 512)) ** 2
    with simd_target(target):
        band = _gen2.band_powers(signal, 512, first, count)
    np.testing.assert_allclose(band, powers[bins] + powers[-bins], rtol=0.01)


@pytest.mark.parametrize("count", [5, 1024, 40001])
@pytest.mark.parametrize("frequency", [0, 0.3, -3])
def test_a_tone_is_measured_under_a_hann_window(count, frequency):
    times = np.arange(count)
    tone = np.exp(1j * frequency * times)
    signal = 2j * tone + noise(count)
    expected = np.vdot(tone, signal * (1 - np.cos(2 * np.pi * times / count))) / count
    assert _gen2.tone_amplitude(signal, frequency) == pytest.approx(expected, abs=1e-5)
