"""Finds, reads and writes commercial EPC Gen2 tags."""

from bscreader.inventory.result import Inventory, Read, Tag
from bscreader.inventory.session import take_inventory

__all__ = ["Inventory", "Read", "Tag", "take_inventory"]
