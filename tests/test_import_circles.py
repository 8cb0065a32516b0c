"""No modules import each other in a circle, not even inside functions or only for types."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest


def import_graph(root):
    """For each module under `root`, the others there that it imports."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in sorted(root.rglob("*.py"))
    }

    def imported(path):
        package = ".".join(path.parent.relative_to(root).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    name = f"{source}.{alias.name}"
                    # A compiled module has no source here, and imports nothing of ours.
                    is_compiled = source == "bscreader" and alias.name.startswith("_")
                    yield name if name in paths or is_compiled else source

    return {
        name: sorted(set(imported(path)) & paths.keys() - {name}) for name, path in paths.items()
    }


def find_circle(graph):
    """Modules of which each imports the next, and the last is the first again. Or []."""
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def test_the_package_has_no_circle():
    graph = import_graph(Path(__file__).parents[1] / "python")
    assert "bscreader.designs.goal" in graph["bscreader.designs.problem"]
    circle = find_circle(graph)
    assert not circle, " imports ".join(circle)


@pytest.mark.parametrize(
    "closing_import",
    [
        "import package.a",
        "from package import a",
        "from . import a",
        "from .a import name",
        "if TYPE_CHECKING:\n    from package.a import Name",
        "def later():\n    from package.a import name",
    ],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, closing_import):
    (tmp_path / "package").mkdir()
    sources = {"__init__": "", "a": "import package.b", "b": "import package.c", "c": ""}
    for name, source in sources.items():
        (tmp_path / f"package/{name}.py").write_text(source)
    assert find_circle(import_graph(tmp_path)) == []
    (tmp_path / "package/c.py").write_text(closing_import)
    assert set(find_circle(import_graph(tmp_path))) == {"package.a", "package.b", "package.c"}
