"""Runs variants of a scenario side by side. `bscreader compare` is its command."""
