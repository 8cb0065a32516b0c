"""Runs the closed loop in simulation, and reads its summary."""

import numpy as np

from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario


def run(base="lab", seconds=0.4, seed=1, **changes):
    """The summary, with each frame's metrics as "log" and each tag's last packet's fields."""
    session, log, last_packets = Session(load_scenario(base, **changes), seconds, seed), [], {}
    taps = {
        "metrics": MessageTap(log.append),
        "packets": MessageTap(lambda pdu: last_packets.update({pdu[0]["tag"]: pdu[0]})),
    }
    for port, tap in taps.items():
        session.top_block.msg_connect(session.reader, port, tap, "in")
    summary = session.run()
    session.close()
    assert not any(tag["packets_wrong"] for tag in summary["tags"])
    return summary | {"log": log[: summary["frames"]], "last_packets": last_packets}


def each(key, summary):
    return np.array([tag[key] for tag in summary["tags"]])


def delivered_share(summary):
    return each("packets_ok", summary).sum() / each("packets_sent", summary).sum()
