"""Holds what an inventory found against the simulator's truth. The reader never sees this."""

from dataclasses import replace

import numpy as np

from bscreader._gen2_tags import Gen2Air
from bscreader.inventory.result import Inventory
from bscreader.scenario.radio import Radio

# The paths follow a new carrier within so many samples.
_STEP_SAMPLES = 128


def scored(found: Inventory, air: Gen2Air, radio: Radio) -> Inventory:
    """Reach is judged at the run's end, on `radio.frequency_hz`."""
    air.retune(radio.frequency_hz)
    air.process(np.zeros((radio.antennas, _STEP_SAMPLES), np.complex64))
    tags, read = air.truth(), {tag.epc for tag in found.tags}
    reachable = [tag for tag in tags if tag.reachable]
    return replace(
        found,
        tags_reachable=len(reachable),
        reachable_found=sum(not read.isdisjoint(tag.epcs) for tag in reachable),
        wrong_epcs=len(read.difference(*(tag.epcs for tag in tags))),
    )
