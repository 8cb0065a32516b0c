"""Measures the loop with commercial tags, for the figures in docs/commercial-tags.md.

python tests/gen2_loop_survey.py [CASE ...]
"""

import sys

import numpy as np

from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario

SECONDS, SEEDS = 6, range(1, 11)
STAND_IN = {"radio": {"kind": "stand-in"}}
CASES = {
    "joint": STAND_IN,
    "mrt-zf": STAND_IN | {"controller": {"method": "mrt-zf"}},
    "b210": {
        "radio": {"kind": "stand-in", "antennas": 2, "device_args": "type=b200"},
        "tags": {"count": 2},
        "simulation": {"hardware": "b210"},
    },
}


def measure(scenario, seed):
    session = Session(scenario, SECONDS, seed)
    summary = session.run()
    session.close()
    tags = summary["tags"]
    with_data = sum(method["frames"] for method in summary["methods"].values())
    return {
        "found": sum(tag["epc"] is not None for tag in tags),
        "wrong EPCs": summary["wrong_epcs"],
        "asked": sum(tag["packets_sent"] for tag in tags),
        "right": sum(tag["packets_ok"] for tag in tags),
        "wrong": sum(tag["packets_wrong"] for tag in tags),
        "sum rate": summary["sum_rate"],
        "true": summary["sum_rate_true_csi"],
        "idle s": (summary["frames"] - with_data) * scenario.frame_s,
    }


def line(name, row):
    shares = f"{row['right'] / max(row['asked'], 1):.1%} right, "
    shares += f"{row['sum rate'] / max(row['true'], 1e-9):.1%} of true"
    return f"{name}: {shares}; " + ", ".join(f"{key} {value:.4g}" for key, value in row.items())


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        rows = []
        for seed in SEEDS:
            rows.append(measure(load_scenario("stickers", **CASES[case]), seed))
            print(line(f"{case}, seed {seed}", rows[-1]), flush=True)
        print(line(f"{case}, mean", {key: np.mean([r[key] for r in rows]) for key in rows[0]}))
