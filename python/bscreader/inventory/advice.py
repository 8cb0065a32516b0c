"""What to change when an inventory has gone badly."""

from collections.abc import Iterator

from bscreader.inventory.orders import Orders
from bscreader.inventory.result import Inventory
from bscreader.scenario import Scenario

_MOST_LATE_SHARE = 0.01
_NOTABLE_BACKOFF_DB = 1
_SHORT_RUN_S = 0.3
_WRITE_ADVICE = {
    "not_found": "the tag did not answer, so nothing was written: check its EPC and range",
    "unverified": "the tag may hold only some of the words: bring it nearer, since writing takes"
    " more power than reading, and write again",
}
# By the standard's error codes.
_REFUSALS = {
    0x03: "its memory ends before those words; many tags have no user memory",
    0x04: "that memory is locked",
    0x0B: "it has too little power to write; bring it nearer",
}


def faster_host(scenario: Scenario) -> str:
    """How to shorten the round trip."""
    if scenario.radio.has_simulated_air:
        return "lower simulation.round_trip_s"
    return (
        "use 10 GbE or USB 3 with no switch or hub, turn off the network card's interrupt"
        " coalescing and the CPU's power saving, allow real-time priority (rtprio in limits.conf),"
        " and try another gen2.packet_s"
    )


def advice_for(scenario: Scenario, orders: Orders, found: Inventory) -> Iterator[str]:
    simulated = scenario.radio.has_simulated_air
    less_gain = "raise simulation.adc_full_scale_dbm" if simulated else "lower radio.rx_gain_db"
    if found.write == "refused":
        reason = _REFUSALS.get(found.write_error_code or 0, "try another tag")
        yield f"the tag refused the write with error {found.write_error_code}: {reason}"
    elif found.write in _WRITE_ADVICE:
        yield _WRITE_ADVICE[found.write]
    if found.clipped:
        yield f"the receivers clipped: {less_gain}, or move the antennas apart"
    elif found.backoff_db >= _NOTABLE_BACKOFF_DB:
        yield (
            f"the power was held {found.backoff_db:.1f} dB down so that leakage would not clip:"
            f" {less_gain}, or move the antennas apart"
        )
    if found.fell_back:
        yield f"ACKs came too late, so select access took over: {faster_host(scenario)}"
    elif _acks_are_late(found):
        yield (
            f"{found.late_acks} of {found.acks} ACKs came too late: set gen2.access to auto, or"
            f" {faster_host(scenario)}"
        )
    if found.overflows and scenario.radio.kind == "usrp":
        yield "samples were lost: free some CPU, or raise gen2.packet_s"
    for name, words, lacking in (
        ("TID", orders.tid_words, sum(not tag.tid for tag in found.tags)),
        ("user memory", orders.user_words, sum(not tag.user for tag in found.tags)),
    ):
        if words and lacking:
            yield (
                f"the {name} of {lacking} of {len(found.tags)} tags was not read: they may have"
                f" fewer than {words} words of it; else run for longer, or bring them nearer"
            )
    if not (found.reads or found.write or found.clipped or _acks_are_late(found)):
        yield _why_nothing(scenario, found)


def _acks_are_late(found: Inventory) -> bool:
    return found.late_acks > _MOST_LATE_SHARE * found.acks


def _why_nothing(scenario: Scenario, found: Inventory) -> str:
    simulated = scenario.radio.has_simulated_air
    power = "simulation.power_dbm" if simulated else "radio.tx_gain_db"
    if found.tags_reachable == 0:
        return f"no tag is in reach: raise {power}, or shorten simulation.range_m"
    if found.seconds < max(_SHORT_RUN_S, 100 * found.round_trip_s):
        return "nothing was read in so short a time: run for longer"
    if found.slots > found.empty_slots:
        return (
            "something answered, but no EPC passed its CRC: bring the tags nearer, or set"
            ' link.line_code = "miller-4"; `bscreader doctor` measures the noise'
        )
    if simulated:
        return f"no tag answered: raise {power}, or shorten simulation.range_m"
    return (
        f"no tag answered: hold one about 20 cm from an antenna, away from metal, and raise"
        f" {power}; check the cables with `bscreader doctor`"
    )
