"""Short recordings that reach most of the receiver. scripts/sanitize runs them too.

Set FUZZ_SEEDS to try more damaged recordings than the usual few.
"""

import os

import numpy as np
import pytest

from gen2_listening import collisions, listen, texts_sent
from gen2_session import Session
from gen2_waveforms import white_noise


def test_a_collision_with_a_tone_and_a_late_channel():
    session, samples = collisions(0, 2, 2, slots=1, snr_db=30, rate_hz=4e5, link_hz=40e3)
    samples += 0.1 * np.exp(2j * np.arange(samples.shape[1]))
    samples[1] = np.roll(samples[1], 30)
    assert sorted(listen(samples, 4e5).texts) == sorted(texts_sent(session))


def test_an_overlapped_reply():
    session = Session(4e5, 40e3).wait(1e-3).query().rn16().back_into_reply(0.3).ack().epc()
    assert listen(session.wait(1e-3).render(30), 4e5).texts == texts_sent(session)


def damaged(seed):
    """A session that has been cut, spliced, scaled and misread."""
    rng = np.random.default_rng(seed)
    miller, channels = int(rng.choice([1, 2, 4, 8])), int(rng.integers(1, 4))
    session = Session(1e6, 40e3 * 8 ** rng.random(), miller, seed=seed).inventory()
    samples = session.render(rng.uniform(0, 60), channels, rng.uniform(-50, 0))
    samples = samples[:, : int(rng.integers(1, 9000))]
    for _ in range(rng.integers(5)):
        start, stop = np.sort(rng.integers(0, samples.shape[1] + 1, 2))
        part = samples[rng.integers(channels), start:stop]
        part[:] = [
            rng.choice([0, np.nan, np.inf, 1e11, 1e-40]),
            part[::-1].copy(),
            white_noise(rng, len(part), 10 ** rng.uniform(-30, 20)),
            np.frombuffer(rng.bytes(8 * len(part)), np.complex64),
            np.roll(part, len(part) // 3),
        ][rng.integers(5)]
    return samples, 1e6 * rng.choice([1, 1, 1, 0.01, 0.3, 4, 100])


@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_SEEDS", "6"))))
def test_damaged_samples_give_finite_events_in_order(seed):
    heard = listen(*damaged(seed))
    for event in heard.events:
        assert event.start >= 0
        assert np.isfinite([event.start, event.stop]).all()
    for reply in heard.replies:
        assert np.isfinite([reply.snr, *reply.gains, *reply.carriers]).all()
    starts = [reply.start for reply in heard.replies]
    assert starts == sorted(starts)
