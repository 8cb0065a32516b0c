"""One method on one random channel. This is all that a worker runs."""

from typing import NamedTuple

import numpy as np

from bscreader.designs import solve, upper_bound
from bscreader.designs.problem import ALPHA_MAX, POWER_W
from bscreader.experiments.study.channels import draw_channel
from bscreader.experiments.study.plan import UPPER_BOUND, Case, is_nelder_mead


class Outcome(NamedTuple):
    """A design's sum rate, its precoder's angle to the energy beam, and a summary of its α."""

    sum_rate: float
    angle_deg: float = np.nan
    full_reflection_percent: float = np.nan
    mean_alpha: float = np.nan


def run_trials(case: Case, seed: int, draws: list[int]) -> list[Outcome]:
    return [run_trial(case, seed, draw) for draw in draws]


def run_trial(case: Case, seed: int, draw: int) -> Outcome:
    """The result depends on these arguments alone, never on the worker or the order."""
    setting, method = case
    channel = draw_channel(setting.antennas, setting.tags, setting.field_m, seed=seed, draw=draw)
    if setting.snr_db is not None:
        # The paper's backscatter SNR is γ = P·mean(β_k²) / σ².
        noise_w = POWER_W * float(np.mean(channel.mean_gain**2)) / 10 ** (setting.snr_db / 10)
    else:
        assert setting.noise_dbm is not None
        noise_w = 10 ** (setting.noise_dbm / 10 - 3)
    if method == UPPER_BOUND:
        return Outcome(upper_bound(channel.H, noise_w=noise_w))

    estimate = channel.estimate(setting.eta)
    design = solve(
        estimate,
        method,
        noise_w=noise_w,
        combining=setting.combining,
        seed=draw,
        starts=setting.starts if is_nelder_mead(method) else None,
        true_channel=channel.H if setting.eta else None,
    )
    energy_beam = np.linalg.svd(estimate.conj(), full_matrices=False)[0][:, 0]
    alignment = abs(np.vdot(energy_beam, design.precoder)) / np.linalg.norm(design.precoder)
    return Outcome(
        design.sum_rate,
        float(np.degrees(np.arccos(min(alignment, 1.0)))),
        100 * float(np.mean(design.alpha >= 0.99 * ALPHA_MAX)),
        float(design.alpha.mean()),
    )
