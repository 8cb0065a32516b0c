"""Checks what is installed. Nothing here opens a radio or a socket."""

import importlib
import platform
import shlex
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Literal

from bscreader.experiments.doctor.finding import Finding
from bscreader.experiments.doctor.installed_files import (
    compiled_folder,
    folders_that_grc_searches,
    grc_blocks_folder,
)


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
    " NumPy at the system's version"
)
_REBUILD_CURE = (
    "build and install gr-bscreader again, against this GNU Radio and with the system's pybind11"
)
# That file holds NumPy at GNU Radio's version, which installing one package by name may not.
_PIP_CURE = shlex.join(
    [sys.executable, "-m", "pip", "install", "-r", str(compiled_folder() / "requirements.txt")]
)
_CHECKS: tuple[tuple[str, Callable[[], str], Literal["warn", "fail"], str], ...] = (
    ("GNU Radio", _gnu_radio, "fail", _PYTHON_CURE),
    ("blocks", _blocks, "fail", _REBUILD_CURE),
    ("solver", _solver, "fail", _REBUILD_CURE),
    ("ZeroMQ", _zeromq, "fail", _PIP_CURE),
    ("gr-uhd", _uhd, "warn", "for USRPs, install a GNU Radio that was built with UHD"),
    ("stand-in USRP", _stand_in, "warn", "for dry runs, install libuhd-dev and build again"),
    ("CVXPY", _convex, "warn", f"for the convex designs, run {_PIP_CURE}"),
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
    folder = grc_blocks_folder()
    if folder is None:
        return Finding("GRC blocks", "warn", "not found", "install gr-bscreader again")
    is_searched = folder in [searched.resolve() for searched in folders_that_grc_searches()]
    advice = "" if is_searched else "open GRC with `bscreader grc`, which finds them"
    return Finding("GRC blocks", "ok", f"in {folder}", advice)
