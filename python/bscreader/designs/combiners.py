"""The combiners that have a closed form, and the rates that fixed combiners give.

MMSE is in C++, behind `Problem.score`.
"""

import numpy as np

from bscreader.errors import InputError

COMBINERS = ("mmse", "zf", "mrc")


def unit_columns(matrix: np.ndarray) -> np.ndarray:
    """Each column scaled to length 1. A zero column stays zero."""
    lengths = np.linalg.norm(matrix, axis=0)
    return matrix / np.where(lengths > 0, lengths, 1)


def zero_forcing(backward: np.ndarray) -> np.ndarray:
    """(N, M) G = (B⁺)ᴴ with unit columns, the paper's G_H (Section V-A).

    For independent channels that is B(BᴴB)⁻¹, so g_kᴴb_i = 0 for i ≠ k. The pseudo-inverse B⁺ also
    exists with more tags than antennas.
    """
    scale = np.abs(backward).max() or 1.0
    return unit_columns(np.linalg.pinv(backward / scale).conj().T)


def named_combiners(name: str, backward: np.ndarray) -> np.ndarray | None:
    """(N, M) "zf", or "mrc" with g_k = b_k / ‖b_k‖. None for "mmse", which depends on f and α."""
    if name not in COMBINERS:
        raise InputError(f"combiner {name!r} is unknown: choose from {', '.join(COMBINERS)}")
    if name == "mmse":
        return None
    return zero_forcing(backward) if name == "zf" else unit_columns(backward)


def split_coupling(coupling: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (M,) diagonal C_kk of a coupling matrix, and the (M, M) matrix with it set to 0."""
    own = np.diag(coupling)
    return own, coupling - np.diag(own)


def sum_rates(coupling: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Σ_k log₂(1 + C_kk·p_k / (Σ_{i≠k} C_ki·p_i + 1)), for (..., M) reflected powers p.

    C is the (M, M) matrix of `Problem.coupling`.
    """
    own, others = split_coupling(coupling)
    return np.log1p(p * own / (p @ others.T + 1)).sum(axis=-1) / np.log(2)
