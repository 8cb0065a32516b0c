"""Takes the sample rate and the tuned frequency from a file's name, or from the note beside it."""

import re
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from bscreader.errors import InputError
from bscreader.files.lines import read_lines
from bscreader.files.recordings.recording import Recording, positive

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_NUMBER = r"\d{1,12}(?:\.\d{1,9})?"
_URH_NUMBER = r"\d{1,4}(?:[_.,]\d{1,9})?"
# In 2_4Msps, 2,4Msps and 2p4Msps, the 4 is no number of its own.
_APART = r"(?<![a-z\d.])(?<!^\d[_,])(?<!\D\d[_,])(?<!^\d\d[_,])(?<!\D\d\d[_,])"
# Each gives `rate` or `tuned` or both, with their prefixes. The first to give one counts.
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # Gqrx
        r"gqrx_\d{8}_\d{6}_(?P<tuned>\d{1,12})_(?P<rate>\d{1,12})_fc",
        # Universal Radio Hacker
        rf"-(?P<tuned>{_URH_NUMBER})(?P<tuned_prefix>[kmg]?)Hz"
        rf"-(?P<rate>{_URH_NUMBER})(?P<rate_prefix>[kmg]?)Sps",
        # rtl_433
        rf"_(?P<tuned>{_NUMBER})(?P<tuned_prefix>M)_(?P<rate>{_NUMBER})(?P<rate_prefix>k)\.\w+$",
        # SDR#, SDR++, HDSDR and hackrf_transfer
        rf"_(?P<tuned>{_NUMBER})(?P<tuned_prefix>k?)Hz_(IQ|RF|\d\d-)",
        rf"{_APART}(?P<rate>{_NUMBER})(?P<rate_prefix>[kmg]?)sps(?![a-z])",
    )
]
_PORTAPACK_SUFFIXES = {".c16", ".c8"}
_PORTAPACK_KEYS = {"sample_rate": "rate", "center_frequency": "tuned"}


def with_named_settings(recording: Recording, path: Path) -> Recording:
    """Fills in what the file itself does not state."""
    places = [(_from_note(note), note.name) for note in _notes_beside(path)]
    for settings, place in [*places, (_from_name(path.name), "its name")]:
        if not recording.sample_rate_hz and (rate_hz := settings.get("rate")):
            recording = replace(recording, sample_rate_hz=rate_hz)
            recording = recording.noting(f"{place} gives the rate as {rate_hz:,.10g} S/s")
        if not recording.centre_frequency_hz:
            recording = replace(recording, centre_frequency_hz=settings.get("tuned"))
    return recording


def samples_beside(path: Path) -> Path:
    """The PortaPack capture whose note `path` is, or else `path` itself."""
    if path.suffix.lower() == ".txt" and path.is_file():
        for suffix in (".C16", ".c16", ".C8", ".c8"):
            if path.with_suffix(suffix).is_file() and _from_note(path):
                return path.with_suffix(suffix)
    return path


def _from_name(name: str) -> dict[str, float]:
    settings: dict[str, float] = {}
    for pattern in _PATTERNS:
        groups = found.groupdict() if (found := pattern.search(name)) else {}
        for key in groups.keys() & {"rate", "tuned"}:
            scale = _PREFIXES[groups.get(f"{key}_prefix", "").lower()]
            if value := round(float(re.sub("[_,]", ".", groups[key])) * scale, 3):
                settings.setdefault(key, value)
    return settings


def _notes_beside(path: Path) -> list[Path]:
    if path.suffix.lower() not in _PORTAPACK_SUFFIXES:
        return []
    return [note for note in map(path.with_suffix, (".TXT", ".txt")) if note.is_file()][:1]


def _from_note(path: Path) -> dict[str, float]:
    """PortaPack writes lines such as sample_rate=500000."""
    settings = {}
    with closing(read_lines(path)) as lines:
        for number, line in islice(lines, 100):
            key, _, text = (part.strip() for part in line.lower().partition("="))
            if key in _PORTAPACK_KEYS:
                try:
                    value = positive(float(text))
                except ValueError:
                    raise InputError(
                        f"{path}: line {number}: {key} is {text!r:.40}: write it like 500000"
                    ) from None
                if value:
                    settings[_PORTAPACK_KEYS[key]] = value
    return settings
