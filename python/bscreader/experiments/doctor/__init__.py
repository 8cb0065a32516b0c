"""Checks an installation and a radio, and says what to change."""
