"""A design made for an estimate of the channel, and scored on the true one (Section VI-A2)."""

from numpy.typing import ArrayLike

from bscreader.designs.problem import Problem
from bscreader.errors import InputError


def true_problem(
    estimate: Problem, has_forward: bool, channel: ArrayLike | None, forward: ArrayLike | None
) -> Problem:
    """The estimate with the true (N, M) B as `channel` and the true (T, M) A as `forward`.

    What is None stays as estimated, except that A follows B if the user gave no forward channel.
    """
    if channel is None and forward is None:
        return estimate
    if forward is None and has_forward:
        forward = estimate.forward
    channel = estimate.backward if channel is None else channel
    try:
        truth = Problem.checked((channel, forward, *estimate[2:]))
    except InputError as error:
        raise InputError(f"in true_channel or true_forward: {error}") from None
    if [matrix.shape for matrix in truth[:2]] != [matrix.shape for matrix in estimate[:2]]:
        raise InputError("true_channel and true_forward must have the shapes of H and forward")
    return truth
