"""The table of methods. A method is a function from a Problem and a Search to a Design."""

import importlib
from collections.abc import Callable

from bscreader.designs.design import Design
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search
from bscreader.errors import InputError

MULTI_ANTENNA_TAG = "multi-antenna-tag"

# Each name, with underscores, is a function in that module. CVXPY and SciPy load only on demand.
_MODULES = {
    "joint": "joint",
    "nelder-mead": "nelder_mead",
    "nelder-mead-fixed-alpha": "nelder_mead",
    "high-snr": "high_snr",
    "low-snr": "low_snr",
    "low-high": "high_snr",
    "precoder-only": "semi_adaptive",
    "combiner-only": "semi_adaptive",
    "alpha-only": "semi_adaptive",
    "mrt-zf": "baselines",
    "weighted-energy": "baselines",
    MULTI_ANTENNA_TAG: "multi_antenna_tag",
}

METHODS = tuple(_MODULES)
LIVE_METHODS = tuple(name for name in METHODS if name != MULTI_ANTENNA_TAG)
# These methods use MMSE combiners, which must be computed again when f or α is adjusted.
MMSE_METHODS = ("joint", "nelder-mead", "nelder-mead-fixed-alpha", "combiner-only")


def require_method(name: str, choices: tuple[str, ...] = METHODS) -> None:
    if name not in choices:
        raise InputError(f"method {name!r} is not available: choose from {', '.join(choices)}")


def load_method(name: str) -> Callable[[Problem, Search], Design]:
    require_method(name)
    module = importlib.import_module(f"bscreader.designs.{_MODULES[name]}")
    return getattr(module, name.replace("-", "_"))
