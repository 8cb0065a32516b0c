"""Runs `bscreader` as a user would, in its own process."""

import atexit
import functools
import shutil
import subprocess
import sys
import tempfile

COMMAND = [sys.executable, "-m", "bscreader"]


def bscreader(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=170, **options
    )


@functools.cache
def _cache_folder():
    folder = tempfile.mkdtemp(prefix="bscreader-cache-")
    atexit.register(shutil.rmtree, folder)
    return folder


def home_in(folder):
    """The environment of a user with no settings, whose home is this folder.

    The homes of one process share their caches, which GRC and Matplotlib take seconds to fill.
    """
    if not (folder / ".cache").exists():
        (folder / ".cache").symlink_to(_cache_folder())
    return {"HOME": str(folder)}


def assert_refused(result, *words):
    """Status 2, nothing on standard output, and one line that holds every word."""
    assert result.returncode == 2, result.stderr
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert word in result.stderr
