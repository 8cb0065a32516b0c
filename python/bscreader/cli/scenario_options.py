"""The argument and options by which commands take a scenario."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from bscreader.scenario import Scenario

_Function = TypeVar("_Function", bound=Callable[..., Any])


def scenario_options(function: _Function, default: str = "lab") -> _Function:
    """Add the parameters `source` and `assignments`."""
    function = click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="SECTION.KEY=VALUE",
        help="Change one setting of the scenario. May be repeated.",
    )(function)
    return click.argument("source", metavar="[SCENARIO]", default=default)(function)


method_option = click.option("--method", help="The design method.  [default: the scenario's]")


def scenario_from(source: str, assignments: Sequence[str], method: str | None = None) -> "Scenario":
    """Load `source` with all the assignments at once, since they may depend on each other."""
    from bscreader.scenario.loading import load_scenario, parse_assignment

    changes: dict[str, dict[str, Any]] = {}
    for text in assignments:
        for section, values in parse_assignment(text).items():
            changes.setdefault(section, {}).update(values)
    if method:
        changes.setdefault("controller", {}).update(method=method, alternate=())
    return load_scenario(source, **changes)
