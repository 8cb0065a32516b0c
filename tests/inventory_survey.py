"""Prints the tables in docs/internals/inventory.md. Run it with .venv/bin/python."""

import numpy as np

from inventory_runs import powered_by_one_antenna, run, shelf

SEEDS = range(1, 11)


def spread(values, digits=0):
    values = list(values)
    return (
        f"{np.mean(values):.{digits or 1}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"
    )


def row(label, outcomes, *cells):
    wrong = sum(len(outcome.wrong) for outcome in outcomes)
    print("|", " | ".join([label, *cells, str(wrong)]), "|", flush=True)


def coverage(label, scenario):
    outcomes = [run(scenario, 10, seed) for seed in SEEDS]
    found = sum(len(outcome.found & outcome.reachable) for outcome in outcomes)
    reachable = sum(len(outcome.reachable) for outcome in outcomes)
    tags = spread(len(outcome.found) for outcome in outcomes)
    row(label, outcomes, tags, f"{found} of {reachable}")
    return outcomes


def could_power(outcomes):
    counts = [
        len(powered_by_one_antenna(shelf(), seed, outcome.truth))
        for seed, outcome in zip(SEEDS, outcomes, strict=True)
    ]
    print(f"one of the antennas powers {spread(counts)}")


def speed(beams, range_m, wake_dbm):
    scenario = shelf(50, range_m, gen2={"beams": beams}, tag_sensitivity_dbm=wake_dbm)
    outcomes = [run(scenario, 3, seed) for seed in SEEDS]
    counters = [outcome.counters for outcome in outcomes]
    row(
        f"{range_m} m, {wake_dbm} dBm, {beams}",
        outcomes,
        spread(len(outcome.found) for outcome in outcomes),
        spread((each.reads / each.slots for each in counters), 2),
        spread(each.reads / each.elapsed_s for each in counters),
    )


def lateness(round_trip_ms):
    scenario = shelf(gen2={"access": "acknowledge"}, round_trip_s=round_trip_ms / 1e3)
    outcomes = [run(scenario, 2, seed) for seed in SEEDS]
    late, acks = (sum(o.tags_counted(name) for o in outcomes) for name in ("late_acks", "acks"))
    counted = sum(outcome.counters.late_acks for outcome in outcomes)
    row(f"{round_trip_ms} ms", outcomes, str(acks), str(late), str(counted))


if __name__ == "__main__":
    print("| reader | tags found | of those reachable | wrong EPCs |")
    could_power(coverage("array", shelf()))
    for beams in ("switched", "single"):
        coverage(beams, shelf(gen2={"beams": beams}))
    coverage("array, 20 ms", shelf(round_trip_s=20e-3))
    print("| reader | tags found | reads a slot | reads a second | wrong EPCs |")
    for range_m, wake_dbm in (((1, 2), -20), ((0.3, 0.5), -20), ((1, 2), -40)):
        for beams in ("array", "single"):
            speed(beams, range_m, wake_dbm)
    print("| round trip | ACKs | late, by the tags | late, by the reader | wrong EPCs |")
    for round_trip_ms in (0.6, 0.64, 0.7):
        lateness(round_trip_ms)
