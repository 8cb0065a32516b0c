"""The channel model that every method designs for, and the symbols that this package uses.

A reader with T transmit and N receive antennas sends the precoder f to M tags. Tag k has the
forward channel a_k, the backward channel b_k and the backscatter coefficient α_k. It reflects the
symbol x_k, of unit power, and the reader receives

    y = Σ_k b_k·√α_k·(a_kᵀf)·x_k + n,    E[nnᴴ] = R(f) = R + (Qf)(Qf)ᴴ.

With the reflected power p_k = α_k·|a_kᵀf|², the output g_kᴴy of tag k's combiner has

    SINR_k = p_k·|g_kᴴb_k|² / (Σ_{i≠k} p_i·|g_kᴴb_i|² + g_kᴴR(f)g_k).

The sum rate is Σ_k log₂(1 + SINR_k), and the budgets are ‖f‖² ≤ P and α_min ≤ α_k ≤ α_max.

Phase noise adds Σ_s z_s·Q_s·f to n, with independent real z_s of unit variance. An I/Q tag's x_k is
real, and it is heard as Re(g_kᴴy). Its SINR is the power of its own part of that over twice the
variance of the rest, and its rate is ½·log₂(1 + 2·SINR_k).

Source: D. Mishra and E. G. Larsson, "Sum Throughput Maximization in Multi-Tag Backscattering to
Multiantenna Reader" ("the paper" in this package), Section III. It has a_k = b_k, R = σ²I and
Q = 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import bscreader._solver as _solver
from bscreader.designs.design import Design
from bscreader.designs.goal import Goal

# The paper's values, with the noise that its figures appear to have used.
POWER_W = 1.0
NOISE_W = 1e-17
ALPHA_MIN = 0.01
ALPHA_MAX = 0.078


class Problem(NamedTuple):
    """A checked channel model with its budgets. The C++ solver reads these fields by position.

    Attributes:
        backward: (N, M) B, with the columns b_k.
        forward: (T, M) A, with the columns a_k.
        noise_covariance: (N, N) R in watts, or None for `noise_w`·I.
        leakage_noise: (N, T) Q, for the phase noise on the leaked carrier, or None for 0.
        power_w: P.
        phase_noise: (S, N, T) the Q_s, or None. Only `score` and `joint` read this and the next.
        combining: "complex" or "iq" for every tag, or one of those for each.
    """

    backward: np.ndarray
    forward: np.ndarray
    noise_covariance: np.ndarray | None
    leakage_noise: np.ndarray | None
    power_w: float
    noise_w: float
    alpha_min: float
    alpha_max: float
    phase_noise: np.ndarray | None = None
    combining: str | tuple[str, ...] = "complex"

    @classmethod
    def checked(cls, fields: tuple[Any, ...]) -> "Problem":
        """From the fields as a user gave them. Raises InputError."""
        _solver.check(fields)
        backward = np.asarray(fields[0], complex)
        forward, covariance, leakage = (
            None if matrix is None else np.asarray(matrix, complex) for matrix in fields[1:4]
        )
        forward = backward if forward is None else forward
        given = cls(*fields)
        sources = np.asarray(() if given.phase_noise is None else given.phase_noise, complex)
        power_w, noise_w, alpha_min, alpha_max = map(float, fields[4:8])
        return cls(
            backward,
            forward,
            covariance,
            leakage,
            power_w,
            noise_w,
            alpha_min,
            alpha_max,
            sources if len(sources) else None,
            given.combining if isinstance(given.combining, str) else tuple(given.combining),
        )

    @property
    def num_tags(self) -> int:
        return self.backward.shape[1]

    @property
    def is_iq(self) -> np.ndarray:
        """(M,) True for each I/Q tag."""
        return np.broadcast_to(np.array(self.combining) == "iq", self.num_tags)

    @property
    def is_circular(self) -> bool:
        """Whether every signal and all noise is circular, as the paper's methods assume."""
        return self.phase_noise is None and not self.is_iq.any()

    def as_circular(self) -> "Problem":
        """The problem without phase noise, and with complex combining for every tag."""
        return self._replace(phase_noise=None, combining="complex")

    @property
    def full_reflection(self) -> np.ndarray:
        """(M,) α_k = α_max for every tag."""
        return np.full(self.num_tags, self.alpha_max)

    def with_alpha_range_of(self, goal: Goal) -> "Problem":
        """The problem with the goal's lowest and highest state as α_min and α_max."""
        if goal.alpha_states is None:
            return self
        least, most = map(float, goal.alpha_states[[0, -1]])
        return self._replace(alpha_min=least, alpha_max=most)

    def noise(self, precoder: np.ndarray | None = None) -> np.ndarray:
        """(N, N) R(f) for a precoder f, and R without one."""
        covariance = self.noise_covariance
        if covariance is None:
            covariance = self.noise_w * np.eye(len(self.backward))
        if precoder is None or self.leakage_noise is None:
            return covariance
        leaked = self.leakage_noise @ precoder
        return covariance + np.outer(leaked, leaked.conj())

    def whiten(self, matrix: np.ndarray) -> np.ndarray:
        """W⁻¹X for an (N, columns) matrix X, where WWᴴ = R. The noise R then becomes I."""
        return np.linalg.solve(np.linalg.cholesky(self.noise()), matrix)

    def coupling(self, combiners: np.ndarray, precoder: np.ndarray | None = None) -> np.ndarray:
        """(M, M) C_ki = |g_kᴴb_i|² / g_kᴴR(f)g_k, for (N, M) combiners, or with R if f is None.

        It is the SNR at combiner k for each watt that tag i reflects.
        """
        noise_w = np.sum(combiners.conj() * (self.noise() @ combiners), axis=0).real
        if precoder is not None and self.leakage_noise is not None:
            noise_w += np.abs(combiners.conj().T @ self.leakage_noise @ precoder) ** 2
        gains = np.abs(combiners.conj().T @ self.backward) ** 2
        return gains / np.where(noise_w > 0, noise_w, 1)[:, None]

    def incident_w(self, precoders: np.ndarray) -> np.ndarray:
        """(..., M) the power |a_kᵀf|² at each tag, for (..., T) precoders."""
        return np.abs(precoders @ self.forward) ** 2

    def at_full_power(self, beam: np.ndarray) -> np.ndarray:
        """f = √P·v / ‖v‖ for a (T,) beam v. If v = 0, every antenna gets the same power."""
        if not beam.any():
            beam = np.ones(len(beam), complex)
        beam = beam / np.abs(beam).max()
        return beam * (np.sqrt(self.power_w) / np.linalg.norm(beam))

    def score(
        self,
        precoder: ArrayLike,
        alpha: ArrayLike,
        combiners: ArrayLike | None = None,
        goal: Goal | None = None,
        order: ArrayLike | None = None,
    ) -> Design:
        """The design with this f and α, and its SINRs and rates.

        Unless (N, M) combiners are given, they are the MMSE ones of the paper's Lemma 3:
        g_k ∝ (R(f) + Σ_{i≠k} p_i·b_i·b_iᴴ)⁻¹b_k. A (T, beams) matrix as the precoder holds beams
        with independent symbols, whose powers add at each tag.
        """
        chosen, sinr, sum_rate, value, decoded, incident_w = _solver.score(
            self, precoder, alpha, combiners, goal, order
        )
        sent, beams = np.array(precoder, complex), None
        if sent.ndim == 2 and sent.shape[1] > 1:
            sent, beams = self.at_full_power(sent.sum(axis=1)), sent
            sent = sent if goal is None else goal.scaled_to_fit(sent)
        alpha = np.array(alpha, float)
        return Design(
            sent.ravel(),
            chosen,
            alpha,
            sinr,
            sum_rate,
            "",
            value,
            decoded,
            beams,
            incident_w=incident_w,
        )
