"""Checks a file that a command will write, before the work that fills it."""

import os
from pathlib import Path

from bscreader.errors import InputError


def require_writable(path: Path, option: str, overwrite: bool) -> None:
    """`option` is the flag by which the user names this file."""
    # A dangling symbolic link counts too, since writing would follow it.
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists: choose another {option} file, or add --overwrite")
    if not (path.parent.is_dir() and os.access(path if path.exists() else path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written: choose a folder that exists and is yours")
