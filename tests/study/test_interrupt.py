"""Ctrl-C at the worst moment."""

import subprocess
import sys

# Once a batch is recorded, the signal comes just as the main thread has taken a future's lock.
INTERRUPT_INSIDE_A_LOCK = """
import signal, sys
from bscreader.cli.main import main
from bscreader.experiments.study.journal import Journal

def interrupt(frame, event, function):
    in_futures = frame.f_globals["__name__"].startswith("concurrent.futures")
    if event == "c_return" and function.__name__ == "acquire" and in_futures:
        if not frame.f_locals["future"].done():
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

Journal.record = lambda *_: sys.setprofile(interrupt)
main()
"""


def test_an_interrupt_while_the_study_holds_a_lock_still_ends_it(tmp_path):
    study = ["study", "--methods", "joint", "--draws", "20000", "--workers", "2", "--out", tmp_path]
    command = [sys.executable, "-c", INTERRUPT_INSIDE_A_LOCK, *study]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 130, result.stderr
    assert result.stderr.splitlines()[-1] == "bscreader: interrupted"
