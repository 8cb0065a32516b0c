"""The manual's examples run, and its links lead somewhere."""

import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from bscreader.scenario import load_scenario
from command_line import home_in

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# A shell example that begins so says what it needs. It is parsed, but not run.
NOT_RUN = "# Needs "
# The last value of an option wins, so these shorten whatever the page asks for. GRC only compiles,
# since there is no screen.
SHORTENED = """
bscreader() {
    case "$1" in
        run) command bscreader "$@" --seconds 0.2 ;;
        compare) command bscreader "$@" --seconds 0.06 --seeds 1 ;;
        study) command bscreader "$@" --draws 2 --workers 1 ;;
        grc) command bscreader "$@" --compile ;;
        *) command bscreader "$@" ;;
    esac
}
"""

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def run(folder, *command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | home_in(folder) | {"PATH": path}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr


@every_page
def test_examples_run(page, tmp_path):
    for text in examples(page, "toml"):
        named = re.match(r"# (\S+\.toml)\n", text)
        path = tmp_path / (named[1] if named else "example.toml")
        path.write_text(text)
        load_scenario(path)
    if script := "".join(text for text in examples(page, "sh") if not text.startswith(NOT_RUN)):
        run(tmp_path, "bash", "-ec", SHORTENED + script)
    if code := "".join(examples(page, "python")):
        run(tmp_path, sys.executable, "-c", code)


@every_page
def test_shell_examples_parse(page, tmp_path):
    assert not examples(page, "(?:bash|shell|console)"), "only examples marked sh are run"
    for text in examples(page, "sh"):
        run(tmp_path, "bash", "-nc", text)


@every_page
def test_commands_name_real_options(page):
    text = "".join(examples(page, "sh")).replace("\\\n", " ")
    for line in re.findall(r"(?:^|[ /])bscreader (\w[^|>&\n]*)", text, re.M):
        name, *words = shlex.split(line, comments=True)
        command = importlib.import_module(f"bscreader.cli.{name}").command
        known = {option for p in command.params for option in (*p.opts, *p.secondary_opts)}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= known | {
            "--help"
        }, line


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_readme_lists_every_page():
    assert all(f"({page.relative_to(ROOT)})" in PAGES[0].read_text() for page in PAGES[1:])
