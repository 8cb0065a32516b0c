"""A build without the stand-in must not pass CI by skipping the radio's tests."""

import sys

import pytest

from stand_in_tools import require_stand_in


@pytest.mark.parametrize("module", ["gnuradio.uhd", "bscreader._stand_in"])
@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_a_missing_part_fails_in_ci_and_skips_elsewhere(module, ci, outcome, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match=module) as raised:
        require_stand_in()
    assert raised.type is outcome.Exception
