"""The semidefinite relaxation F = f fᴴ: the space that F lives in, and the way back to one beam."""

import numpy as np

from bscreader.designs.combiners import sum_rates, unit_columns
from bscreader.designs.problem import Problem


class BeamSpace:
    """The span of the tags' matched beams. Power outside it reaches no tag.

    So F needs only s = min(T, M) rows. In this space it is scaled to trace 1, and tag k receives
    the power x_k·P·‖a_k‖². Its *incident share* x_k = m_kᴴFm_k lies between 0 and 1.

    Attributes:
        basis: (T, s) U, orthonormal columns that span the space.
        matched: (s, M) the matched beams m_k = Uᴴa_k* / ‖a_k‖.
        max_incident_w: (M,) P·‖a_k‖².
        size: s.
    """

    def __init__(self, problem: Problem) -> None:
        matched = unit_columns(problem.forward.conj())
        self.basis, self.matched = np.linalg.qr(matched)
        self.max_incident_w = problem.power_w * np.linalg.norm(problem.forward, axis=0) ** 2
        self.size = self.basis.shape[1]

    def incident_shares(self, relaxed: np.ndarray) -> np.ndarray:
        """(M,) x_k = m_kᴴFm_k."""
        return np.sum(self.matched.conj() * (relaxed @ self.matched), axis=0).real.clip(0)

    def relax(self, precoder: np.ndarray) -> np.ndarray:
        """(s, s) F = UᴴffᴴU / ‖f‖²."""
        inside = self.basis.conj().T @ precoder / np.linalg.norm(precoder)
        return np.outer(inside, inside.conj())

    def to_antennas(self, relaxed: np.ndarray) -> np.ndarray:
        """(T, T) UFUᴴ."""
        return self.basis @ relaxed @ self.basis.conj().T


def randomise(
    problem: Problem, relaxed: np.ndarray, combiners: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The (T,) precoder with the best sum rate, at α_max, among beams drawn from a (T, T) F.

    This is the last step of the paper's Algorithm 1. With F = VVᴴ, a Gaussian vector z and a vector
    u of random unit phasors, it draws 10·T·M each of Vz, √diag(F) ⊙ u and Vu. Each is scaled to
    full power before it is scored.
    """
    shape = (10 * len(relaxed) * problem.num_tags, len(relaxed))
    powers, directions = np.linalg.eigh(relaxed)
    root = directions * np.sqrt(powers.clip(0))
    gaussian = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    phasors = np.exp(2j * np.pi * rng.random(shape))
    amplitudes = np.sqrt(np.diag(relaxed).real.clip(0))
    candidates = np.vstack([gaussian @ root.T, amplitudes * phasors, phasors @ root.T])
    candidates = np.sqrt(problem.power_w) * unit_columns(candidates.T).T
    rates = sum_rates(
        problem.coupling(combiners), problem.alpha_max * problem.incident_w(candidates)
    )
    return problem.at_full_power(candidates[rates.argmax()])
