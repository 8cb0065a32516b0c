"""Tags that reflect a carrier from elsewhere (the paper's Section VI-A1)."""

import numpy as np
from numpy.typing import ArrayLike

from bscreader.designs.problem import Problem
from bscreader.errors import InputError


def under_ambient_carrier(problem: Problem, ambient_w: ArrayLike) -> Problem:
    """The problem in which tag k receives the power `ambient_w[k]`, whatever the reader does.

    That is a transmitter with T = 1, P = 1 and a_k = √ambient_w[k], so no beam is left to choose.
    """
    try:
        incident_w = np.broadcast_to(
            np.asarray(ambient_w).astype(float, casting="same_kind"), problem.num_tags
        )
    except (TypeError, ValueError):
        incident_w = np.array(np.nan)
    if not np.all(np.isfinite(incident_w) & (incident_w >= 0)):
        raise InputError(
            f"ambient_w must be one power in watts, or one for each of the {problem.num_tags} tags"
        )
    return Problem.checked(problem._replace(forward=np.sqrt(incident_w)[None], power_w=1.0))
