"""Streams samples out of recordings. docs/recording-files.md lists the kinds."""

from bscreader.files.recordings.opening import open_recording
from bscreader.files.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]
