"""The GNU Radio blocks. Users import them as `from gnuradio import bscreader`."""

from bscreader.installation import explained_imports as _explained_imports

with _explained_imports():
    from bscreader._blocks import (
        channel_estimator,
        combiner,
        decoder,
        frame_source,
        frame_sync,
        leakage_canceller,
        precoder,
    )
from bscreader.blocks.controller import controller
from bscreader.blocks.dashboard import dashboard
from bscreader.blocks.design_subscriber import design_subscriber
from bscreader.blocks.gen2_decoder import gen2_decoder
from bscreader.blocks.gen2_inventory import gen2_inventory
from bscreader.blocks.monitor import monitor
from bscreader.blocks.reader import reader
from bscreader.blocks.recorder import recorder
from bscreader.blocks.replay import replay
from bscreader.blocks.report_publisher import report_publisher
from bscreader.blocks.simulated_channel import simulated_channel
from bscreader.blocks.usrp_front_end import usrp_front_end

__all__ = [
    "channel_estimator",
    "combiner",
    "controller",
    "dashboard",
    "decoder",
    "design_subscriber",
    "frame_source",
    "frame_sync",
    "gen2_decoder",
    "gen2_inventory",
    "leakage_canceller",
    "monitor",
    "precoder",
    "reader",
    "recorder",
    "replay",
    "report_publisher",
    "simulated_channel",
    "usrp_front_end",
]
