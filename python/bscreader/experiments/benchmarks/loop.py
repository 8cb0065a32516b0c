"""The whole simulated loop against the clock."""

from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario


def measure(quick: bool) -> list[Figure]:
    """Run `lab`, simulator and scoring included."""
    scenario = load_scenario("lab")
    factor = Session(scenario, seconds=1 if quick else 10, seed=1).run()["realtime_factor"]
    rate = scenario.radio.sample_rate_hz / 1e6
    return [Figure.of_speeds("lab loop with its simulator", factor * rate, "real time", rate)]
