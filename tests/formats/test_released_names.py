"""Whatever a release named is still there, unchanged.

names-1/ lists the first release. Never edit or regenerate it: for a later release, add a folder
beside it with what `python -m formats.surface PART ROOT` prints for each part.
"""

import shutil
from pathlib import Path

import click
import pmt
import pytest

from formats.surface import PARTS, commands, facts_of, grc, headers, messages, outputs, python
from stand_in_tools import require_stand_in

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def released(part):
    paths = sorted(HERE.glob(f"names-*/{part}.txt"))
    return [line for path in paths for line in path.read_text().splitlines()]


def lost(old_facts, new_facts):
    return sorted(set(old_facts) - set(new_facts))


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_gone_or_changed(part):
    if part == "radio_messages":
        require_stand_in()
    assert released(part)
    gone = lost(released(part), facts_of(part, ROOT))
    assert not gone, "released, and no longer true:\n" + "\n".join(gone)


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3: None, False),
        (lambda a, b=1, c=2: None, False),
        (lambda a, *, c=2: None, True),
        (lambda x, b=1, *, c=2: None, True),
        (lambda a, b=5, *, c=2: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=1, *, c=2, e: None, True),
    ],
)
def test_the_guard_tells_a_new_argument_from_a_changed_one(function, breaks):
    old = python.call_facts("f", lambda a, b=1, *, c=2: None)
    assert bool(lost(old, python.call_facts("f", function))) == breaks


@pytest.mark.parametrize(
    ("flag", "choices", "default", "breaks"),
    [
        ("--x", "abc", "a", False),
        ("--y", "ab", "a", True),
        ("--x", "a", "a", True),
        ("--x", "ab", "b", True),
    ],
)
def test_the_guard_tells_a_new_choice_from_a_changed_flag(flag, choices, default, breaks):
    def facts(flag, choices, default):
        option = click.Option([flag], type=click.Choice(list(choices)), default=default)
        return commands.command_facts("c", click.Command("c", params=[option]))

    assert bool(lost(facts("--x", "ab", "a"), facts(flag, choices, default))) == breaks


@pytest.mark.parametrize(
    ("fields", "breaks"),
    [
        ({"tag": 2, "new": 1}, False),
        ({"tag": 1.5}, False),
        ({"tag": "1"}, True),
        ({"Tag": 1}, True),
    ],
)
def test_the_guard_tells_a_new_json_field_from_a_changed_one(fields, breaks):
    old, new = (outputs.field_facts("run", value) for value in ({"tag": 1}, fields))
    assert bool(lost(old, new)) == breaks


@pytest.mark.parametrize(
    ("fields", "breaks"), [({"tag": 2, "new": 1}, False), ({"tag": 1.0}, True), ({"Tag": 1}, True)]
)
def test_the_guard_tells_a_new_message_field_from_a_changed_one(fields, breaks):
    old, new = (messages.type_facts("port", pmt.to_pmt(value)) for value in ({"tag": 1}, fields))
    assert bool(lost(old, new)) == breaks


@pytest.mark.parametrize(
    ("name", "old", "new", "breaks"),
    [
        (
            "precoder.h",
            "    virtual void set_beam",
            "    void more();\n    virtual void set_beam",
            False,
        ),
        ("precoder.h", "amplitude = 0.7", "amplitude = 0.5", True),
        (
            "precoder.h",
            "    virtual void set_amplitude",
            "private:\n    virtual void set_amplitude",
            True,
        ),
        ("air_settings.h", "tag_away,\n        tag_deaf", "tag_deaf, tag_away", True),
        ("air_settings.h", "    uint64_t seed", "    int first;\n    uint64_t seed", True),
        (
            "bscreader_precoder.block.yml",
            "parameters:\n",
            "parameters:\n- {id: a, dtype: int}\n",
            False,
        ),
        ("bscreader_precoder.block.yml", "id: amplitude", "id: level", True),
        ("bscreader_precoder.block.yml", "id: frames", "id: sent", True),
    ],
)
def test_the_guard_tells_an_addition_to_a_file_from_a_change(tmp_path, name, old, new, breaks):
    part, folder = (headers, headers.FOLDER) if name.endswith(".h") else (grc, "grc")
    path = shutil.copytree(ROOT / folder, tmp_path / folder) / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert bool(lost(part.facts(ROOT), part.facts(tmp_path))) == breaks
