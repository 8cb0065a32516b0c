"""Measures how soon the reader can answer a Gen2 tag, and says which access that allows."""

from collections.abc import Callable

from bscreader.errors import InputError
from bscreader.experiments.doctor.finding import Finding
from bscreader.gen2.loop.layout import require_loop
from bscreader.inventory.advice import faster_host
from bscreader.inventory.log import ReadLog
from bscreader.inventory.orders import check_orders
from bscreader.inventory.result import Inventory
from bscreader.inventory.session import InventorySession
from bscreader.scenario import Scenario, load_scenario

_SECONDS = 0.2
_SLOWEST_LINK_HZ, _LONGEST_TARI_S = 40e3, 24.99e-6


def check_round_trip(
    scenario: Scenario, seed: int, keep_going: Callable[[], bool]
) -> list[Finding]:
    """No finding for our own tags, which need no quick answer."""
    if scenario.link.protocol != "gen2":
        return []
    return [_diagnose(scenario, _try_inventory(scenario, seed, keep_going))]


def check_loop(scenario: Scenario) -> list[Finding]:
    """A finding if only an inventory can run the scenario. The survey needs the loop."""
    if scenario.link.protocol == "gen2":
        try:
            require_loop(scenario)
        except InputError as refusal:
            detail = "not measured: that takes the loop of `bscreader run`, which refuses this"
            return [Finding("levels", "warn", detail, str(refusal))]
    return []


def _try_inventory(scenario: Scenario, seed: int, keep_going: Callable[[], bool]) -> Inventory:
    """A short inventory that chooses its own access."""
    # The stand-in's faults are for the survey to report.
    session = InventorySession(
        load_scenario(scenario, gen2={"access": "auto"}, radio={"faults": ()}),
        check_orders(_SECONDS, seed),
        ReadLog((), scenario.radio.antennas, overwrite=False),
    )
    found = session.run(keep_going)
    if session.failure:
        raise session.failure
    return found


def _diagnose(scenario: Scenario, found: Inventory) -> Finding:
    detail = f"{found.round_trip_s * 1e3:.2f} ms"
    if found.access == "acknowledge":
        acks = f"; {found.late_acks} of {found.acks} ACKs were late" if found.acks else ""
        return Finding("round trip", "ok", f"{detail}, which allows acknowledge access{acks}")
    detail += ", which allows only select access"
    if scenario.gen2.access == "select":
        return Finding("round trip", "ok", detail)
    advice = faster_host(scenario)
    if scenario.link.link_frequency_hz > _SLOWEST_LINK_HZ or scenario.gen2.tari_s < _LONGEST_TARI_S:
        advice = f"set link.link_frequency_hz = 40e3 and gen2.tari_s = 25e-6, or {advice}"
    advice = f"for the faster acknowledge access, {advice}"
    if scenario.gen2.access == "acknowledge":
        return Finding("round trip", "fail", detail, f'set gen2.access = "auto"; {advice}')
    return Finding("round trip", "warn", detail, advice)
