"""The combiners that have a closed form, and the rates that fixed combiners give.

MMSE is in C++, behind `Problem.score`.
"""

import numpy as np
from numpy.typing import ArrayLike

from bscreader.designs.problem import Problem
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


def real_zero_forcing(channels: np.ndarray, is_iq: np.ndarray) -> np.ndarray:
    """(N, M) zero forcing over the 2N real dimensions, so that Re(g_kᴴh_i) = 0 for i ≠ k.

    The columns h_i of `channels` hold the phase of each tag's carrier. A tag that is not an I/Q tag
    also sends along j·h_i, so that direction is nulled too.
    """
    directions = np.hstack([channels, 1j * channels[:, ~is_iq]])
    real = zero_forcing(np.vstack([directions.real, directions.imag]))[:, : len(is_iq)]
    return real[: len(channels)] + 1j * real[len(channels) :]


def require_combiner(name: str) -> None:
    if name not in COMBINERS:
        raise InputError(f"combiner {name!r} is unknown: choose from {', '.join(COMBINERS)}")


def named_combiners(name: str, problem: Problem, sent: ArrayLike) -> np.ndarray | None:
    """(N, M) "zf", or "mrc" with g_k = b_k / ‖b_k‖. None for "mmse", which `Problem.score` finds.

    An I/Q tag's combiner also follows the phase of a_kᵀf. `sent` is f, or beams whose sum is f.
    """
    require_combiner(name)
    if name == "mmse":
        return None
    backward, is_iq = problem.backward, problem.is_iq
    combiners = zero_forcing(backward) if name == "zf" else unit_columns(backward)
    if not is_iq.any():
        return combiners
    # Scoring refuses a precoder of the wrong shape, which must happen before it is used here.
    problem.score(sent, problem.full_reflection)
    precoder = np.reshape(sent, (len(problem.forward), -1)).sum(axis=1)
    channels = backward * np.exp(1j * np.angle(precoder @ problem.forward))
    real = real_zero_forcing(channels, is_iq) if name == "zf" else unit_columns(channels)
    return np.where(is_iq, real, combiners)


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
