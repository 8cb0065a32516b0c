"""What a comparison runs: variants of a scenario, at each value of one setting, over seeds."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bscreader.errors import InputError
from bscreader.scenario import Scenario
from bscreader.scenario.loading import parse_assignment

MAX_VARIANTS, MAX_VALUES, MAX_SEEDS = 10, 100, 1000
_NAME = re.compile(r"[^\W_][\w .,+()/-]{0,39}")
_SEEDS = re.compile(r"\s*(\d{1,9})\s*(?:[-:]\s*(\d{1,9})\s*)?")


class Variant(NamedTuple):
    name: str
    assignments: tuple[str, ...]


class Sweep(NamedTuple):
    """`values` are as `--set` takes them."""

    setting: str
    values: tuple[str, ...]


class Case(NamedTuple):
    variant: str
    value: str | None
    scenario: Scenario


def method_variant(method: str) -> Variant:
    name = method.strip().lower()
    return Variant(name, (f"controller.method={name}", "controller.alternate=[]"))


def parse_variant(text: str) -> Variant:
    """From `name: section.key=value; section.key=value`."""
    name, colon, changes = text.partition(":")
    if not (colon and _NAME.fullmatch(name.strip())):
        raise InputError(
            f"--variant {text}: write a short name, a colon, and changes with ; between them,"
            ' as in "sic: controller.receiver=sic"'
        )
    return Variant(name.strip(), tuple(filter(None, map(str.strip, changes.split(";")))))


def parse_sweep(text: str) -> Sweep:
    """From `section.key=value,value`. A comma inside brackets belongs to its value."""
    setting, _, listed = text.partition("=")
    values, depth = [""], 0
    for letter in listed:
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and depth == 0:
            values.append("")
        else:
            values[-1] += letter
    distinct = tuple(dict.fromkeys(value.strip() for value in values))
    if "." not in setting or "" in distinct or len(distinct) > MAX_VALUES:
        raise InputError(
            f"--sweep: give a setting and 1 to {MAX_VALUES} values,"
            " as in simulation.doppler_hz=0,2,5"
        )
    return Sweep(setting.strip().lower(), distinct)


def parse_seeds(text: str) -> list[int]:
    """From `1-10`, `3` or `1,4,7-9`."""
    seeds: dict[int, None] = {}
    for part in text.split(","):
        match = _SEEDS.fullmatch(part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span or len(seeds) + len(span) > MAX_SEEDS:
            raise InputError(f"--seeds {text}: give up to {MAX_SEEDS} seeds, as in 1-10 or 2,5,7")
        seeds |= dict.fromkeys(span)
    return list(seeds)


def cases_of(
    variants: Sequence[Variant], sweep: Sweep | None, load: Callable[[Sequence[str]], Scenario]
) -> list[Case]:
    """Every scenario, checked before any runs. `load` applies assignments to the common one."""
    if len({variant.name for variant in variants}) < len(variants) or len(variants) > MAX_VARIANTS:
        raise InputError(f"give up to {MAX_VARIANTS} methods and variants, each with its own name")
    cases = []
    for value in sweep.values if sweep else [None]:
        swept = (f"{sweep.setting}={value}",) if sweep else ()
        for name, assignments in variants:
            if swept and _key(swept[0]) in map(_key, assignments):
                raise InputError(f"{name} sets what --sweep changes: drop one of the two")
            try:
                scenario = load((*assignments, *swept))
            except InputError as error:
                raise InputError(f"variant {name}: {error}") from None
            if not scenario.lockstep:
                raise InputError(
                    "only simulations meet the same channel twice: on a radio, let"
                    " `bscreader run` take turns with controller.alternate"
                )
            cases.append(Case(name, value, scenario))
    return cases


def value_in(scenario: Scenario, setting: str) -> Any:
    """The setting's parsed value: for `5 mW`, a number of dBm."""
    section, _, key = setting.partition(".")
    value = json.loads(getattr(scenario, section).model_dump_json())[key]
    # JSON has no infinity.
    return str(getattr(getattr(scenario, section), key)) if value is None else value


def _key(assignment: str) -> tuple[str, str]:
    ((section, values),) = parse_assignment(assignment).items()
    return section, next(iter(values))
