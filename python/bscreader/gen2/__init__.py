"""Finds the replies of commercial EPC Gen2 tags in the samples of a reader's session."""

from bscreader.gen2.arrays import decode
from bscreader.gen2.events import Reply

__all__ = ["Reply", "decode"]
