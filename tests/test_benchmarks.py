"""The benchmarks run and report; how fast they are is not a test's business."""

import json

import pytest

from command_line import bscreader


@pytest.mark.parametrize("group", ["combiner", "chain", "latency", "loop", "decode", "inventory"])
def test_each_figure_stands_beside_its_baseline(group):
    result = bscreader("bench", group, "--quick", "--json")
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    assert report["simd"] and report["figures"]
    for figure in report["figures"]:
        ours, theirs = figure["value"], figure["baseline_value"]
        assert figure["baseline_name"]
        assert figure["ratio"] == pytest.approx(
            theirs / ours if figure["unit"] in ("ms", "µs") else ours / theirs
        )
