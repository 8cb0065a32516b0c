"""What every way of installing must give."""

import os
import socket
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from bscreader.installation import version
from command_line import home_in

ROOT = Path(__file__).parents[2]


def run(*command, cwd=None, env=None, succeeds=True):
    """The standard output or, of a command that is to fail, its errors on one line."""
    result = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )
    assert (result.returncode == 0) == succeeds, result.stdout + result.stderr
    return result.stdout if succeeds else " ".join(result.stderr.split())


def new_venv(folder, with_gnu_radio=True):
    """Its Python. It borrows this one's packages, so that nothing is downloaded."""
    venv.create(folder, system_site_packages=with_gnu_radio, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin/python"


def build_wheel(folder, *settings):
    options = ["--no-build-isolation", "--no-deps", "--no-index", "--wheel-dir", folder]
    run(sys.executable, "-m", "pip", "wheel", *options, *(f"-C{s}" for s in settings), ROOT)
    return next(folder.glob("*.whl"))


def install(python, wheel):
    run(python, "-m", "pip", "install", "--no-deps", "--no-index", "--ignore-installed", wheel)


def assert_the_reader_works(prefix, folder):
    """From its own files alone, it names its version, and GRC builds a flowgraph that decodes."""
    command, python = prefix / "bin/bscreader", prefix / "bin/python"
    place = {"cwd": folder, "env": home_in(folder)}
    where = "from bscreader import _blocks, errors; print(_blocks.__file__, errors.__file__)"
    assert all(prefix in Path(path).parents for path in run(python, "-c", where, **place).split())
    assert run(command, "--version", **place).split()[-1] == version()
    run(command, "grc", "--compile", "headless", **place)
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
    (folder / "free.toml").write_text(f'[controller]\nendpoint = "tcp://127.0.0.1:{port}"')
    printed = run(python, "headless_reader.py", "--scenario", "free.toml", **place)
    assert printed.count("sinr_db") >= 90
