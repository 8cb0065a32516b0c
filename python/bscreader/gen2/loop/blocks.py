"""The blocks that send, receive and simulate this protocol.

Each function imports its own, so that a controller runs without GNU Radio.
"""

from typing import Any

from bscreader._sim import AirSettings
from bscreader.gen2.loop.layout import require_loop
from bscreader.gen2.loop.timeline import Timeline
from bscreader.scenario import Scenario
from bscreader.scenario.model import gen2_frame, samples_per_symbol


def make_source(scenario: Scenario, lockstep: bool) -> Any:
    from bscreader._blocks import script_source, to_pmt

    require_loop(scenario)
    frame = gen2_frame(scenario)
    edge_samples = frame.samples_in(scenario.link.edge_periods / frame.link.link_frequency_hz)
    return script_source(to_pmt(Timeline(frame).transmission(None)), edge_samples, lockstep)


def make_receivers(scenario: Scenario) -> tuple[Any, Any]:
    from bscreader.gen2.loop.receiver_block import ReceiverBlock

    require_loop(scenario)
    block = ReceiverBlock(scenario)
    return block, block


def make_simulated_air(scenario: Scenario, air: AirSettings, lockstep: bool) -> Any:
    from bscreader._worlds import world_block

    # These tags take no designs, so the air never waits for one.
    return world_block(make_world(scenario, air))


def make_world(scenario: Scenario, air: AirSettings) -> Any:
    from bscreader._gen2_tags import Gen2Air
    from bscreader._worlds import gen2_world

    tags = Gen2Air(air, scenario.radio.sample_rate_hz, samples_per_symbol(scenario))
    return gen2_world(tags, gen2_frame(scenario).frame_samples)
