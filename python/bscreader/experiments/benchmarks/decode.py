"""`bscreader decode --json` on a busy recording, in times real time on one core."""

import json
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.benchmarks.gen2_traffic import RATE_HZ, busy_second

# By number of channels. Each makes a file of 320 MB.
_SECONDS = {1: 20, 4: 5}


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _run_command(path: Path, num_channels: int) -> tuple[float, Counter[str]]:
    """The CPU time of the whole process, with its start-up, and the replies that it printed."""
    options = f"--sample-rate {RATE_HZ} --channels {num_channels} --json".split()
    before_s = _children_cpu_s()
    command = [sys.executable, "-m", "bscreader", "decode", str(path), *options]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    return _children_cpu_s() - before_s, Counter(json.loads(line)["hex"] for line in lines)


def _figures(num_channels: int, seconds: int, rounds: int) -> list[Figure]:
    samples, sent = busy_second(num_channels)
    with tempfile.TemporaryDirectory() as folder:
        path, data = Path(folder, "busy.cf32"), samples.T.tobytes()
        with path.open("wb") as file:
            file.writelines([data] * seconds)
        runs = [_run_command(path, num_channels) for _ in range(rounds)]
    cpu_s, printed = min(runs, key=lambda run: run[0])
    name = f"decode, {num_channels} channel{'s' * (num_channels > 1)}"
    speed, num_sent = seconds / cpu_s, seconds * len(sent)
    right = (printed & Counter(sent * seconds)).total()
    return [
        Figure(name, speed, "× real time", "real time", 1, speed),
        Figure(f"{name}, right", right, "replies", "sent", num_sent, right / num_sent),
        Figure(f"{name}, printed", printed.total(), "replies", "sent", num_sent,
               printed.total() / num_sent),
    ]  # fmt: skip


def measure(quick: bool) -> list[Figure]:
    return [
        figure
        for num_channels, seconds in _SECONDS.items()
        for figure in _figures(num_channels, *((1, 1) if quick else (seconds, 3)))
    ]
