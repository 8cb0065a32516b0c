"""Prints the figures in docs/internals/gen2-decoder.md.

Run it with .venv/bin/python. It takes a few minutes.
"""

import time

import numpy as np
from bscreader._line_code import ReplyDecoder

from bscreader.gen2.stream import StreamDecoder
from gen2_session import Session
from gen2_waveforms import sampled, tag_chips, white_noise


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


def survey_sensitivity(reader_is_heard, snr_db):
    sent = right = wrong = 0
    for seed in range(1000, 1100):
        session, samples = random_session(seed, reader_is_heard, snr_db)
        sent += len(session.sent)
        for reply in StreamDecoder(session.rate_hz).decode([samples]):
            is_right = (reply.kind, reply.hex, reply.crc_ok) in session.expected()
            right += is_right
            wrong += not is_right and reply.crc_ok is not False
    print(f"commands {reader_is_heard}, {snr_db} dB: {right} of {sent} read, {wrong} wrong")


def survey_stream_speed(pause_s):
    session = Session(miller=2, pilot=True).inventory().wait(pause_s)
    blocks = [session.render()] * round(2 / session.now_s)
    started = time.process_time()
    count = sum(1 for _ in StreamDecoder(session.rate_hz).decode(blocks))
    print(f"{count} replies in 2 s at 2 MS/s: {time.process_time() - started:.2f} s of CPU")


def survey_line_decoder_speed():
    rng = np.random.default_rng(0)
    chips = tag_chips(rng.integers(0, 2, 300).tolist(), 1, True)
    signal = sampled(chips, 12.3 + 5 * np.arange(len(chips) + 1), 3220)
    samples = (signal + white_noise(rng, len(signal), 0.01)).astype(np.complex64)
    decoder, started = ReplyDecoder(1, True, 5, 1e-4, 300), time.process_time()
    for _ in range(20_000):
        decoder.decode(samples, 2, 22, 300)
    print(f"line decoder: {20_000 * len(samples) / (time.process_time() - started) / 1e6:.0f} MS/s")


if __name__ == "__main__":
    survey_line_decoder_speed()
    for pause_s in (0, 0.1):
        survey_stream_speed(pause_s)
    for reader_is_heard in (True, False):
        for snr_db in (10, 14, 20):
            survey_sensitivity(reader_is_heard, snr_db)
