"""A modelled radio's filters, as taps at the sample rate. Frequencies are in cycles per sample.

The real filters pass a little beyond half the sample rate, and that part aliases. So with T and R
for their responses, and `fold` for the aliasing, the taps are those of

    transmit:  fold(T)           receive:  fold(T R) / fold(T)

each with its delay. Their product is the real loop's fold(T R), at any fraction of a sample.
"""

import numpy as np
from numpy.typing import NDArray

from bscreader.sim.radios import RadioProfile

Real = NDArray[np.float64]

_REJECTION_DB = 64.0
_HALF_BAND_TAPS = 47
_CIC_STAGES = 4
_TX_DELAY_SAMPLES = 12  # half the length of the transmit half-band
# The band, and the two neighbours that fold onto it.
_FREQUENCIES = np.fft.rfftfreq(256, 1.0) + np.array([[-1], [0], [1]])


def _half_band(num_taps: int, frequency: Real) -> Real:
    """A Kaiser design at twice the sample rate. The stages before it remove its repeats."""
    place = np.arange(num_taps) - num_taps // 2
    taps = np.sinc(place / 2) * np.kaiser(num_taps, 0.1102 * (_REJECTION_DB - 8.7))
    response = np.cos(np.pi * frequency[..., None] * place) @ taps / taps.sum()
    return np.where(abs(frequency) < 1, response, 0.0)


def _response(profile: RadioProfile, half_band_taps: int, frequency: Real) -> Real:
    """The CIC and the last half-band. The other half-bands are flat wherever that one passes."""
    at_cic = frequency / 2**profile.half_bands
    droop = (np.sinc(at_cic) / np.sinc(at_cic / profile.cic_factor)) ** _CIC_STAGES
    return droop * _half_band(half_band_taps, frequency)


def _folded(response: Real, delay_samples: float) -> NDArray[np.complex128]:
    return np.sum(response * np.exp(-2j * np.pi * _FREQUENCIES * delay_samples), axis=0)


def _taps(spectrum: NDArray[np.complex128], delay_samples: int) -> list[float]:
    taps = np.fft.irfft(spectrum)[: 2 * delay_samples + 2]
    return list(taps / taps.sum())


def transmit_taps(profile: RadioProfile, late_samples: float, filtered: bool) -> list[float]:
    """One transmit chain, up to a sample early or late. If not `filtered`, it only delays."""
    response = (
        _response(profile, _HALF_BAND_TAPS, _FREQUENCIES)
        if filtered
        else _half_band(_HALF_BAND_TAPS, _FREQUENCIES)
    )
    return _taps(_folded(response, _TX_DELAY_SAMPLES + late_samples), _TX_DELAY_SAMPLES)


def receive_taps(profile: RadioProfile, late_samples: float, filtered: bool) -> list[float]:
    """One receive chain, with the rest of the loop's delay."""
    delay = profile.loop_delay_samples - _TX_DELAY_SAMPLES
    if not filtered:
        return _taps(
            _folded(_half_band(_HALF_BAND_TAPS, _FREQUENCIES), delay + late_samples), delay
        )
    transmit = _response(profile, _HALF_BAND_TAPS, _FREQUENCIES)
    loop = transmit * _response(profile, profile.last_rx_half_band_taps, _FREQUENCIES)
    return _taps(_folded(loop, delay + late_samples) / _folded(transmit, 0), delay)


def spur_gain(profile: RadioProfile, frequency: float) -> float:
    """What the receive filter leaves of a tone: no less than its stop band is specified to."""
    within = np.array(min(abs(frequency), 1.0))
    gain = _response(profile, profile.last_rx_half_band_taps, within)
    return max(float(gain), 10 ** (-_REJECTION_DB / 20))
