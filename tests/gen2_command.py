"""Runs `bscreader decode` in the test's own process, which saves starting Python each time."""

import contextlib
import io

from bscreader.cli.decode import command


def decode_here(*arguments):
    """Standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        command.main([str(argument) for argument in arguments], standalone_mode=False)
    return out.getvalue(), err.getvalue()
