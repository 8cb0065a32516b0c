"""The flashed image against the real reader. scripts/firmware runs these; scripts/test does not."""

import dataclasses

import numpy as np
import pytest

from bscreader.control import search
from firmware.bench import nano_scenario, run
from firmware.nano import LOADS_OHMS

FRAMES = 170
#: By now a tag has learnt the layout, and the reader has sounded it and made a design.
SETTLED = 20
#: A ceramic resonator may be half a per cent off.
CLOCKS_PPM = (5000, -3000)
STATES = np.array([0.02, 0.078])


def voltage_mv(tag, frame):
    return 100 + 21 * frame if tag == 0 else 4900 - 20 * frame


@pytest.fixture(scope="module")
def two_tags():
    """The solver would settle on one coefficient, so each design's are drawn afresh."""
    rng, solve = np.random.default_rng(1), search.solve_live

    def solve_with_drawn_alpha(*arguments, **options):
        design = solve(*arguments, **options)
        return dataclasses.replace(design, alpha=rng.choice(STATES, len(design.alpha)))

    def set_voltages(tags, frame):
        for number, tag in enumerate(tags):
            tag.a0_mv = voltage_mv(number, frame)

    scenario = nano_scenario(controller={"max_sounding_interval": 1})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "solve_live", solve_with_drawn_alpha)
        return run(scenario, CLOCKS_PPM, FRAMES, before_frame=set_voltages)


def delivered(result, tag):
    """Packets that arrived, and packets that the tag was commanded to send, once it has settled."""
    arrived = sum(p["tag"] == tag and p["frame"] >= SETTLED for p in result.packets)
    return arrived, sum(int(metrics["expected"][tag]) for metrics in result.metrics[SETTLED:])


def data_addresses(result, tag):
    """For each frame, the switch's addresses over a stretch that lies within the data."""
    samples = nano_scenario().frame_format.frame_samples
    frames = result.tags[tag].addresses()[: len(result.metrics) * samples].reshape(-1, samples)
    return frames[:, samples * 6 // 10 : samples * 7 // 10]


@pytest.mark.parametrize("tag", [0, 1])
def test_two_tags_send_at_once_and_deliver(two_tags, tag):
    arrived, commanded = delivered(two_tags, tag)
    first = min(packet["frame"] for packet in two_tags.packets if packet["tag"] == tag)
    print(f"tag {tag}: {arrived} of {commanded} packets, the first in frame {first}")
    assert all(metrics["expected"][tag] for metrics in two_tags.metrics[SETTLED:])
    assert 0.99 * commanded <= arrived <= commanded
    assert not two_tags.tags[tag].was_late
    assert two_tags.tags[tag].led_changes >= FRAMES - 2


@pytest.mark.parametrize("tag", [0, 1])
def test_the_switch_follows_each_frames_coefficient(two_tags, tag):
    commanded = np.array([metrics["alpha"][tag] for metrics in two_tags.metrics[SETTLED:]])
    changes = np.count_nonzero(np.diff(commanded))
    print(f"tag {tag}: {changes} changes of coefficient")
    assert changes > len(commanded) / 4
    for alpha, addresses in zip(commanded, data_addresses(two_tags, tag)[SETTLED:], strict=True):
        assert set(addresses) - {0} == ({1, 2} if alpha < 0.05 else {3, 4})


def test_packets_carry_the_voltage_of_their_frame(two_tags):
    packets = [packet for packet in two_tags.packets if packet["frame"] >= SETTLED]
    assert len(packets) > FRAMES
    for packet in packets:
        number, unit = packet["payload"].split()
        assert unit == b"mV"
        # Two steps of the converter.
        assert int(number) == pytest.approx(voltage_mv(packet["tag"], packet["frame"]), abs=10)


@pytest.mark.parametrize("mode", ["line", "spread-4", "bpsk-1/2", "bpsk-3/4", "bpsk"])
def test_a_slow_board_sustains_10_khz(mode):
    link = {"mode": mode, "link_frequency_hz": 10e3}
    result = run(nano_scenario(link=link, tags={"count": 1}), [-5000], SETTLED + 6)
    arrived, commanded = delivered(result, 0)
    assert arrived == commanded >= 6
    assert not result.tags[0].was_late


@pytest.mark.parametrize("margin_db", [10, 25])
def test_both_ends_of_the_link_budget(margin_db):
    """At the low end the sounding's beams turn the comparator while the tag is switching."""
    result = run(nano_scenario(), CLOCKS_PPM, SETTLED + 10, margin_db=margin_db)
    for number, tag in enumerate(result.tags):
        assert delivered(result, number) == (30, 30)
        assert not tag.was_late


def test_a_link_that_is_too_fast_shows_on_the_late_pin():
    scenario = nano_scenario(link={"link_frequency_hz": 12500}, tags={"count": 1})
    assert run(scenario, [0], SETTLED + 4).tags[0].was_late


def test_soundings_measure_the_ratio_of_the_coefficients():
    """As docs/build-a-tag.md does it, on a tag whose weak pair is not what it should be."""
    loads_ohms = np.array([49.9, 100, 25, *LOADS_OHMS[3:]])

    def echo_power(alpha):
        scenario = nano_scenario(tags={"count": 1, "alpha_states": [alpha]})
        metrics = run(scenario, [0], SETTLED + 4, loads_ohms=loads_ohms).metrics
        powers = np.array(
            [np.sum(abs(np.array(m["forward"])) ** 2) for m in metrics[SETTLED - 4 :]]
        )
        return alpha * np.nanmedian(powers)

    assert echo_power(0.02) / echo_power(0.078) == pytest.approx((0.3333 / 0.4936) ** 2, rel=0.03)
