"""The `lab` frame, its envelope and its designs, as the docs give them."""

import numpy as np

from bscreader.messages.design import DesignMessage, Layout, TagCommand

LAYOUT = Layout(
    antennas=4,
    slots=3,
    levels_per_dwell=4,
    level_periods=3,
    gap_periods=3,
    miller=1,
    payload_bytes=32,
    packets_per_frame=3,
    frame_periods=1159,
    link_frequency_hz=100e3,
    sounding_alpha=0.078,
    waiting_alpha=0,
)
PERIOD = 10
FRAME = 1159 * PERIOD
SOUNDING = slice(34 * PERIOD, 178 * PERIOD)
DATA = slice(181 * PERIOD, 1156 * PERIOD)


def envelope(frame, version, sounding=True):
    """One frame at 1 MS/s."""
    periods = [0, 0, 0, 1, 1, 1, 0, 1]
    for bit in f"{frame % 64:06b}{sounding:b}{version % 32:05b}":
        periods += [int(bit), 1 - int(bit)]
    return np.concatenate([np.repeat(periods, PERIOD), np.ones(FRAME - 32 * PERIOD)])


def command(alpha=0.078, mode=0, slot=0):
    return TagCommand(alpha=alpha, mode=mode, sounding_slot=slot)


def design(version, commands=None, session="test", layout=LAYOUT):
    return DesignMessage(
        session=session,
        version=version,
        frame=version,
        next_frame=version + 1,
        method="test",
        layout=layout,
        beam=[(1.0, 0.0)] + [(0.0, 0.0)] * (layout.antennas - 1),
        combiners=[[(0.0, 0.0)] * layout.slots] * layout.antennas,
        tags=commands or [command(slot=slot) for slot in range(layout.slots)],
    )
