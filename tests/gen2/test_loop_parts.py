"""The parts of the loop with commercial tags, each against a model that is written out here."""

import json

import numpy as np
import pytest
from bscreader._gen2_commands import Bank, write_bits
from pydantic import ValidationError

from bscreader.control.planner import Planner
from bscreader.gen2.loop.carrier import Noise
from bscreader.gen2.loop.cascades import estimate_cascade
from bscreader.gen2.loop.frames import FrameCutter
from bscreader.gen2.loop.script_writer import ScriptWriter
from bscreader.gen2.loop.timeline import Timeline, as_text
from bscreader.gen2.loop.turns import beams_around
from bscreader.gen2.loop.wake_level import WakeLevel
from bscreader.messages.design import DesignMessage, Exchange, TagCommand
from bscreader.messages.frame_plan import FramePlan
from bscreader.messages.report_json import decode_report, encode_report
from bscreader.messages.reports import Answer, NoiseModel, SoundingReport
from bscreader.scenario import load_scenario
from bscreader.scenario.model import gen2_frame


def draw(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


@pytest.mark.parametrize("antennas", [2, 3, 4, 8])
def test_beams_around_a_tag_power_it_alike_and_show_its_whole_cascade(antennas):
    rng = np.random.default_rng(antennas)
    forward, backward = draw(rng, 2, antennas)
    size = np.linalg.norm(forward)
    beams = beams_around(forward.conj() / size, 0.7)
    assert np.linalg.norm(beams, axis=0) == pytest.approx(1)
    assert abs(forward @ beams) ** 2 == pytest.approx(0.7 * size**2)

    cascade, floor = np.outer(backward, forward), 1e-8 * np.eye(antennas, dtype=complex)
    noise = Noise(NoiseModel(floor, 0 * floor), floor, np.zeros((0, antennas, antennas), complex))
    gains = 0.5 * cascade @ beams + 1e-5 * draw(rng, antennas, antennas)
    sounded = estimate_cascade(gains, beams, noise, alpha=0.25)
    assert np.outer(sounded.backward, sounded.forward) == pytest.approx(cascade, abs=1e-3)


def test_the_noise_covariance_is_that_of_drawn_noise():
    rng = np.random.default_rng(1)
    root, sources, beam = draw(rng, 2, 2), draw(rng, 3, 2, 2), draw(rng, 2)
    drawn = root @ draw(rng, 2, 100_000) / 2**0.5 + (sources @ beam).T @ rng.normal(
        size=(3, 100_000)
    )
    expected = np.cov(np.ascontiguousarray(drawn.T).view(float).T)
    covariance = Noise(None, root @ root.conj().T, sources).covariance(beam)
    assert covariance == pytest.approx(expected, abs=0.02 * expected.max())


@pytest.mark.parametrize("wake", [0.003, 0.05, 0.7])
def test_the_wake_level_is_found_from_above_and_follows_a_rise(wake):
    level = WakeLevel()
    level.learn([(1.0, True)])
    for needed, turns in ((wake, 16), (1.4 * wake, 80)):
        for _ in range(turns):
            test = level.next_test()
            level.learn([(1.0, True), (test, test >= needed)])
        assert needed <= level.least_heard < 1.2 * needed or level.least_heard == 1 < 1.2 * needed


@pytest.mark.parametrize("antennas", [1, 2, 4, 8])
@pytest.mark.parametrize("words", [1, 6, 31])
def test_the_longest_script_fits_in_the_frame(antennas, words):
    epcs = ["FFFF" * (words - 1) + f"FFF{tag:X}" for tag in range(antennas)]
    scenario = load_scenario(
        "stickers", radio={"antennas": antennas}, tags={"count": antennas}, gen2={"epcs": epcs}
    )
    writer = ScriptWriter(scenario)
    writer.expect(list(range(antennas)), np.eye(antennas, dtype=complex))
    for tag in writer._tags:
        tag.wake_level.learn([(1.0, True)])
    commands = [TagCommand(alpha=0.05, sounding_slot=k, stream=k) for k in range(antennas)]
    design = Planner(scenario).message.model_copy(update={"tags": commands})
    exchanges = writer.write(design, lambda beam: beam).exchanges
    assert len(exchanges) == 8 + antennas * (antennas + 1)
    assert len(Timeline(gen2_frame(scenario)).place(exchanges)) == len(exchanges)


def test_lost_samples_keep_the_frames_in_place():
    frame = gen2_frame(load_scenario("stickers", radio={"antennas": 1}))
    length, cutter = frame.frame_samples, FrameCutter(frame)
    ramp = np.arange(4 * length).astype(np.complex64)
    frames = cutter.add([ramp[: length + 10]]) + cutter.skip(2 * length)
    frames += cutter.add([ramp[3 * length + 10 :]])
    assert [(each.number, each.damaged.sum()) for each in frames] == [
        (0, 0),
        (1, length - 10),
        (3, 10),
    ]
    assert (frames[2].samples[0, 10:] == ramp[3 * length + 10 :]).all()


def test_only_designs_for_commercial_tags_carry_a_script():
    assert "script" not in json.loads(Planner(load_scenario("lab")).message.encode())
    message = Planner(load_scenario("stickers")).message
    assert message.script.exchanges
    assert DesignMessage.model_validate_json(message.encode(), strict=True) == message


def test_a_script_cannot_write_to_a_tag():
    with pytest.raises(ValidationError):
        Exchange(purpose="probe", commands=[as_text(write_bits(Bank.epc, 2, 0, 0, 0))])


def test_answers_reach_a_controller_in_another_process():
    gains = draw(np.random.default_rng(2), 3, 4)
    answers = (Answer(gains[:2], True), None, Answer(gains[:0], False), Answer(gains[2:], False))
    report = SoundingReport(5, 3, True, True, 1.0, FramePlan(), answers=answers)
    first, damaged, empty, last = decode_report(encode_report("s", report), 4, 3)[0].answers
    assert (first.has_unresolved, damaged, len(empty.gains)) == (True, None, 0)
    assert (np.concatenate([first.gains, last.gains]) == gains).all()
