"""The modes of our own tags, sized for the scenario's frame."""

from bscreader._framed import MODES, payload_bits
from bscreader.messages.modes import Mode
from bscreader.scenario import Scenario


def modes_of(scenario: Scenario) -> tuple[Mode, ...]:
    frame_format, allowed = scenario.frame_format, scenario.mode_numbers
    return tuple(
        Mode(
            name=mode.name,
            symbol_bits=mode.symbol_bits,
            needed_sinr_db=mode.needed_sinr_db,
            payload_bits=payload_bits(frame_format, number, sounded=True),
            allowed=number in allowed,
        )
        for number, mode in enumerate(MODES)
    )
