"""Maximises J(F) = log det(I + Σ_k x_k·c_k·c_kᴴ) over relaxed precoders F.

x_k = m_kᴴFm_k is tag k's incident share (see `BeamSpace`), and c_k is its whitened channel at
x_k = 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bscreader.designs.relaxation import BeamSpace


class LogDetMaximum(NamedTuple):
    """The best (s, s) F that was found, and a value that J passes for no F."""

    relaxed: np.ndarray
    upper_bound_nats: float


def maximise_log_det(space: BeamSpace, columns: np.ndarray) -> LogDetMaximum:
    """Runs L-BFGS on an (s, s) factor V, with F = VVᴴ / ‖V‖². The c_k are the M `columns`.

    The gradient by F is D = Σ_k (∂J/∂x_k)·m_k·m_kᴴ. J is concave, so it lies under its tangent
    plane at any F, and its maximum is at most J(F) + λ_max(D) - tr(DF). That bound holds even if
    the ascent stops early.
    """
    bounds = []

    def value_and_gradient(factor: np.ndarray) -> tuple[float, np.ndarray]:
        shares = np.sum(np.abs(factor.conj().T @ space.matched) ** 2, axis=0)
        # An SVD keeps the weak directions that forming the matrix would round away.
        directions, amplitudes, _ = np.linalg.svd(columns * np.sqrt(shares))
        powers = np.zeros(len(directions))
        powers[: len(amplitudes)] = amplitudes**2
        by_share = 1 / (1 + powers) @ np.abs(directions.conj().T @ columns) ** 2
        by_relaxed = (space.matched * by_share) @ space.matched.conj().T
        value, trace = np.log1p(powers).sum(), by_share @ shares
        bounds.append(value + max(np.linalg.eigvalsh(by_relaxed)[-1] - trace, 0))
        return value, 2 * (by_relaxed @ factor - trace * factor)

    def unpack(x: np.ndarray) -> np.ndarray:
        return (x / np.linalg.norm(x)).view(complex).reshape(space.size, space.size)

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = value_and_gradient(unpack(x))
        return -value / unit, -gradient.ravel().view(float) / (unit * np.linalg.norm(x))

    start = np.eye(space.size, dtype=complex).ravel().view(float)
    unit = value_and_gradient(unpack(start))[0] or 1.0
    options = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 300}
    factor = unpack(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)
    return LogDetMaximum(factor @ factor.conj().T, float(min(bounds)))
