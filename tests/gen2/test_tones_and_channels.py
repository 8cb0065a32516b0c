"""Other steady tones, and channels with a fault."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gen2_listening import listen, texts_sent
from gen2_session import Session

RATE_HZ = 2e6
sweep = settings(max_examples=40, deadline=None, derandomize=True)
sessions = st.builds(
    Session,
    link_hz=st.sampled_from([40e3, 100e3, 160e3, 320e3]),
    miller=st.sampled_from([1, 2, 4]),
    pilot=st.booleans(),
    clock_error=st.floats(-0.1, 0.1),
    reverses_phase=st.booleans(),
    seed=st.integers(0, 1000),
).map(lambda session: session.inventory())
signs = st.sampled_from([-1, 1])


def tone(frequency_hz, level_db, count):
    return 10 ** (level_db / 20) * np.exp(
        2j * np.pi * frequency_hz / RATE_HZ * np.arange(count) + 1j
    )


@sweep
@given(sessions, st.floats(3.5, 5.7), signs, st.floats(-40, 10), st.floats(-60, -25))
def test_the_receivers_dc_and_image(session, offset_decades, sign, dc_db, image_db):
    samples = session.render(offset_hz=sign * 10**offset_decades, tag_dbc=-30)
    samples += 10 ** (image_db / 20) * samples.conj() + tone(0, dc_db, 1)
    assert listen(samples).texts == texts_sent(session)


@sweep
@given(sessions, st.floats(200e3, 950e3), signs, st.floats(-45, -6), st.floats(-3e3, 3e3))
def test_another_readers_carrier(session, spacing_hz, sign, level_db, offset_hz):
    samples = session.render(offset_hz=offset_hz, tag_dbc=-30)
    samples += tone(sign * spacing_hz, level_db, samples.shape[1])
    assert listen(samples).texts == texts_sent(session)


@pytest.mark.parametrize("offset_hz", [3e3, 10e3, 30e3, 250e3])
@pytest.mark.parametrize("dc_db", [-20, 6])
def test_a_dc_spike_without_commands(dc_db, offset_hz):
    session = Session(miller=2, reader_is_heard=False).inventory(2)
    samples = session.render(offset_hz=offset_hz, tag_dbc=-30)
    assert listen(samples + tone(0, dc_db, 1)).texts == texts_sent(session)


def test_strong_tones_are_named():
    samples = Session().inventory(3).render(offset_hz=50e3)
    tally = listen(samples + tone(0, -10, 1) + tone(-600e3, -15, samples.shape[1])).tally
    found = [value for each in tally.tones for value in (each.frequency_hz / 1e3, each.level_db)]
    assert found == pytest.approx([0, -10, -600, -15], abs=1.5)
    assert tally.carrier_offset_hz == pytest.approx(50e3, abs=100)


def with_fault(channel, fault, size, rng):
    """`size` is from 0 to 1."""
    times = np.arange(len(channel))
    if fault == "switched":
        antennas = rng.uniform(0.3, 1, 8) * np.exp(2j * np.pi * rng.random(8))
        return channel * antennas[(times // (20 * 100**size)).astype(int) % 8]
    if fault == "late":
        return np.concatenate([np.zeros(round(2000**size)), channel])[: len(channel)]
    if fault == "other clock":
        turn = np.exp(2j * np.pi * 100 * 300**size / RATE_HZ * times)
        return np.interp(times * (1 - 1e-4 * size), times, channel) * turn
    return np.where(times < size * len(channel), channel, 0)


@settings(sweep, max_examples=60)
@given(
    sessions,
    st.sampled_from(["switched", "late", "other clock", "dies"]),
    st.floats(0, 1),
    st.integers(2, 4),
    st.integers(0, 3),
)
def test_a_faulty_channel_costs_nothing(session, fault, size, channels, faulty):
    samples = session.wait(1.1e-3).render(20, channels, offset_hz=300)
    samples[faulty % channels] = with_fault(samples[faulty % channels], fault, size, session.rng)
    assert listen(samples).texts == texts_sent(session)


@pytest.mark.parametrize("factor", [0, -1, 1j])
@pytest.mark.parametrize("faulty", [0, 1])
def test_a_step_within_a_reply_makes_no_second_tag(faulty, factor):
    for seed in range(8):
        session = Session(seed=seed).wait(1e-3).query().rn16().wait(3e-4)
        samples, sent = session.render(channels=2), session.sent[0]
        samples[faulty, int(session.rng.uniform(sent.start_s, sent.stop_s) * RATE_HZ) :] *= factor
        assert listen(samples).texts == texts_sent(session)


@pytest.mark.parametrize("delay", [3, 40, 700, 5000])
def test_the_only_channel_that_shows_the_tag_may_be_late(delay):
    session = Session(miller=2).wait(3e-4)
    for _ in range(5):
        session.query().rn16(gain=[0, 1])
    samples = session.wait(4e-3).render(channels=2)
    samples[1] = np.roll(samples[1], delay)
    heard = listen(samples)
    assert heard.texts == texts_sent(session)
    assert heard.tally.channel_delays == [0, delay]
