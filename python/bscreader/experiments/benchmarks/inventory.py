"""The host's share of the time from a tag's RN16 to its ACK, on four channels."""

from bscreader import _inventory
from bscreader.experiments.benchmarks.figures import Figure
from bscreader.inventory.orders import check_orders
from bscreader.inventory.radios import open_radio
from bscreader.inventory.settings import engine_settings
from bscreader.scenario import load_scenario

_SEED = 1


def measure(quick: bool) -> list[Figure]:
    """The engine times itself, up to 10 ms, and leaves out the simulated air."""
    scenario, seconds = load_scenario("shelf"), 0.3 if quick else 10
    settings = engine_settings(scenario, check_orders(seconds, _SEED, 0, 0, None, None, "user", 0))
    with open_radio(scenario, _SEED) as radio:
        engine = _inventory.Inventory(radio.transceiver, settings)
        engine.run(seconds)
    counters, t2_us = engine.counters(), 1e6 * settings.link.max_t2_s
    times_s = {
        "RN16's last packet to the ACK, median": counters.turnaround_median_s,
        "RN16's last packet to the ACK, 99th percentile": counters.turnaround_p99_s,
        "choosing a tag before that, median": counters.preparation_median_s,
        "choosing a tag before that, 99th percentile": counters.preparation_p99_s,
    }
    return [
        Figure(f"{name} of {counters.acks}", 1e6 * time_s, "µs", "T2", t2_us, t2_us / 1e6 / time_s)
        for name, time_s in times_s.items()
    ]
