"""Our own code allocates nothing while it runs. GNU Radio's does, for each tag and message."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CASES = {
    "adaptive": {},
    "miller": {"link": {"mode": "line", "line_code": "miller-2"}},
    "tracking": {"simulation": {"doppler_hz": 5}},
    "cancelling": {"controller": {"receiver": "sic"}, "tags": {"count": 4}},
    "cancelling-fm0": {"controller": {"receiver": "sic"}, "link": {"mode": "line"}},
}


@pytest.fixture(scope="module")
def counter(tmp_path_factory):
    library = tmp_path_factory.mktemp("counter") / "counter.so"
    source = HERE / "allocation_counter.cc"
    subprocess.run(
        ["c++", "-std=c++17", "-O1", "-shared", "-fPIC", source, "-o", library], check=True
    )
    return str(library)


@pytest.mark.parametrize("case", CASES)
def test_the_readers_blocks_allocate_nothing_once_warm(counter, case):
    result = subprocess.run(
        [sys.executable, HERE / "count_allocations.py", counter, json.dumps(CASES[case])],
        env=os.environ | {"LD_PRELOAD": counter},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stderr
    counts = json.loads(result.stdout)
    # The simulator draws each frame afresh, which shows that the counter counts.
    assert counts.pop("simulated_air") > 0
    assert counts == dict.fromkeys(counts, 0)
