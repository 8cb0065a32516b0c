"""The air protocols: one table, from which `link.protocol` picks an entry.

The reader, the radio, the simulated world, the controller and the results ask `protocol_of`
for what they need, and so do not know which protocol runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bscreader._sim import AirSettings
from bscreader.framed import blocks as framed_blocks
from bscreader.framed.layout import layout_of
from bscreader.framed.modes import modes_of
from bscreader.gen2.loop import blocks as gen2_blocks
from bscreader.gen2.loop import layout as gen2_layout
from bscreader.gen2.loop.script_writer import ScriptWriter
from bscreader.messages.design import Layout
from bscreader.messages.design_parts import PARTS, DesignParts
from bscreader.messages.modes import Mode
from bscreader.scenario import Scenario
from bscreader.scenario.model import gen2_frame, samples_per_symbol


@dataclass(frozen=True)
class AirProtocol:
    """A protocol, as one scenario sets it up. Only the `make_` functions load GNU Radio."""

    frame_samples: int
    samples_per_symbol: float
    layout: Layout
    #: By the numbers that designs and reports use.
    modes: tuple[Mode, ...]
    #: Whether a frame may go without a sounding.
    can_skip_sounding: bool
    #: From the middle of a frame's sounding to the middle of its data.
    data_lag_frames: float
    #: Whether a design can set a tag's α. If not, it is `tags.alpha_max`.
    sets_alpha: bool
    #: Whether the receiver can refit its combiners to the data of every frame.
    always_tracks: bool
    #: What each block takes from a design.
    design_parts: DesignParts
    #: For tags that take no designs: gives the controller's part that writes each frame's commands.
    make_script_writer: Callable[[], ScriptWriter] | None
    #: Takes `lockstep`. The block's one stream is what to transmit, before the precoder. Its
    #: message inputs are `pace` and `until`.
    make_source: Callable[[bool], Any]
    #: Two blocks, joined by a stream for each antenna. The first takes the receive streams and
    #: `frames`, and publishes `csi`. The second takes `design`, and publishes `packets`,
    #: `symbols` and `status`. They may be one and the same block, with no streams out.
    make_receivers: Callable[[], tuple[Any, Any]]
    #: Takes the world and `lockstep`. The block is that world with this protocol's tags in it.
    #: It takes `design` and `payloads`, and publishes `truth`.
    make_simulated_air: Callable[[AirSettings, bool], Any]
    #: Takes the world's settings, and gives the same world without a block, for the stand-in.
    make_world: Callable[[AirSettings], Any]


def _framed(scenario: Scenario) -> AirProtocol:
    frame_format = scenario.frame_format
    return AirProtocol(
        frame_samples=frame_format.frame_samples,
        samples_per_symbol=frame_format.samples_per_bit,
        layout=layout_of(scenario),
        modes=modes_of(scenario),
        can_skip_sounding=True,
        data_lag_frames=0.5,
        sets_alpha=True,
        always_tracks=False,
        design_parts=PARTS,
        make_script_writer=None,
        make_source=partial(framed_blocks.make_source, scenario),
        make_receivers=partial(framed_blocks.make_receivers, scenario),
        make_simulated_air=partial(framed_blocks.make_simulated_air, scenario),
        make_world=partial(framed_blocks.make_world, scenario),
    )


def _gen2(scenario: Scenario) -> AirProtocol:
    return AirProtocol(
        frame_samples=gen2_frame(scenario).frame_samples,
        samples_per_symbol=samples_per_symbol(scenario),
        layout=gen2_layout.layout_of(scenario),
        modes=gen2_layout.modes_of(scenario),
        can_skip_sounding=False,
        data_lag_frames=-0.5,
        sets_alpha=False,
        always_tracks=True,
        design_parts=gen2_layout.design_parts_of(scenario),
        make_script_writer=partial(ScriptWriter, scenario),
        make_source=partial(gen2_blocks.make_source, scenario),
        make_receivers=partial(gen2_blocks.make_receivers, scenario),
        make_simulated_air=partial(gen2_blocks.make_simulated_air, scenario),
        make_world=partial(gen2_blocks.make_world, scenario),
    )


_PROTOCOLS: dict[str, Callable[[Scenario], AirProtocol]] = {"framed": _framed, "gen2": _gen2}


def protocol_of(scenario: Scenario) -> AirProtocol:
    """The protocol that `link.protocol` names. Keep the result: it is worked out on each call."""
    return _PROTOCOLS[scenario.link.protocol](scenario)
