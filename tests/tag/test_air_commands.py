"""Commands over the air: the transmitter, the C tag and the simulated tag against the docs."""

import numpy as np
import pytest
from bscreader._blocks import simulated_air
from gnuradio import bscreader

from bscreader.sim.world import draw_air
from flowgraph_tools import post, run_chain
from tag.field import Frames, keyed
from tag.host_tag import HostTag

LAB = Frames()
SHORT = Frames(packets=1)
TURNS = Frames(tags=16, slots=4, packets=1)
FULL, WEAK = (63, 5), (22, 3)
LEAD_SAMPLES = 100


def scenario_of(frames):
    return bscreader.load_scenario(
        tags={"commands": "air", "count": frames.tags},
        link={"edge_periods": 0, "packets_per_frame": frames.packets},
    )


def introduction(frames):
    """Four frames that carry the whole layout, and one to try it on."""
    return [frames.frame(number) for number in range(5)]


def c_tag(envelopes, *options, number=1):
    """The reflection in each frame."""
    with HostTag("--air", number, *options) as tag:
        tag.reflect(np.ones(LEAD_SAMPLES))
        return [tag.reflect(envelope) for envelope in envelopes]


def sent_alpha(frames, envelopes, *options, number=1):
    """In each frame, the C tag's coefficient in the data, or None if it did not even sound."""
    start = (frames.data_start + 10) * frames.period_samples
    return [
        round(float(abs(each[start:]).max()) ** 2, 3) if each.any() else None
        for each in c_tag(envelopes, *options, number=number)
    ]


def c_tag_sends(frames, envelopes):
    return [bool(alpha) for alpha in sent_alpha(frames, envelopes)]


def simulated_tag_sends(frames, envelopes):
    """A frame whose marker is damaged does not start, so the truth goes by frame number."""
    scenario = scenario_of(frames)
    air = simulated_air(scenario.frame_format, draw_air(scenario, 1), False)
    carrier = 0.3 * np.concatenate([np.ones(LEAD_SAMPLES), *envelopes])
    truths = run_chain([air], np.tile(carrier, (4, 1)), ports=["truth"]).messages["truth"]
    sends = {t["frame"] for t in truths if any(packet["tag"] == 1 for packet in t["packets"])}
    return [frame in sends for frame in range(len(envelopes))]


either_tag = pytest.mark.parametrize("sends", [c_tag_sends, simulated_tag_sends])


def transmitted(frames, designs, count):
    """`designs` holds, by first frame, each tag's (alpha, mode, slot)."""
    frame_format = scenario_of(frames).frame_format
    source = bscreader.frame_source(frame_format)
    for version, (frame, commands) in enumerate(designs.items(), 1):
        alpha, mode, slot = np.array(commands, float).T.copy()
        timing = {"version": version, "frame": frame, "next_frame": 99, "sounding": True}
        post(source, "pace", timing | {"alpha": alpha, "mode": mode, "sounding_slot": slot})
    samples = run_chain([source], count=count * frame_format.frame_samples).samples
    return samples.reshape(count, -1)


def test_the_transmitter_states_what_changed_and_repeats_it_every_other_frame():
    first = [(0.078, 5, 0), (0.01, 3, 1), (0, 0, 2)]
    second = [(0, 0, 0), (0.078, 5, 1), (0, 0, 2)]
    expected = [
        LAB.frame(0),
        LAB.frame(1, [FULL, WEAK], version=1),
        LAB.frame(2, [FULL], version=1),
        LAB.frame(3, [None, WEAK], version=1),
        LAB.frame(4, [(0, 0), FULL], version=2),
        LAB.frame(5, [None, FULL], version=2),
        LAB.frame(6, version=2),
    ]
    np.testing.assert_array_equal(transmitted(LAB, {1: first, 4: second}, 7), expected)


def test_the_transmitter_names_the_tags_that_take_turns():
    commands = [(0, 0, -1)] * 16
    commands[0], commands[7], commands[15] = (0, 0, 1), (0.01, 3, -1), (0.078, 5, 0)
    expected = TURNS.frame(0, [WEAK, FULL], senders=[7, 15], sounded=[15, 0], version=1)
    np.testing.assert_array_equal(transmitted(TURNS, {0: commands}, 1)[0], expected)


@pytest.mark.parametrize(
    "unfit", [[(0.01, 3, 1), (0.01, 3, 0), (0, 0, 2)], [(0.01, 12, k) for k in range(3)]]
)
def test_a_design_that_no_field_can_carry_is_never_named(unfit):
    np.testing.assert_array_equal(transmitted(LAB, {0: unfit}, 1)[0], LAB.frame(0))


@pytest.mark.parametrize(("period_samples", "ppm"), [(4, 0), (10, -25000), (37, 25000)])
def test_the_c_tag_learns_any_rate_and_takes_its_nearest_coefficient(period_samples, ppm):
    frames = Frames(packets=1, period_samples=period_samples)
    steps = [frames.frame(5 + i, [FULL, (step, 3)]) for i, step in enumerate((63, 22, 39, 0))]
    options = "--clock-ppm", ppm, "--hold-us", 2 * period_samples
    alphas = sent_alpha(frames, introduction(frames) + steps, *options)
    assert alphas == [None] * 4 + [0, 0.078, 0.01, 0.03, 0]


@either_tag
def test_a_tag_that_wakes_among_full_fields_has_the_layout_in_sixteen_frames(sends):
    envelopes = [SHORT.frame(number, [FULL] * 3) for number in range(25)]
    envelopes[:7] = [np.ones_like(envelopes[0])] * 7
    assert sends(SHORT, envelopes) == [False] * 23 + [True] * 2


@either_tag
def test_a_tag_keeps_an_unstated_command_only_if_it_heard_the_frame_before(sends):
    stated = [WEAK, None, None, None, WEAK, None]
    envelopes = [SHORT.frame(5 + i, [None, command]) for i, command in enumerate(stated)]
    envelopes[2] = np.ones_like(envelopes[2])
    assert sends(SHORT, introduction(SHORT) + envelopes)[5:] == [1, 1, 0, 0, 1, 1]


@either_tag
def test_a_tag_that_takes_turns_sends_only_while_it_is_listed(sends):
    envelopes = [
        TURNS.frame(5, [FULL, WEAK], senders=[0, 1]),
        TURNS.frame(6, [None], senders=[1]),
        TURNS.frame(7, [FULL], senders=[2], sounded=[1]),
    ]
    assert sends(TURNS, introduction(TURNS) + envelopes)[5:] == [True, True, False]


@either_tag
def test_a_tag_is_silent_under_a_version_that_it_does_not_know(sends):
    later = Frames(packets=1, format_version=2)
    envelopes = [later.frame(number, [None, FULL]) for number in range(12)]
    assert not any(sends(SHORT, envelopes))


@either_tag
def test_a_damaged_command_is_never_obeyed(sends):
    """Each bit of the field is turned over, then each period, and then several bits at a time."""
    rng, size = np.random.default_rng(1), SHORT.field_bits
    damages = [[2 * bit, 2 * bit + 1] for bit in range(size)]
    damages += [[period] for period in range(0, 2 * size, 3)]
    for count in rng.integers(2, 12, 20):
        bits = rng.choice(size, count, replace=False)
        damages.append([*2 * bits, *2 * bits + 1])
    envelopes, expected = introduction(SHORT), [False] * 5
    for index, damage in enumerate(damages):
        # Good frames in between show that the tag is still there to be misled.
        for periods_hit in [damage] if index % 8 else [[], damage]:
            periods = np.array(keyed(SHORT.bits(len(envelopes), [FULL] * 3)))
            periods[32 + np.array(periods_hit, int)] ^= 1
            envelopes.append(SHORT.envelope(periods))
            expected.append(not periods_hit)
    assert sends(SHORT, envelopes) == expected


def test_the_check_covers_the_marker_too():
    envelopes = introduction(SHORT)
    for bit in range(12):
        periods = np.array(keyed(SHORT.bits(len(envelopes), [FULL] * 3)))
        periods[8 + 2 * bit : 10 + 2 * bit] ^= 1
        envelopes.append(SHORT.envelope(periods))
    envelopes += [SHORT.frame(17 + i, [FULL] * 3) for i in range(3)]
    alphas = sent_alpha(SHORT, envelopes)
    assert alphas[5:17] == [None] * 12 and alphas[-1] == 0.078


@pytest.mark.parametrize("after", [Frames(packets=2), TURNS, Frames(packets=1, period_samples=6)])
def test_the_c_tag_follows_a_reader_that_restarts_with_another_layout(after):
    envelopes = introduction(SHORT) + [after.frame(number) for number in range(60)]
    envelopes.append(after.frame(60, [FULL, FULL], senders=[0, 1]))
    last = np.flatnonzero(c_tag(envelopes)[-1])[-1] / after.period_samples
    assert last == pytest.approx(after.periods - 3, abs=after.packets + 1)
