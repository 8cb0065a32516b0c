"""The loop's frame and its one mode, in the terms that designs and reports use."""

import math

from bscreader.errors import InputError
from bscreader.gen2.loop.rn16 import SURE_SINR
from bscreader.gen2.loop.timeline import Timeline
from bscreader.limits import MAX_TAGS
from bscreader.messages.design import DesignMessage, Layout
from bscreader.messages.design_parts import PARTS, DesignParts, Part
from bscreader.messages.modes import Mode
from bscreader.scenario import Scenario
from bscreader.scenario.gen2_frame import RN16_BITS
from bscreader.scenario.model import gen2_frame


def require_loop(scenario: Scenario) -> None:
    """Refuse settings that an inventory could have, but the loop cannot."""
    if scenario.tags.count > MAX_TAGS:
        raise InputError(
            f"tags.count = {scenario.tags.count}: a design serves at most {MAX_TAGS} tags;"
            " lower it, or use `bscreader inventory`"
        )
    if len(scenario.gen2.epcs) > scenario.tags.count:
        raise InputError(
            f"gen2.epcs: {len(scenario.gen2.epcs)} are listed; raise tags.count to that"
        )
    if scenario.controller.receiver == "sic":
        raise InputError('controller.receiver: an RN16 has no CRC to cancel it by; use "mmse"')
    if scenario.gen2.region != "none":
        raise InputError(
            'gen2.region: the loop stays on one carrier; use "none", or `bscreader inventory`'
        )


def layout_of(scenario: Scenario) -> Layout:
    """The fields for the sounding of our own tags mean nothing here, and are at their least."""
    frame = gen2_frame(scenario)
    link_frequency_hz = frame.link.link_frequency_hz
    return Layout(
        link_frequency_hz=link_frequency_hz,
        miller=frame.link.miller,
        antennas=frame.antennas,
        slots=frame.slots,
        levels_per_dwell=4,
        level_periods=2,
        gap_periods=2,
        payload_bytes=RN16_BITS // 8,
        packets_per_frame=frame.queries,
        frame_periods=round(frame.frame_samples * link_frequency_hz / frame.sample_rate_hz),
        sounding_alpha=scenario.tags.alpha_max,
        waiting_alpha=0,
    )


def modes_of(scenario: Scenario) -> tuple[Mode, ...]:
    bits = RN16_BITS * scenario.link.packets_per_frame
    return (Mode("rn16", 1, 10 * math.log10(SURE_SINR), bits, allowed=True),)


def design_parts_of(scenario: Scenario) -> DesignParts:
    """The source also takes the frame that the design's script describes."""
    timeline = Timeline(gen2_frame(scenario))

    def pace(message: DesignMessage) -> Part:
        return PARTS["pace"](message) | timeline.transmission(message.script)

    return {**PARTS, "pace": pace}
