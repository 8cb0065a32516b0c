"""The whole loop on a modelled radio, against the clock."""

from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario


def measure(quick: bool) -> list[Figure]:
    """Run six two-state tags on an X310 with four antennas, simulator and scoring included."""
    scenario = load_scenario(
        "lab",
        tags={"count": 6, "per_frame": 6, "modulation": "binary", "allow_mute": True},
        controller={"objective": "goodput"},
        simulation={"hardware": "x310"},
    )
    factor = Session(scenario, seconds=1 if quick else 10, seed=1).run()["realtime_factor"]
    rate = scenario.radio.sample_rate_hz / 1e6
    return [Figure.of_speeds("loop on a modelled X310, 4×6", factor * rate, "real time", rate)]
