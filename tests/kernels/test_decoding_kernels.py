"""The decoders' kernels on every instruction set, against double precision and brute force."""

import itertools

import numpy as np
import pytest
from bscreader._framed import MODES, likeliest_bits
from bscreader._line_code import ReplyDecoder
from hypothesis import given
from hypothesis import strategies as st

import air_model
from bscreader import _kernels
from gen2_waveforms import tag_chips
from simd_tools import TARGETS, narrow_gaussian, simd_target

pytestmark = pytest.mark.parametrize("target", TARGETS)


@given(st.integers(0, 131), st.integers(0, 7))
def test_running_sum(target, count, misalignment):
    values = narrow_gaussian(np.random.default_rng(count), misalignment + count)[misalignment:]
    with simd_target(target):
        sums, peak = _kernels.running_sum(values)
        assert _kernels.running_sum(np.insert(values, count // 2, np.nan))[1] == np.inf
    assert peak == abs(sums.view(np.float32)).max(initial=0)
    np.testing.assert_allclose(sums, np.cumsum(values.astype(complex)), atol=2e-5)


@given(
    st.integers(1, 40),
    st.lists(st.floats(-5, 45) | st.floats(allow_nan=False), max_size=21),
    st.floats(-3, 3),
)
def test_interpolation_inside_and_far_outside(target, count, places, shift):
    values = narrow_gaussian(np.random.default_rng(count), count)
    with simd_target(target):
        result = _kernels.interpolate(values, places, shift)
    expected = np.interp(np.add(places, shift), np.arange(count), values.astype(complex))
    np.testing.assert_allclose(result, expected, atol=2e-6)


def test_interpolation_at_nan_reads_the_first_value(target):
    with simd_target(target):
        assert _kernels.interpolate([1j, 2, 3], [np.nan] * 7, 0) == [1j] * 7


@given(st.integers(256, 2560), st.integers(-2000, 2000), st.integers(1, 19), st.booleans())
def test_symbol_filters_at_any_spacing_and_past_both_ends(target, spacing, first, count, steps):
    spacing, first = spacing / 64, first / 64 + 1 / 4096
    rng = np.random.default_rng(count)
    samples, drawn = narrow_gaussian(rng, 300).astype(complex), []

    def taps_at(start, length):
        drawn.append((start, rng.uniform(-1, 1, (2, length)).astype(np.float32)))
        return tuple(drawn[-1][1])

    with simd_target(target):
        result = _kernels.filter_symbols(samples, first, spacing, count, taps_at, steps)
    step = np.diff(samples)
    second_input = step.real**2 + 1j * step.imag**2 if steps else samples
    expected = np.zeros((2, count), complex)
    for symbol, time in enumerate(first + spacing * np.arange(count)):
        taps = min(drawn, key=lambda pair: abs(pair[0] - time % 1))[1]
        window = slice(int(time), int(time) + taps.shape[1])
        if 0 <= time <= len(samples) - taps.shape[1] - 1:
            expected[:, symbol] = taps[0] @ samples[window], taps[1] @ second_input[window]
    assert len(drawn) * spacing >= 640
    np.testing.assert_allclose(result, expected, atol=1e-4)


@pytest.mark.parametrize("first", [np.nan, np.inf, -1e30, 1e12])
def test_symbols_at_impossible_times_are_zero(target, first):
    with simd_target(target):
        result = _kernels.filter_symbols(
            np.ones(99), first, 10, 5, lambda _, n: ([1] * n,) * 2, False
        )
    assert not np.any(result)


@pytest.mark.parametrize("mode", ["bpsk-1/2", "bpsk-3/4"])
def test_viterbi_finds_the_likeliest_of_all_messages(target, mode):
    number = [known.name for known in MODES].index(mode)
    messages = np.array(list(itertools.product([0, 1], repeat=8)))
    pattern = air_model.BURST_MODES[mode][1]
    codewords = 1 - 2 * np.array([air_model.coded(bits, pattern) for bits in messages])
    rng = np.random.default_rng(number)
    for noise in np.linspace(0.3, 6, 300):
        # On the decoder's own grid of levels, so that only ties are left to chance.
        soft = codewords[rng.integers(256)] + noise * rng.normal(size=codewords.shape[1])
        soft = np.clip(np.round(16 * soft), -63, 63) / 16
        with simd_target(target):
            bits = likeliest_bits(soft, number, 1)
        scores = codewords @ soft
        assert scores[np.packbits(bits)[0]] == scores.max()


@pytest.mark.parametrize("mode", ["bpsk-1/2", "bpsk-3/4"])
def test_viterbi_scores_do_not_overflow_on_the_longest_loudest_packet(target, mode):
    bits = np.random.default_rng(1).integers(0, 2, 8 * 261)
    soft = 1e9 * (1 - 2 * np.array(air_model.coded(bits, air_model.BURST_MODES[mode][1])))
    with simd_target(target):
        assert likeliest_bits(soft, [known.name for known in MODES].index(mode), 261) == list(bits)


@pytest.mark.parametrize("miller", [1, 4])
def test_a_line_coded_reply_reads_as_sent(target, miller):
    rng = np.random.default_rng(miller)
    bits, gain = rng.integers(0, 2, 301), 0.3 - 0.4j
    clean = np.pad(gain * np.repeat(tag_chips(bits, miller, True), 5), 21)
    samples = clean + 0.05 * narrow_gaussian(rng, len(clean))
    with simd_target(target):
        reply = ReplyDecoder(miller, True, 5.0, 1e-4, 301).decode(samples, 10, 30, 301)
    np.testing.assert_array_equal(reply.bits, bits)
    assert reply.gain == pytest.approx(gain, abs=0.01)
    assert reply.sinr == pytest.approx(10 * miller * abs(gain) ** 2 / 0.05**2, rel=0.2)
