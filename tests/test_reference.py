"""The reference pages say what the source says."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "docs/reference"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    subprocess.run([sys.executable, ROOT / "scripts/reference_pages", folder], check=True)
    return folder


def section(folder, page, heading):
    sections = re.split(r"^#+ ", (folder / page).read_text(), flags=re.M)
    (found,) = (text for text in sections if text.startswith(f"{heading}\n"))
    return found


@pytest.mark.parametrize("name", ["python.md", "commands.md"])
def test_the_page_is_up_to_date(fresh, name):
    assert (PAGES / name).read_text() == (fresh / name).read_text(), "run scripts/reference"


def test_every_released_flag_and_argument_is_there(fresh):
    released = ROOT / "tests/formats/names-1"
    flags = re.findall(r"^bscreader (\w+) (--\S+)", (released / "commands.txt").read_text(), re.M)
    arguments = re.findall(
        r"^\S+\.([a-z_]+) takes (\w+)", (released / "python.txt").read_text(), re.M
    )
    assert flags and arguments
    for command, flag in flags:
        assert re.search(rf"\| `(-\w, )?{flag}[ `,]", section(fresh, "commands.md", command))
    text = (fresh / "python.md").read_text()
    for function, argument in arguments:
        assert re.search(rf"\b{function}\([^)]*\b{argument}\b", text), (function, argument)


def test_every_method_is_explained(fresh):
    bare = re.findall(r"^\| `(.*)` \|  \|$", (fresh / "python.md").read_text(), re.M)
    assert not bare


def test_nothing_in_it_depends_on_a_librarys_version(fresh):
    text = "".join(path.read_text() for path in fresh.iterdir())
    assert not re.findall(r"typing\.|numpy\.(?:ndarray|typing)|Sentinel|object at 0x|\x08", text)
