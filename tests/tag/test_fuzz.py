"""Seeded input for the fuzzer's harness, whose board aborts if the tag breaks a promise."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from tag.host_tag import ENVIRONMENT, FLAGS, SOURCE

REQUEST, MARKER, LAB_CONFIGURE, QUEUE_ROOM, FIELD = 1, 3, 4, 5, 6


def wired_script(mode, room=127):
    """Configure, command, load a message and play three frames."""
    return bytes(
        [
            *(0, LAB_CONFIGURE, 0, 0, QUEUE_ROOM, room),
            *(REQUEST, 8, 3, 1, 0, 1, 0x13, 0xF8, mode, 1),
            *(REQUEST, 10, 5, 2, 0, 4, 0, 0, *b"text"),
            *(MARKER, 33, 0) * 3,
        ]
    )


def air_script(mode):
    """Tag 0 learns the layout from five fields, and is commanded in four more."""
    commanded = (FIELD, 0, 0xFE | mode >> 3, (mode & 7) << 5, 0, 0, 0)
    return bytes([2, QUEUE_ROOM, 127, *(FIELD, 3, 0, 0) * 5, *commanded * 4])


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    sources = [Path(__file__).with_name("fuzz.c"), *SOURCE.glob("core/*.c")]
    flags = ["-std=c99", "-Wall", "-Wextra", "-DREPLAY", *FLAGS.split(), f"-I{SOURCE / 'core'}"]
    subprocess.run(["cc", *flags, *sources, "-o", folder / "replay"], check=True)

    def run(scripts):
        for index, data in enumerate(scripts):
            (folder / str(index)).write_bytes(data)
        command = ["./replay", *map(str, range(len(scripts)))]
        output = subprocess.check_output(command, cwd=folder, env=ENVIRONMENT)
        return np.array([line.split() for line in output.splitlines()], int)

    return run


@pytest.mark.parametrize(
    ("script", "count"), [(wired_script, 1000), (air_script, 300)], ids=["wire", "air"]
)
def test_mutated_sessions_break_no_promise(replay, script, count):
    rng = np.random.default_rng(1)
    scripts = []
    for _ in range(count):
        data = np.frombuffer(script(rng.integers(12)) + script(0)[1:], np.uint8).copy()
        data[rng.integers(len(data), size=4)] = rng.integers(256, size=4)
        scripts.append(data.tobytes() + rng.bytes(100))
    switches = replay(scripts)[:, 0]
    assert 0.2 < np.mean(switches > 0) < 1


def test_a_processor_that_falls_behind_gives_up_the_frame_and_counts_it(replay):
    assert replay([wired_script(0, room=128 + 10)]).tolist() == [[100, 3, 2, 1]]
