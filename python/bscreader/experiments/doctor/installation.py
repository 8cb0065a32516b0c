"""Checks what is installed. Nothing here opens a radio or a socket."""

import importlib
import os
import platform
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Literal

from bscreader.experiments.doctor.finding import Finding

_BLOCK_FILE = "bscreader_reader.block.yml"
_BLOCKS_FOLDER = Path("share/gnuradio/grc/blocks")


def _gnu_radio() -> str:
    import numpy
    from gnuradio import gr

    return f"{gr.version()}, with NumPy {numpy.__version__} on Python {platform.python_version()}"


def _blocks() -> str:
    from gnuradio import bscreader

    bscreader.combiner(2, 1)
    return "load as gnuradio.bscreader"


def _solver() -> str:
    from bscreader import solve

    solve([[1 + 0j], [1j]], noise_w=1.0)
    return "solves a small problem"


def _zeromq() -> str:
    import zmq

    return f"{zmq.zmq_version()}, {'with' if zmq.has('curve') else 'without'} CURVE"


def _uhd() -> str:
    from gnuradio import uhd

    return f"with UHD {uhd.get_version_string()}"


def _stand_in() -> str:
    importlib.import_module("bscreader._stand_in")
    return "built"


def _convex() -> str:
    return f"{metadata.version('cvxpy')}, with Clarabel {metadata.version('clarabel')}"


def _qt() -> str:
    importlib.import_module("gnuradio.qtgui")
    return "loads"


_PYTHON_CURE = (
    "install GNU Radio 3.10, use a venv made from its Python with --system-site-packages, and keep"
    " NumPy at the system's version; scripts/setup does all three"
)
_REBUILD_CURE = "build again against this GNU Radio, with the system's pybind11: scripts/setup"
_CHECKS: tuple[tuple[str, Callable[[], str], Literal["warn", "fail"], str], ...] = (
    ("GNU Radio", _gnu_radio, "fail", _PYTHON_CURE),
    ("blocks", _blocks, "fail", _REBUILD_CURE),
    ("solver", _solver, "fail", _REBUILD_CURE),
    ("ZeroMQ", _zeromq, "fail", "pip install pyzmq"),
    ("gr-uhd", _uhd, "warn", "for USRPs, install a GNU Radio that was built with UHD"),
    ("stand-in USRP", _stand_in, "warn", "for dry runs, install libuhd-dev and build again"),
    ("CVXPY", _convex, "warn", "for the convex designs, pip install cvxpy"),
    ("Qt GUI", _qt, "warn", "for the dashboard, install a GNU Radio that was built with Qt"),
)


def check_installation() -> list[Finding]:
    findings = []
    for name, probe, severity, cure in _CHECKS:
        try:
            findings.append(Finding(name, "ok", probe()))
        except Exception as error:
            findings.append(Finding(name, severity, " ".join(str(error).split()), cure))
    return [*findings, _grc_blocks()]


def _grc_blocks() -> Finding:
    listed = os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)
    searched = [Path(part) for part in listed if part]
    searched += [Path(root) / _BLOCKS_FOLDER for root in (sys.base_prefix, "/usr", "/usr/local")]
    # GRC does not look in a venv, or in a prefix of the user's own.
    beside = [root / _BLOCKS_FOLDER for root in (Path(sys.prefix), *Path(__file__).parents)]
    for folder in searched + beside:
        if (folder / _BLOCK_FILE).is_file():
            advice = "" if folder in searched else "open GRC with `bscreader grc`, which finds them"
            return Finding("GRC blocks", "ok", f"in {folder}", advice)
    return Finding("GRC blocks", "warn", "not found", "install again: scripts/setup")
