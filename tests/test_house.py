"""The layout that docs/architecture.md describes."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bscreader.cli.main import _COMMANDS
from command_line import bscreader

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python/bscreader"

# A part imports only from the layers after its own.
LAYERS = [
    {"cli", "study"},
    {"experiments"},
    {"blocks"},
    {"radio"},
    {"sim"},
    {"results", "control"},
    {"protocols"},
    {"framed", "gen2"},
    {"scenario"},
    {"messages", "designs"},
    {"files"},
    {"errors", "installation", "limits"},
]
NEEDS_GNU_RADIO = set().union(*LAYERS[:4])


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(part):
    return next(depth for depth, parts in enumerate(LAYERS) if part in parts)


@pytest.mark.parametrize(
    "folder", sorted(PACKAGE.glob("*/__init__.py")), ids=lambda p: p.parent.name
)
def test_imports_point_one_way(folder):
    part = folder.parent.name
    for path in folder.parent.rglob("*.py"):
        for name in imported_names(path):
            top, other = [*name.split("."), ""][:2]
            other = "designs" if other in ("solve", "Design") else other
            if top in ("gnuradio", "pmt") or other in ("_blocks", "_radio", "_bench"):
                assert part in NEEDS_GNU_RADIO or path == PACKAGE / "framed/blocks.py", (
                    f"{path} imports {name}"
                )
            elif top == "bscreader" and other != part and not other.startswith("_"):
                assert layer_of(other) > layer_of(part), f"{path} imports {name}"


@pytest.mark.parametrize("folder", ["kernels", "line_code", "solver", "channel", "framed", "sim"])
def test_the_core_knows_nothing_of_gnu_radio(folder):
    for path in (ROOT / "lib" / folder).rglob("*.[ch]*"):
        assert not re.search(
            r'#include [<"](gnuradio/(?!bscreader/)|pmt/|blocks/)', path.read_text()
        ), path


def loaded_by(code):
    listing = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    result = subprocess.run(
        [sys.executable, "-c", listing], capture_output=True, text=True, check=True
    )
    return {name.partition(".")[0] for name in result.stderr.split()}


def test_the_mathematics_runs_without_gnu_radio():
    assert not {"gnuradio", "pmt"} & loaded_by("import bscreader; bscreader.solve([[1e-4]])")


def test_help_loads_nothing_heavy():
    code = (
        "from bscreader.cli.main import _bscreader as c; c.main(['--help'], standalone_mode=False)"
    )
    assert not {"gnuradio", "cvxpy", "scipy", "matplotlib"} & loaded_by(code)


@pytest.mark.parametrize("name", _COMMANDS)
def test_every_command_has_help_with_an_example(name):
    result = bscreader(name, "--help")
    assert result.returncode == 0
    assert re.search(rf"Examples?:\n\s+.*bscreader .*{name}", result.stdout, re.S)
