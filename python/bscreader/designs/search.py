"""How long a method may search, and from where."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from bscreader.designs.design import WarmStart

# An iteration that gains less than this, in bit/s/Hz, ends a method. It is the paper's ξ.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Search:
    """The keywords of `solve` with these names. The deadline runs from construction."""

    seed: int = 0
    starts: int | None = None
    warm_start: WarmStart | None = None
    deadline_s: float | None = None
    _began: float = field(default_factory=time.monotonic)

    @property
    def remaining_s(self) -> float:
        if self.deadline_s is None:
            return math.inf
        return max(self.deadline_s - (time.monotonic() - self._began), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining_s == 0

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)
