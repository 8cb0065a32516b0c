"""Cancels a span's carrier, and combines its channels into one signal."""

import cmath

import numpy as np

from bscreader._kernels import LeakageTracker
from bscreader.gen2.filters import block_sums, noise_power, power

# More components would need more weights than the chips of an RN16 can determine.
_MAX_COMPONENTS = 4
# Long enough for the slowest line code to average out.
_TRACKER_BLOCK_S = 500e-6


def carrier_offset(samples: np.ndarray) -> float:
    """The carrier's frequency offset in radians per sample, or 0 if there is no carrier."""
    offset, lag, count = 0.0, 1, samples.shape[1]
    energies = np.array([np.vdot(row, row).real for row in samples], float) + 1e-300
    coherences = []
    while 0 < 2 * lag <= count:
        products = np.array([np.vdot(row[:-lag], row[lag:]) for row in samples], complex)
        coherence = np.abs(products) / energies * count / (count - lag)
        coherences.append(coherence.max())
        # A channel full of noise has power but no coherence.
        turn = products @ coherence**6 * np.exp(-1j * offset * lag)
        # A tag can reverse the product's sign only if it is stronger than the carrier, and then
        # there is no carrier to measure.
        if lag > 1 and turn.real < -0.7 * abs(turn) and coherences[-1] < 0.8:
            return 0.0
        offset += cmath.phase(turn) / lag
        lag = 0 if lag == count // 2 else min(5 * lag, count // 2)
    return offset if coherences and min(coherences) > 0.1 and np.mean(coherences) > 0.4 else 0.0


def cancel_carrier(samples: np.ndarray, sample_rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The channels without their carrier, and that carrier as it is at the first sample."""
    block = max(1, min(samples.shape[1], round(_TRACKER_BLOCK_S * sample_rate_hz)))
    offset = carrier_offset(samples)
    # With no leakage to take away yet, the tracker only removes the frequency offset.
    derotator = LeakageTracker(len(samples), block, 0)
    derotator.offset_rad_per_sample = offset
    carrier = derotator.process(samples[:, :block]).mean(axis=1, dtype=complex)
    tracker = LeakageTracker(len(samples), block, 0.1)
    tracker.offset_rad_per_sample = offset
    tracker.leakage = carrier.tolist()
    return tracker.process(samples), carrier


def principal_weights(cancelled: np.ndarray, chip_samples: float) -> np.ndarray:
    """Weights (channels by components) for the principal components, with noise made equal."""
    if len(cancelled) == 1:
        return np.ones((1, 1), np.complex64)
    steps = np.diff(block_sums(cancelled, max(1, int(chip_samples / 2)))).astype(complex)
    covariance = steps @ steps.conj().T
    strengths = covariance.diagonal().real / max(1, steps.shape[1])
    scale = 1 / np.sqrt(noise_power(cancelled) + 1e-6 * strengths + 1e-12 * strengths.max() + 1e-60)
    scale /= scale.max()
    directions = np.linalg.eigh(covariance * np.outer(scale, scale))[1][:, ::-1]
    return (scale[:, None] * directions[:, :_MAX_COMPONENTS]).astype(np.complex64)


def fit_weights(chip_sums: np.ndarray, chips: np.ndarray) -> np.ndarray:
    """The column w for which the real part of wᴴy best shows these chips.

    I and Q are weighted apart, since the carrier's phase noise and a colliding tag each lie
    along one line of the complex plane.
    """
    parts = np.concatenate([chip_sums.real, chip_sums.imag])
    gains = parts @ chips / len(chips)
    rest = parts - np.outer(gains, chips)
    covariance = rest @ rest.T / len(chips)
    loading = 1e-5 * (gains @ gains) + 1e-3 * np.trace(covariance) / len(parts) + 1e-300
    weights = np.linalg.solve(covariance + loading * np.eye(len(parts)), gains)
    weights = weights[: len(chip_sums)] + 1j * weights[len(chip_sums) :]
    return (weights / (np.sqrt(power(weights).sum()) + 1e-300))[:, None]
