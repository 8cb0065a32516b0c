"""The scenario's frame, as design messages state it."""

from bscreader.messages.design import Layout
from bscreader.scenario import Scenario


def layout_of(scenario: Scenario) -> Layout:
    frame_format = scenario.frame_format
    link = frame_format.link
    return Layout(
        link_frequency_hz=link.link_frequency_hz,
        miller=link.miller,
        antennas=link.num_antennas,
        slots=link.num_slots,
        levels_per_dwell=frame_format.levels_per_dwell,
        level_periods=round(frame_format.level_periods),
        gap_periods=round(frame_format.gap_periods),
        payload_bytes=link.payload_bytes,
        packets_per_frame=link.packets_per_frame,
        frame_periods=round(frame_format.frame_periods),
        sounding_alpha=link.sounding_alpha,
        waiting_alpha=link.waiting_alpha,
        command_periods=frame_format.command_periods,
    )
