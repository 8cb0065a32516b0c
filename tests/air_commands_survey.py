"""Measures the figures of docs/tags.md for commands over the air. It takes a few minutes."""

import argparse
import math

import numpy as np

from live_runs import run

WAKE_S = 0.4


def goodput(count, seeds):
    """Two-state tags, in runs of 5 s from a cold start."""
    tags = {"count": count, "modulation": "binary"}
    wired, air = (
        np.array(
            [run("lab", 5, seed, tags=tags | {"commands": way})["goodput_bps"] for seed in seeds]
        )
        for way in ("wire", "air")
    )
    print(
        f"{count} tags: {wired.mean() / 1e3:.1f} kb/s wired, {air.mean() / 1e3:.1f} over the air,"
        f" {air.sum() / wired.sum():.1%}; by seed {np.round(100 * air / wired, 1)}"
    )


def waking(count, seeds, **simulation):
    """From the moment that the carrier first reaches tag 1 to the frame of its first packet."""
    tags = {"count": count, "modulation": "binary", "commands": "air"}
    waits_s = []
    for seed in seeds:
        wake_s = WAKE_S + 0.017 * seed
        events = [{"kind": "tag-away", "tag": 1, "end_s": wake_s}]
        summary = run(
            "lab", wake_s + 0.7, seed, tags=tags, simulation=simulation | {"events": events}
        )
        heard_s = [frame["time_s"] for frame in summary["log"] if frame["decoded"][1]]
        waits_s.append(min(heard_s, default=math.inf) - wake_s)
    print(f"{count} tags, {simulation}: first packet after {np.round(waits_s, 2)} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(1, parser.parse_args().seeds + 1)
    for count in (3, 16):
        waking(count, seeds)
        waking(count, seeds, tag_sensitivity_dbm=-35)
        goodput(count, seeds)
