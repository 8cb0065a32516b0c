"""Prints the tables in docs/internals/gen2-decoder.md. Run it with .venv/bin/python."""

import numpy as np

from gen2_listening import collisions, listen, texts_sent
from gen2_session import Session


def random_session(seed, reader_is_heard, snr_db):
    rng = np.random.default_rng(seed)
    link_hz, clock_error = 40e3 * 16 ** rng.random(), rng.uniform(-0.22, 0.22)
    session = Session(
        max(8e5, 4 * link_hz * (1 + clock_error) * 15 ** rng.random()),
        link_hz,
        miller=int(rng.choice([1, 2, 4, 8])),
        pilot=bool(rng.integers(2)),
        clock_error=clock_error,
        drift=rng.uniform(-0.025, 0.025),
        reader_is_heard=reader_is_heard,
        seed=seed,
    ).inventory()
    return session, session.render(snr_db, 1, rng.uniform(-45, -15), rng.uniform(-3e3, 3e3))


def survey(label, recordings):
    sent = right = wrong = left_out = 0
    for session, samples in recordings:
        heard, texts = listen(samples, session.rate_hz), texts_sent(session)
        sent, left_out = sent + len(texts), left_out + heard.left_out.total()
        right += sum(text in texts for text in heard.texts)
        wrong += sum(text not in texts for text in heard.texts)
    print(f"{label}: {right} of {sent} read, {wrong} wrong, {left_out} counted as left out")


if __name__ == "__main__":
    for is_heard in (True, False):
        for snr_db in (10, 14, 20):
            sessions = (random_session(seed, is_heard, snr_db) for seed in range(1000, 1100))
            survey(f"commands {is_heard}, {snr_db} dB", sessions)
    for tags, channels in [(2, 1), (3, 1), (2, 2), (4, 2), (3, 4), (6, 4)]:
        for snr_db in (20, 30):
            slots = (
                collisions(seed, tags, channels, snr_db=snr_db, miller=[1, 2, 4][seed % 3])
                for seed in range(15)
            )
            survey(f"{tags} tags on {channels} channels, {snr_db} dB", slots)
