"""Drops the receive channels that are dead, mostly lost or dominated by a stray tone."""

import numpy as np

from bscreader.gen2.filters import block_sums, noise_power

# Two tones are the same carrier if their phases advance alike, within this, over _LAG samples.
_LAG, _SAME_CARRIER_RAD = 13, 0.02


def usable_channels(window: np.ndarray) -> tuple[np.ndarray, float]:
    """The usable channels, scaled to a peak of 1, and the factor that undoes the scaling.

    A lost sample (NaN) is replaced by the last good one.
    """
    missing = np.isnan(window.real)
    if missing.any():
        lost = missing.mean(axis=1)
        keep = lost < min(1, lost.min() + 0.5)
        window, missing = window[keep], missing[keep]
        first_good = np.argmin(missing, axis=1)[:, None]
        latest = np.where(missing, first_good, np.arange(window.shape[1]))
        window = np.take_along_axis(window, np.maximum.accumulate(latest, axis=1), axis=1)
    alive = (window != window[:, :1]).any(axis=1)
    window = window if alive.all() else window[alive]
    if not len(window):
        return window, 1
    # Near 1, squares of single-precision values neither overflow nor vanish.
    scale = max(float(np.abs(window.view(np.float32)).max()), 1e-36)
    return _without_stray_tones(window * np.float32(1 / scale)), scale


def dip_to_noise_ratio(samples: np.ndarray, smoothing: int) -> np.ndarray:
    """How far each channel's envelope dips against its own noise."""
    envelopes = np.abs(samples)
    smooth = block_sums(envelopes, smoothing)
    noise = np.sqrt(noise_power(envelopes)) + 1e-4 * smooth.max(axis=1) + 1e-30
    return (smooth.mean(axis=1) - smooth.min(axis=1)) / noise


def _without_stray_tones(samples: np.ndarray) -> np.ndarray:
    """Drops channels dominated by a tone that is not the carrier of the others."""
    if len(samples) == 1 or samples.shape[1] < 100 * _LAG:
        return samples
    products = np.array([np.vdot(row[:-_LAG], row[_LAG:]) for row in samples], complex)
    has_tone = np.abs(products) > [0.6 * np.vdot(row, row).real for row in samples]
    agree = (np.abs(np.angle(np.outer(products, products.conj()))) < _SAME_CARRIER_RAD) | ~has_tone
    if agree[has_tone].all():
        return samples
    votes = (agree & has_tone).sum(axis=1) * has_tone
    leader = np.lexsort([dip_to_noise_ratio(samples, 4), votes])[-1]
    return samples[agree[leader]]
