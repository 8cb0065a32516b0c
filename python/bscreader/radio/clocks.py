"""Gives every board of a USRP the same reference and the same time."""

import time
from collections.abc import Callable
from typing import Any

from gnuradio import uhd

from bscreader.errors import InputError
from bscreader.radio.errors import RadioError, uhd_errors_as
from bscreader.scenario.radio import Radio

LOCK_TIMEOUT_S = 3.0
_POLL_S = 0.005


def comes_true(condition: Callable[[], bool], share: float = 1) -> bool:
    """Whether `condition` holds now or within `share` of the time that a lock may take."""
    deadline_s = time.monotonic() + share * LOCK_TIMEOUT_S
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True


def select_sources(block: Any, radio: Radio) -> None:
    """Set the clock and time sources, and wait for the reference to lock."""
    for board in range(block.get_num_mboards()):
        for kind, source in (("clock", radio.clock_source), ("time", radio.time_source)):
            options = getattr(block, f"get_{kind}_sources")(board)
            # An N2x0 makes no PPS of its own, and calls running without one "none".
            if source == "internal" and source not in options and "none" in options:
                source = "none"
            if source not in options:
                raise InputError(
                    f"radio.{kind}_source = {source!r}: this device offers {', '.join(options)}"
                )
            with uhd_errors_as(RadioError, f"radio.{kind}_source: {{}}; check the cable"):
                getattr(block, f"set_{kind}_source")(source, board)
    if not comes_true(lambda: unlocked_board(block, radio) is None):
        raise RadioError(
            f"device {unlocked_board(block, radio)} does not lock to its {radio.clock_source}"
            " reference; check the 10 MHz cable and its level, or change radio.clock_source"
        )


def unlocked_board(block: Any, radio: Radio) -> int | None:
    """The first board that is not locked to its reference."""
    # On its own oscillator a B2xx has nothing to lock to; gr-uhd skips the sensor then, too.
    if radio.clock_source == "internal":
        return None
    sensor = "mimo_locked" if radio.clock_source == "mimo" else "ref_locked"
    for board in range(block.get_num_mboards()):
        has_sensor = sensor in block.get_mboard_sensor_names(board)
        if has_sensor and not block.get_mboard_sensor(sensor, board).to_bool():
            return board
    return None


def zero_time(block: Any, radio: Radio) -> None:
    """Restart the device's time, on one pulse for all boards if there is a PPS."""
    boards = range(block.get_num_mboards())
    if radio.time_source in ("internal", "none") and len(boards) == 1:
        block.set_time_now(uhd.time_spec(0.0), 0)
        return
    cure = "check the PPS cable, or change radio.time_source"
    with uhd_errors_as(RadioError, f"device 0 sees no {radio.time_source} PPS; {cure}"):
        block.set_time_unknown_pps(uhd.time_spec(0.0))

    # UHD only warns if boards disagree. A pulse may fall between two readings, so read again.
    def agree() -> bool:
        pulses_s = {block.get_time_last_pps(board).get_real_secs() for board in boards}
        # A board that has never seen a pulse also reads 0.
        return len(pulses_s) == 1 and pulses_s != {0}

    if len(boards) > 1 and not comes_true(agree):
        raise RadioError(f"the devices disagree on the time, so one sees no PPS; {cure}")
