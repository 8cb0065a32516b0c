"""The blocks that send, receive and simulate this protocol.

Each function imports its own, so that a controller or a gateway runs without GNU Radio.
"""

from typing import Any

from bscreader._sim import AirSettings
from bscreader.scenario import Scenario


def make_source(scenario: Scenario, lockstep: bool) -> Any:
    from bscreader._blocks import frame_source

    return frame_source(scenario.frame_format, lockstep)


def make_receivers(scenario: Scenario) -> tuple[Any, Any]:
    from bscreader._blocks import data_receiver, sounding_receiver

    frame_format = scenario.frame_format
    return (
        sounding_receiver(frame_format, scenario.radio.known_delay_samples),
        data_receiver(frame_format),
    )


def make_simulated_air(scenario: Scenario, air: AirSettings, lockstep: bool) -> Any:
    from bscreader._blocks import simulated_air

    return simulated_air(scenario.frame_format, air, lockstep)


def make_world(scenario: Scenario, air: AirSettings) -> Any:
    from bscreader._worlds import framed_world

    return framed_world(scenario.frame_format, air)
