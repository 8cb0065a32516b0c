"""Holds what an inventory found against the simulator's truth. The reader never sees this."""

from dataclasses import replace

from bscreader._gen2_tags import Gen2Air
from bscreader.inventory.result import Inventory


def scored(found: Inventory, air: Gen2Air) -> Inventory:
    """A tag counts as reachable if it was at any time and on any channel of the run."""
    tags, read = air.truth(), {tag.epc for tag in found.tags}
    reachable = [tag for tag in tags if tag.reachable]
    return replace(
        found,
        tags_reachable=len(reachable),
        reachable_found=sum(not read.isdisjoint(tag.epcs) for tag in reachable),
        wrong_epcs=len(read.difference(*(tag.epcs for tag in tags))),
    )
