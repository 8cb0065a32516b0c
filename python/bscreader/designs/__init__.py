"""Precoders, combiners and backscatter coefficients for a given channel."""

from bscreader.designs.bound import upper_bound
from bscreader.designs.design import Design
from bscreader.designs.evaluation import evaluate
from bscreader.designs.methods import LIVE_METHODS, METHODS
from bscreader.designs.solving import solve, solve_live

__all__ = ["LIVE_METHODS", "METHODS", "Design", "evaluate", "solve", "solve_live", "upper_bound"]
