from dataclasses import dataclass

import numpy as np
import pytest
from bscreader._line_code import ReplyDecoder
from scipy.stats import norm

from gen2_waveforms import sampled, tag_chips, white_noise

CODES = [1, 2, 4, 8]


@dataclass
class ReplySource:
    """Replies with a random start, clock and phase, and the decoder that is told their bounds."""

    miller: int = 1
    long_pilot: bool = True
    chip_samples: float = 5.0
    tolerance: float = 1e-4
    num_bits: int = 300
    drift: float = 0.0

    def __post_init__(self):
        self.rng = np.random.default_rng(1)
        self.decoder = ReplyDecoder(
            self.miller,
            self.long_pilot,
            self.chip_samples,
            self.tolerance,
            self.num_bits,
            self.drift,
        )
        self.count = int(
            (self.num_bits + 28) * 2 * self.miller * self.chip_samples / (1 - self.tolerance)
        )

    def waveform(self):
        self.bits = self.rng.integers(0, 2, self.num_bits)
        chips = tag_chips(self.bits.tolist(), self.miller, self.long_pilot)
        self.start = self.chip_samples * self.rng.uniform(1, 5)
        self.period = self.chip_samples / (1 + self.tolerance * self.rng.uniform(-1, 1))
        ramp = np.linspace(-0.5, 0.5, len(chips)) * self.drift * self.rng.choice([-1, 1])
        self.edges = self.start + self.period * np.cumsum([0, *(1 + ramp)])
        self.gain = np.exp(2j * np.pi * self.rng.random())
        return self.gain * sampled(chips, self.edges, self.count)

    def decode(self, signal, snr_db):
        power = 2 * self.miller * self.chip_samples / 10 ** (snr_db / 10)
        noisy = signal + white_noise(self.rng, self.count, power)
        return self.decoder.decode(noisy, self.chip_samples, 5 * self.chip_samples, self.num_bits)

    def replies(self, snr_db, count):
        return (self.decode(self.waveform(), snr_db) for _ in range(count))

    def bit_error_rate(self, snr_db, count):
        return np.mean([reply.bits != self.bits for reply in self.replies(snr_db, count)])


def mean_sinr_db(replies):
    return np.mean([10 * np.log10(reply.sinr) for reply in replies])


def fm0_error_rate(snr_db):
    wrong_level = norm.sf(np.sqrt(2 * 10 ** (snr_db / 10)))
    return 2 * wrong_level * (1 - wrong_level)


def miller_error_rate(snr_db):
    """The best of all 7-bit words, by brute force, with the clock and the gain given."""
    words = (np.arange(128)[:, None] >> np.arange(7)) & 1
    levels = np.array([tag_chips(word.tolist(), 2, False)[40::2] for word in words])
    rng = np.random.default_rng(2)
    sent = rng.integers(0, 128, 60_000)
    received = levels[sent] + rng.standard_normal((len(sent), 16)) / 10 ** (snr_db / 20)
    return np.mean((words[np.argmax(received @ levels.T, axis=1)] != words[sent])[:, 2:5])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-2])
@pytest.mark.parametrize("miller", CODES)
def test_bit_error_rate_is_within_1_db_of_theory(miller, tolerance):
    snr_db, theory = (6, fm0_error_rate) if miller == 1 else (8, miller_error_rate)
    source = ReplySource(miller, tolerance=tolerance)
    assert theory(snr_db + 0.3) < source.bit_error_rate(snr_db, 200) < theory(snr_db - 1)


@pytest.mark.parametrize("chip_samples", [2, 2.37, 5, 61.3])
@pytest.mark.parametrize("long_pilot", [False, True])
@pytest.mark.parametrize("miller", CODES)
def test_strong_reply_is_read_exactly(miller, long_pilot, chip_samples):
    source = ReplySource(miller, long_pilot, chip_samples, tolerance=0.01, num_bits=64)
    for reply in source.replies(40, 8):
        assert reply.found
        np.testing.assert_array_equal(reply.bits, source.bits)
        assert reply.start_sample == pytest.approx(source.start, abs=0.06 * chip_samples)
        assert reply.samples_per_chip == pytest.approx(source.period, rel=5e-4)
        assert reply.gain == pytest.approx(source.gain, abs=0.03)
        np.testing.assert_allclose((reply.symbols / source.gain) ** 2, 1, atol=0.2)


@pytest.mark.parametrize("num_bits", [16, 128])
@pytest.mark.parametrize("miller", CODES)
def test_follows_the_widest_clock_error_and_drift_of_gen2(miller, num_bits):
    source = ReplySource(miller, False, tolerance=0.22, num_bits=num_bits, drift=0.025)
    assert source.bit_error_rate(18, 30) == 0


@pytest.mark.parametrize("snr_db", [0, 3, 10, 25, 40, 55])
@pytest.mark.parametrize(
    ("miller", "chip_samples"), [(1, 5), (1, 2.6), (1, 40.5), (2, 5), (8, 3.3)]
)
def test_sinr_is_unbiased(miller, chip_samples, snr_db):
    measured_db = mean_sinr_db(ReplySource(miller, chip_samples=chip_samples).replies(snr_db, 25))
    assert measured_db == pytest.approx(snr_db, abs=0.5 if snr_db else 1.5)


def test_sinr_is_not_capped_by_fading_or_an_offset():
    source = ReplySource()
    turns = 50e-6 * np.arange(source.count)
    fading = np.exp(2j * np.pi * turns) * (1 + 0.2 * np.sin(2 * np.pi * (turns - turns.mean())))
    replies = (source.decode(source.waveform() * fading + 0.05, 55) for _ in range(25))
    assert mean_sinr_db(replies) == pytest.approx(55, abs=0.5)


def test_sinr_is_not_capped_by_soft_edges():
    source = ReplySource(chip_samples=30)
    replies = (
        source.decode(np.convolve(source.waveform(), [0.2] * 5, "same"), 55) for _ in range(20)
    )
    assert mean_sinr_db(replies) == pytest.approx(55, abs=1)


@pytest.mark.parametrize("level_db", [-12, -30, -45])
def test_another_tag_counts_at_its_matched_filter_strength(level_db):
    source, errors_db = ReplySource(), []
    for _ in range(30):
        other = source.waveform() * 10 ** (level_db / 20)
        reply = source.decode(source.waveform() + other, 90)
        edges = source.edges[35:-1]
        filtered = [
            other @ sampled([1, -1], edges[i : i + 3], source.count) for i in range(0, 600, 2)
        ]
        errors_db.append(10 * np.log10(reply.sinr * np.mean(np.abs(filtered) ** 2) / 10**2))
    # The samples that hold an edge take about 0.5 dB from the wanted tag in that filter too.
    assert np.mean(errors_db) == pytest.approx(-0.5, abs=0.5)
    assert np.std(errors_db) < 0.5


@pytest.mark.parametrize("long_pilot", [False, True])
@pytest.mark.parametrize("miller", CODES)
def test_found_tells_a_weak_reply_from_noise(miller, long_pilot):
    source = ReplySource(miller, long_pilot)
    assert sum(reply.found for reply in source.replies(4, 100)) >= 95
    assert sum(source.decode(0, 4).found for _ in range(200)) <= 1


@pytest.mark.parametrize("value", [0, 1, np.nan, np.inf, 3e38])
@pytest.mark.parametrize("count", [0, 1, 4000])
def test_nothing_is_found_in_a_constant(value, count):
    reply = ReplySource().decoder.decode(np.full(count, value), -1e9, 1e9, 300)
    assert not reply.found
    assert np.isfinite([reply.sinr, reply.gain, reply.start_sample]).all()


@pytest.mark.parametrize("level", [1e19, 1e25, 1e37])
def test_wild_samples_that_sum_to_nothing_give_finite_results(level):
    samples = level * np.repeat(np.resize([1 + 1j, -1 - 1j], 800), 4)
    reply = ReplyDecoder(1, True, 4.0, 0, 400).decode(samples, 0, 8, 400)
    assert not reply.found
    assert np.isfinite([reply.sinr, reply.gain, reply.start_sample]).all()


def test_result_does_not_depend_on_earlier_calls_or_a_lost_sample():
    source = ReplySource()
    signal = source.waveform()
    signal[1000] = np.nan
    first = source.decoder.decode(signal, 5, 25, 300)
    np.testing.assert_array_equal(first.bits, source.bits)
    source.decode(0, 0)
    again = source.decoder.decode(signal, 5, 25, 300)
    assert (again.sinr, again.start_sample) == (first.sinr, first.start_sample)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="samples_per_chip"):
        ReplyDecoder(1, True, np.nan, 0, 16)
    with pytest.raises(ValueError, match="num_bits"):
        ReplySource().decoder.decode(np.zeros(9), 0, 1, 301)
    with pytest.raises(ValueError, match="earliest_start"):
        ReplySource().decoder.decode(np.zeros(9), np.nan, 1, 16)


@pytest.mark.parametrize("level", [0, 1e-30])
@pytest.mark.parametrize("miller", CODES)
def test_noise_after_a_silent_header_leaves_the_clock_finite(miller, level):
    decoder = ReplyDecoder(miller, False, 8.0, 0.1, 128)
    for seed in range(20):
        samples = white_noise(np.random.default_rng(seed), 2200 * miller, 1.0)
        samples[: 400 * miller] *= level
        reply = decoder.decode(samples, 0, 40, 128)
        assert np.isfinite(reply.edges).all()
        assert np.isfinite(reply.sinr)
