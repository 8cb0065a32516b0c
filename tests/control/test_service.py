"""Reports that are well formed but wild, as fuzzing found them."""

import json

import pytest

from bscreader.control.service import ControllerService
from bscreader.messages.design import DesignFilter
from bscreader.scenario import load_scenario
from flowgraph_tools import wait_until

UNLOCKED = {
    "format": "bscreader.report",
    "format_version": 1,
    "session": "reader",
    "kind": "csi",
    "design": 0,
    "locked": False,
    "sounded": True,
    "valid": False,
    "sounding_scale": 1.0,
    "plan": {},
}


@pytest.mark.parametrize(
    "wild",
    [
        {"frame": 255},
        {"frame": 2**62 - 1},
        {"design": 2**62 - 1},
        {"design": 2**62 - 20},
        {"locked": True, "valid": True, "plan": {"sounded_tags": [63, 0, 0]}},
    ],
    ids=str,
)
def test_designs_keep_coming_after_a_wild_report(wild):
    scenario = load_scenario(controller={"endpoint": "tcp://127.0.0.1:*"})
    service = ControllerService(scenario, lockstep=False)
    service.start()
    try:
        service.submit_encoded(json.dumps(UNLOCKED | {"frame": 1} | wild).encode())
        wait_until(lambda: service.designs or service.refused or service.failures, 10)
        for frame in range(2, 10):
            service.submit_encoded(json.dumps(UNLOCKED | {"frame": frame}).encode())
            start = frame + scenario.controller.delay_frames
            wait_until(lambda start=start: service.planner.message.frame == start, 10)
            assert DesignFilter().accept(service.planner.message.encode())
    finally:
        service.stop()
