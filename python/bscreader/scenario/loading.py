"""Reads a scenario from a TOML file or a built-in name."""

import os
import re
import reprlib
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bscreader.errors import InputError
from bscreader.files.lines import read_lines
from bscreader.scenario.model import FORMAT_VERSION, Scenario
from bscreader.scenario.section import suggestion

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Settings = dict[str, Any]
_MAX_FILE_BYTES = 1 << 20
_OFF = float("-inf")
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f", '"""\'\'--  ', "\u200b")

# The receivers' gain is set so that no beam's leakage overloads them.
_GEN2_BENCH = {
    "hardware": "x310",
    "power_dbm": 23,
    "adc_full_scale_dbm": -5,
    "tag_sensitivity_dbm": -20,
}

BUILT_IN: dict[str, Settings] = {
    "lab": {},
    "paper": {
        "radio": {"known_delay_samples": 0},
        "tags": {"count": 4, "waiting": "alpha_min"},
        "simulation": {
            "power_dbm": 30,
            "field_side_m": 100,
            "path_loss_exponent": 3,
            "doppler_hz": 0,
            "leakage_db": _OFF,
            "phase_noise_dbc": _OFF,
            "noise_per_symbol_dbm": -140,
            "adc_bits": 0,
            "chain_gain_db": 0,
            "random_chain_phases": False,
            "delay_samples": 0,
            "tag_clock_ppm": 0,
            "tag_jitter_s": 0,
        },
    },
    "stickers": {
        "link": {"protocol": "gen2"},
        "tags": {"count": 3},
        "simulation": _GEN2_BENCH | {"range_m": (1, 2.5)},
    },
    # Nothing moves on a shelf, so a tag is either reachable or not.
    "shelf": {
        "link": {"protocol": "gen2"},
        "tags": {"count": 100},
        "simulation": _GEN2_BENCH | {"range_m": (1, 6), "doppler_hz": 0, "round_trip_s": 0.3e-3},
    },
}

# Keys that say the same thing in different ways: a later layer's choice replaces an earlier one.
_ALTERNATIVES = (
    {"range_m", "field_side_m", "distances_m"},
    {"noise_figure_db", "noise_per_symbol_dbm"},
)


def load_scenario(
    source: "str | os.PathLike[str] | Scenario" = "lab", /, **changes: Any
) -> Scenario:
    """Load a TOML file, a built-in name, or copy a scenario, with `changes` by section.

    >>> load_scenario("lab", tags={"count": 4}).tags.count
    4
    """
    name = "scenario" if isinstance(source, Scenario) else os.fspath(source)
    if isinstance(source, Scenario):
        settings = source.model_dump(exclude_unset=True)
    else:
        settings = BUILT_IN[name] if name in BUILT_IN else _read_file(name)
    return validate(_merged(settings, changes), name)


def validate(settings: Settings, name: str) -> Scenario:
    """Check settings that came from `name`."""
    version = settings.get("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name}: version: this release reads version {FORMAT_VERSION}, not {version!r};"
            " correct it or upgrade gr-bscreader"
        )
    try:
        return Scenario.model_validate(settings)
    except ValidationError as failure:
        error = failure.errors()[0]
        place = ".".join(map(str, error["loc"]))
        if place and not isinstance(error["input"], dict):
            place += f" = {reprlib.repr(error['input'])}"
        message = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if error["type"] == "model_type":
            message = f"this is a section: write [{error['loc'][-1]}] with its keys below"
        raise InputError(": ".join(filter(None, (name, place, message)))) from None


def parse_assignment(text: str) -> Settings:
    """Turn `section.key=value` into settings. A value that is not TOML is taken as text."""
    path, equals, value = text.partition("=")
    section, _, key = path.strip().lower().partition(".")
    if not (equals and section and key):
        raise InputError(f"--set {text}: write section.key=value, as in tags.count=4")
    if key == "epcs":
        # The shell takes quotes away, and TOML would read some EPCs as numbers.
        items = (item.strip(" '\"") for item in value.strip(" []").split(","))
        return {section: {key: [item for item in items if item]}}
    try:
        return {section: {key: tomllib.loads(f"value = {value}")["value"]}}
    except tomllib.TOMLDecodeError:
        return {section: {key: value.strip()}}


def _read_file(name: str) -> Settings:
    path = Path(name)
    if not path.is_file():
        raise InputError(f"{name}: no such file; give a TOML file, or one of {', '.join(BUILT_IN)}")
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise InputError(f"{name}: a scenario is at most 1 MiB; is this the right file?")
    text = "\n".join(line for _, line in read_lines(path))
    try:
        settings = _lower_case_keys(_parsed(text), name)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name}: not valid TOML: {error}; text and values with units need quotes, as in"
            ' "915 MHz", and decimals a point'
        ) from None
    base = str(settings.pop("base", "lab")).strip().lower()
    if base not in BUILT_IN:
        raise InputError(f"{name}: base = {base!r}: {suggestion(base, list(BUILT_IN))}")
    controller = settings.get("controller")
    if isinstance(controller, dict) and isinstance(controller.get("keys"), str):
        controller["keys"] = str(path.parent / Path(controller["keys"]).expanduser())
    return _merged(BUILT_IN[base], settings)


def _parsed(text: str) -> Settings:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text from a web page or a word processor. The lines keep their numbers.
        return tomllib.loads(re.sub(r"(?m)^```\w*$", "", text.translate(_TYPOGRAPHY)))


def _lower_case_keys(table: Settings, name: str) -> Settings:
    lowered: Settings = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise InputError(f"{name}: {key} appears twice, in different letter case; keep one")
        lowered[key.lower()] = _lower_case_keys(value, name) if isinstance(value, dict) else value
    return lowered


def _merged(base: Settings, changes: Settings) -> Settings:
    replaced = set().union(*(keys for keys in _ALTERNATIVES if keys & changes.keys()))
    merged = {key: value for key, value in base.items() if key not in replaced}
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged
