"""Draws the chips of simulated Gen2 tags. docs/gen2-tags.md says which figures are assumed."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from bscreader._sim import Gen2TagSettings
from bscreader.scenario import Scenario

WAKE_DBM = -20.0

_START_UP_S = (0.3e-3, 1.2e-3)
_WRITE_S = (2e-3, 8e-3)
_T2_PERIODS = (20.0, 32.0)
_S1_PERSISTENCE_S = (0.5, 5.0)
_PERSISTENCE_S = (2.0, 20.0)
_FLAG_SETTING_S = (0.0, 2e-3)
# For each dB above the wake-up power, the reflection shrinks and turns by this much.
_SHRINK_DB = (0.2, 0.5)
_TURN_DEGREES = (1.0, 3.0)
_USER_WORDS = 32
# SGTIN-96 with filter 1 and GS1's company prefix for examples. An item and a serial number follow.
_SGTIN_HEAD = (0x30 << 6 | 1 << 3 | 5) << 24 | 614141
_TAGS_PER_PRODUCT = 10


def draw_chips(scenario: Scenario, seed: int) -> list[Gen2TagSettings]:
    """One chip for each tag."""
    world = scenario.simulation
    rng = np.random.default_rng([seed, 5])
    chips = []
    for epc in _epcs(scenario, seed):
        chip = Gen2TagSettings()
        chip.epc = [int(epc[place : place + 4], 16) for place in range(0, len(epc), 4)]
        chip.tid = [0xE280, 0x0000, 0x2000, *rng.integers(1 << 16, size=3)]
        chip.user = list(rng.integers(1 << 16, size=_USER_WORDS))
        chip.write_power_ratio = 10 ** (world.tag_write_db / 10)
        chip.start_up_s = rng.uniform(*_START_UP_S)
        chip.write_s = rng.uniform(*_WRITE_S)
        chip.t2_periods = rng.uniform(*_T2_PERIODS)
        chip.s1_persistence_s = rng.uniform(*_S1_PERSISTENCE_S)
        chip.persistence_s = rng.uniform(*_PERSISTENCE_S)
        chip.flag_setting_s = rng.uniform(*_FLAG_SETTING_S)
        chip.clock_error, chip.clock_drift = rng.uniform(-1, 1, 2) * world.tag_clock_share
        chip.jitter = world.tag_clock_share
        loss_db = rng.uniform(*world.tag_modulation_loss_db)
        chip.reflection = cmath.rect(10 ** (-loss_db / 20), rng.uniform(0, 2 * math.pi))
        turn = math.radians(rng.uniform(*_TURN_DEGREES)) * rng.choice([-1, 1]) * 10 / math.log(10)
        shrink = rng.uniform(*_SHRINK_DB) / 2
        chip.reflection_exponent = complex(-shrink, turn) * world.tag_power_dependence
        chips.append(chip)
    return chips


def _epcs(scenario: Scenario, seed: int) -> Iterator[str]:
    """Those that the scenario gives, then a few products with random serial numbers."""
    count = scenario.tags.count
    given = (scenario.simulation.epcs or scenario.gen2.epcs)[:count]
    yield from given
    rng = np.random.default_rng([seed, 6])
    items = rng.integers(10**6, size=math.ceil(count / _TAGS_PER_PRODUCT))
    for serial in rng.choice(1 << 38, count - len(given), replace=False):
        yield f"{(_SGTIN_HEAD << 20 | int(rng.choice(items))) << 38 | int(serial):024X}"
