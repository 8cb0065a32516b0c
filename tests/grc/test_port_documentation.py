"""Every port is described, in the same words in GRC and in the manual."""

import re
from pathlib import Path

import pytest
import yaml

from bscreader.limits import MAX_ANTENNAS
from formats.surface import facts_of

ROOT = Path(__file__).parents[2]
BLOCKS = {
    path.name.removeprefix("bscreader_").removesuffix(".block.yml"): yaml.safe_load(
        path.read_text()
    )
    for path in sorted(ROOT.glob("grc/*.block.yml"))
}
# Only the stand-in has it, and GRC cannot know what a scenario will open.
NOT_IN_GRC = {("usrp_front_end", "output", "truth")}

every_block = pytest.mark.parametrize("name", BLOCKS)


@pytest.fixture(scope="module")
def real_ports():
    return "\n".join(facts_of("ports", ROOT))


def declared(name):
    """The side and name of each port that GRC shows, and whether it carries messages."""
    return {
        (side, port.get("id") or port["label"]): port["domain"] == "message"
        for side in ("input", "output")
        for port in BLOCKS[name].get(f"{side}s", ())
    }


def described_in_grc(name):
    rows = re.findall(r"^(Input|Output) (\w+) \((.+?)\): (.+)", BLOCKS[name]["documentation"], re.M)
    return {(side.lower(), port): (kind, text) for side, port, kind, text in rows}


def described_in_the_manual(name):
    sections = re.split(r"^#+ ", (ROOT / "docs/blocks.md").read_text(), flags=re.M)
    (section,) = (text for text in sections if text.startswith(f"{BLOCKS[name]['label']}\n"))
    rows = re.findall(r"^\| (input|output) `(\w+)` \| (.+?) \| (.+) \|$", section, re.M)
    return {(side, port): (kind, text.replace("`", "")) for side, port, kind, text in rows}


@every_block
def test_grc_describes_each_port_that_it_shows(name):
    described = described_in_grc(name)
    assert {port: kind == "message" for port, (kind, _) in described.items()} == declared(name)
    assert all(len(text.split()) >= 4 for _, text in described.values())


@every_block
def test_the_manual_says_the_same(name):
    rows = described_in_the_manual(name).items()
    assert {port: row for port, row in rows if (name, *port) not in NOT_IN_GRC} == described_in_grc(
        name
    )


@every_block
def test_the_manual_describes_the_ports_that_the_block_really_has(name, real_ports):
    rows = described_in_the_manual(name).items()
    messages = re.findall(rf"^{name} has the message (\w+) (\w+)", real_ports, re.M)
    assert {port for port, (kind, _) in rows if kind == "message"} == set(messages)
    sides = re.findall(rf"^{name} has \d+ to [1-9]\d* stream (\w+)s", real_ports, re.M)
    assert {side for (side, _), (kind, _) in rows if kind != "message"} == set(sides)


def test_grc_allows_as_many_antennas_as_the_blocks_do():
    """GRC checks a flowgraph without loading the package, so it states the limit itself."""
    asserts = " ".join(text for block in BLOCKS.values() for text in block.get("asserts", ()))
    assert set(re.findall(r"num_antennas <= (\d+)", asserts)) == {str(MAX_ANTENNAS)}
