"""A wireless-powered network: users harvest the carrier, and then send (Section VI-B)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bscreader.designs.design import Design
from bscreader.designs.problem import Problem
from bscreader.errors import InputError


def checked_energy_share(energy_share: Any) -> float | None:
    """τ as a number, or None for "best"."""
    if isinstance(energy_share, str) and energy_share == "best":
        return None
    if isinstance(energy_share, float | np.floating) and 0 < energy_share < 1:
        return float(energy_share)
    raise InputError(f"energy_share is {energy_share!r}: give a number between 0 and 1, or 'best'")


def wireless_powered(
    problem: Problem, energy_share: float | None, design_for: Callable[[Problem], Design]
) -> Design:
    """Users harvest for a share τ of the time and spend it in the rest. None finds the best τ.

    User k then sends p_k = α_k·|a_kᵀf|²·τ/(1 - τ), so α_max is the harvesting efficiency. That is
    the backscatter problem with A scaled by √(τ/(1 - τ)), and its rates count for 1 - τ.
    """

    def at_share(share: float) -> Design:
        design = design_for(
            problem._replace(forward=problem.forward * np.sqrt(share / (1 - share)))
        )
        design.sum_rate *= 1 - share
        design.objective_value *= 1 - share
        design.incident_w *= (1 - share) / share
        design.energy_share = float(share)
        return design

    if energy_share is None:
        from scipy.optimize import minimize_scalar

        energy_share = minimize_scalar(
            lambda share: -at_share(share).objective_value, bounds=(0, 1), options={"xatol": 1e-4}
        ).x
    return at_share(energy_share)
