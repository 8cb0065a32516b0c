"""The layout that docs/internals/architecture.md describes."""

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
    {"inventory"},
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
NEEDS_GNU_RADIO = set().union(*LAYERS[:5])
GNU_RADIO = {"outside gnuradio", "outside pmt", "_blocks", "_radio", "_bench"}
# These import GNU Radio only inside their functions.
LOADS_LATE = {PACKAGE / "framed/blocks.py", PACKAGE / "gen2/loop/blocks.py"}
# And only such a function imports this.
LOADS_LATE.add(PACKAGE / "gen2/loop/receiver_block.py")
PARTS = sorted(set().union(*LAYERS))

LIB = ROOT / "lib"
LIB_LAYERS = [
    {"radio", "stand_in", "bench"},
    {"blocks"},
    {"framed", "gen2"},
    {"sim"},
    {"channel"},
    {"solver", "line_code"},
    {"kernels"},
]
LIB_PARTS = sorted(set().union(*LIB_LAYERS))


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(part, layers=LAYERS):
    return next(depth for depth, parts in enumerate(layers) if part in parts)


def project_imports(path):
    """Each imported name, with the part of the project or the outside package that holds it."""
    for name in imported_names(path):
        top, other = [*name.split("."), ""][:2]
        other = "designs" if other in ("solve", "Design") else other
        yield name, other if top == "bscreader" else f"outside {top}"


def modules_of(part):
    return [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]


def test_every_part_has_a_layer():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {Path(name).stem for name in found} - {"__init__", "__main__"} == set(PARTS)
    assert {path.name for path in LIB.iterdir() if path.is_dir()} == set(LIB_PARTS)


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_one_way(part):
    for path in modules_of(part):
        for name, other in project_imports(path):
            if other in GNU_RADIO:
                assert part in NEEDS_GNU_RADIO or path in LOADS_LATE, f"{path} imports {name}"
            elif other != part and not other.startswith(("_", "outside ")):
                assert layer_of(other) > layer_of(part), f"{path} imports {name}"


@pytest.mark.parametrize("part", LIB_PARTS)
def test_includes_point_one_way(part):
    for path in (LIB / part).rglob("*.[ch]*"):
        for other in set(re.findall(r'#include "(\w+)/', path.read_text())) - {part}:
            assert layer_of(other, LIB_LAYERS) > layer_of(part, LIB_LAYERS), f"{path}: {other}/"


@pytest.mark.parametrize("part", ["channel", "sim", "radio", "stand_in"])
def test_the_shared_core_knows_nothing_of_the_framed_protocol(part):
    for path in (LIB / part).rglob("*.[ch]*"):
        assert not re.search(r"framed/|FrameFormat|frame_format\.h", path.read_text()), path


@pytest.mark.parametrize(
    "folder", ["kernels", "line_code", "solver", "channel", "framed", "gen2", "sim"]
)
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


@pytest.mark.parametrize("part", sorted(set(PARTS) - {"protocols", "framed", "scenario"}))
def test_only_the_table_of_protocols_leads_to_the_framed_one(part):
    for path in set(modules_of(part)) - {PACKAGE / "cli/gateway.py"}:
        for name, other in project_imports(path):
            assert other not in ("framed", "_framed"), f"{path} imports {name}"
