"""Writes a scenario as TOML, with every key and what it means."""

import json
import math
from typing import Any

from bscreader.scenario.model import Scenario
from bscreader.scenario.section import Section

# What a newcomer changes first. These stand uncommented even at their defaults.
_LEADING_KEYS = {"kind", "antennas", "frequency_hz", "count", "method"}
_PREFACE = """\
# A scenario for gr-bscreader. A key that is left out, or commented out, has its default.
# Values with units go in quotes: "915 MHz", "20 dBm", "100 mW".
"""


def _toml(value: Any) -> str:
    if isinstance(value, Section):
        given = value.model_dump(exclude_defaults=True)
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in given.items()) + "}"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, float):
        power = 3 * math.floor(math.log10(abs(value)) / 3) if 0 < abs(value) < math.inf else 0
        short = f"{value / 10**power:g}e{power}" if power not in (-3, 0) else f"{value:g}"
        return short if float(short) == value else repr(value)
    return json.dumps(value, ensure_ascii=False)


def as_toml(scenario: Scenario) -> str:
    """Keys that were left at their defaults are shown commented out."""
    lines = [_PREFACE, f"version = {scenario.version}"]
    for name, section in scenario:
        if not isinstance(section, Section):
            continue
        lines += ["", f"[{name}]"]
        for key, field in type(section).model_fields.items():
            if key == "device_args":
                lines += ["", "### The rest of this section is for a USRP or its stand-in."]
            value = getattr(section, key)
            shown = field.examples[0] if value is None and field.examples else value
            # Some keys mean more when they are given than when they are left at their default.
            given = value is not None and key in section.model_fields_set
            mark = "" if given or value != field.default or key in _LEADING_KEYS else "# "
            unset = " For example:" if value is None else ""
            lines += [f"## {field.description}{unset}", f"{mark}{key} = {_toml(shown)}"]
    return "\n".join(lines) + "\n"
