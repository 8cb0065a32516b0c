"""Streams samples out of recordings: raw IQ, SigMF, NumPy, MATLAB and text."""

from bscreader.files.recordings.opening import open_recording
from bscreader.files.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]
