"""Finds the time step or the sample rate among the settings at the top of a text file."""

import re
from contextlib import closing
from itertools import islice
from pathlib import Path

from bscreader.files.lines import read_lines
from bscreader.files.recordings.recording import positive
from bscreader.files.recordings.times import SECONDS_IN

_HEAD_LINES = 300
_LONGEST_LINE = 2000
_RATE_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9}
# A comma in the number marks decimals, unless a bare comma also comes before it.
_VALUE = (
    r" ?(?:[(\[](?P<unit>[\w/]+)[)\]])?[\s\":=;,]{0,40}?(?:(?P<comma>, *)|[\s\":=;])(?:ch\d: *)?\+?"
    r"(?P<number>\d+(?:(?(comma)\.|[.,])\d*)?(?:e[-+]?\d+)?) ?(?P<after>[a-z]*)"
)
_STEP = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?(?:interval|step)|[xt] ?inc(?:rement)?"
    rf"|increment|delta[ _]?[tx]|dt){_VALUE}"
)
_RATE = re.compile(rf"\b(?:samp(?:le|ling)?[ _]?(?:rate|frequency)|fs){_VALUE}")


def stated_rate(path: Path) -> float | None:
    """A step counts before a rate: it belongs to the saved rows, and a rate may be the ADC's."""
    with closing(read_lines(path)) as all_lines:
        lines = [
            re.sub("[µμ]", "u", line[:_LONGEST_LINE].lower())
            for _, line in islice(all_lines, _HEAD_LINES)
        ]
    for step, unit in _settings(_STEP, lines):
        if rate_hz := rate_of_step(step * SECONDS_IN.get(unit, 1)):
            return rate_hz
    for rate, unit in _settings(_RATE, lines):
        return positive(rate * _RATE_PREFIXES.get(unit[:1], 1))
    return None


def rate_of_step(step_s: float | None) -> float | None:
    return positive(float(f"{1 / step_s:.12g}")) if step_s else None


def _settings(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[float, str]]:
    """Each number that the pattern finds, and its unit."""
    return [
        (float(found["number"].replace(",", ".")), found["after"] or found["unit"] or "")
        for found in map(pattern.search, lines)
        if found
    ]
