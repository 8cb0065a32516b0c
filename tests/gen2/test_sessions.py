"""Synthetic sessions over Gen2's range, through the whole decoder."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from bscreader.gen2.stream import StreamDecoder
from gen2_session import Session, bits_of, hex_of, with_crc16
from gen2_waveforms import white_noise

pytestmark = pytest.mark.filterwarnings("error")
CODES = {1: "fm0", 2: "miller2", 4: "miller4", 8: "miller8"}
with_and_without_commands = pytest.mark.parametrize("heard", [True, False])


def decode(samples, rate_hz=2e6, **overrides):
    return list(StreamDecoder(rate_hz, **overrides).decode([np.atleast_2d(samples)]))


def contents(samples, rate_hz=2e6, **overrides):
    return [
        (reply.kind, reply.hex, reply.crc_ok) for reply in decode(samples, rate_hz, **overrides)
    ]


def assert_all_read(session, **conditions):
    assert contents(session.render(**conditions), session.rate_hz) == session.expected()


@with_and_without_commands
@pytest.mark.parametrize("link_khz", [40, 107, 250, 640])
@pytest.mark.parametrize("pilot", [False, True])
@pytest.mark.parametrize("miller", CODES)
def test_every_link_at_the_ends_of_its_tolerance(miller, pilot, link_khz, heard):
    for sign in (-1, 1):
        session = Session(
            4e6 if link_khz > 200 else 1e6,
            link_khz * 1e3,
            miller,
            pilot,
            clock_error=0.22 * sign,
            drift=0.025 * sign,
            reader_is_heard=heard,
            seed=link_khz + miller + sign,
        ).inventory()
        replies = decode(session.render(offset_hz=2e3 * sign, rest=sign), session.rate_hz)
        assert [(r.kind, r.hex, r.crc_ok) for r in replies] == session.expected()
        for reply, sent in zip(replies, session.sent, strict=True):
            assert (reply.code, reply.pilot) == (CODES[miller], pilot)
            assert reply.link_frequency_hz == pytest.approx(link_khz * (1e3 + 220 * sign), rel=0.01)
            bit_s = miller / reply.link_frequency_hz
            assert reply.sample / session.rate_hz == pytest.approx(sent.start_s, abs=bit_s / 2)


@pytest.mark.parametrize("reverses_phase", [False, True])
@pytest.mark.parametrize(
    ("tari_us", "divide_ratio", "link_khz", "pulse_share"),
    [(6.25, 8, 400, 0.32), (6.25, 64 / 3, 640, 0.5), (12.5, 8, 80, 0.27), (25, 64 / 3, 96, 0.52)],
)
def test_the_query_is_read(tari_us, divide_ratio, link_khz, pulse_share, reverses_phase):
    session = Session(3e6, link_khz * 1e3, 2, tari_s=tari_us * 1e-6, divide_ratio=divide_ratio)
    session.pulse_share, session.reverses_phase = pulse_share, reverses_phase
    decoder = StreamDecoder(3e6)
    assert len(list(decoder.decode([session.inventory().render()]))) == 3
    assert decoder.tally.commands == 4
    assert decoder.tally.queried_link_hz == pytest.approx(link_khz * 1e3, rel=0.01)


@with_and_without_commands
@pytest.mark.parametrize("miller", CODES)
@pytest.mark.parametrize("rate_hz", [1.9e6, 2e6, 2.56e6, 25e6])
def test_low_and_high_sample_rates(rate_hz, miller, heard):
    assert_all_read(Session(rate_hz, 640e3, miller, reader_is_heard=heard).inventory())


@with_and_without_commands
@pytest.mark.parametrize("miller", [1, 4])
def test_epcs_of_any_length_and_other_replies(miller, heard):
    session = Session(miller=miller, reader_is_heard=heard).wait(1e-3)
    for words in (1, 2, 8, 31):
        session.ack().epc(words)
    for length in (16, 17, 17 + 16 * 40):
        session.access().reply(with_crc16([0, 1, *session.random_bits(length - 2)]), crc_ok=True)
    damaged = with_crc16(bits_of(0x1000, 16) + session.random_bits(32))
    damaged[20] ^= 1
    session.ack().reply(damaged, "epc", hex_of(damaged[16:-16]), False)
    session.wait(1e-3).reply(session.random_bits(24))
    assert_all_read(session.wait(1e-3))


@with_and_without_commands
def test_the_link_may_change(heard):
    sessions = [
        Session(2e6, link_hz, miller, reader_is_heard=heard, seed=miller).inventory()
        for link_hz, miller in [(160e3, 4), (160e3, 1), (40e3, 2), (320e3, 8)]
    ]
    samples = np.hstack([session.render() for session in sessions])
    assert contents(samples) == [reply for session in sessions for reply in session.expected()]


@with_and_without_commands
@pytest.mark.parametrize(
    "conditions",
    [
        {"tag_dbc": -65},
        {"tag_dbc": -8},
        {"snr_db": 200},
        {"offset_hz": 20e3, "tag_dbc": -45},
        {"offset_hz": -300e3},
    ],
    ids=str,
)
def test_levels_and_offsets(conditions, heard):
    assert_all_read(Session(miller=2, reader_is_heard=heard).inventory(2), **conditions)


@pytest.mark.parametrize("miller", CODES)
def test_a_tag_without_any_carrier(miller):
    assert_all_read(Session(miller=miller, reader_is_heard=False).inventory(), carrier=0, rest=0)


@pytest.mark.parametrize("scale", [1e-9, 3e4])
def test_magnitude_only_at_any_scale(scale):
    session = Session().inventory(2)
    assert contents(np.abs(session.render(tag_rad=0.7)) * scale) == session.expected()


def test_carrier_removed_by_the_receivers_dc_correction():
    session = Session(miller=2).inventory(3)
    samples = session.render(channels=2, tag_dbc=-35)
    assert contents(samples - samples.mean(axis=1, keepdims=True)) == session.expected()


def test_carrier_going_off_and_coming_back_weaker():
    session = Session().carrier_off(2e-3).inventory().carrier_off(50e-6).inventory()
    weaker_from = int(session.carrier_off(0.1).now_s * 2e6)
    samples = session.inventory(2).carrier_off(1e-3).render()
    samples[:, weaker_from:] *= 0.1j
    assert contents(samples) == session.expected()


@pytest.mark.parametrize(
    ("miller", "snr_db", "heard"), [(1, 10, True), (4, 13, True), (1, 13, False), (4, 15, False)]
)
def test_weak_tags_are_mostly_read_and_never_misread(miller, snr_db, heard):
    session = Session(miller=miller, reader_is_heard=heard, clock_error=0.07).inventory(20)
    found = [r for r in contents(session.render(snr_db, tag_dbc=-40)) if r[2] is not False]
    assert set(found) <= set(session.expected())
    assert len(found) >= 0.9 * len(session.sent)


def test_snr_phase_and_level_are_measured():
    session = Session(4e6).inventory(4)
    replies = decode(session.render(snr_db=20, tag_dbc=-30, tag_rad=1.0), 4e6)
    assert np.mean([reply.snr_db for reply in replies]) == pytest.approx(20, abs=1)
    for reply in replies:
        assert np.exp(1j * reply.phase_rad) == pytest.approx(session.gains[0, 0], abs=0.08)
        assert reply.phase_to_carrier_rad == pytest.approx(1.0, abs=0.08)
        assert reply.level_db == pytest.approx(-30, abs=1)


@pytest.mark.parametrize("miller", [1, 4])
@pytest.mark.parametrize(("other_gain", "least_read"), [(0.3j, 9), (0.9j, 0), (0.95, 0)])
def test_a_collision_gives_a_true_reply_or_none(miller, other_gain, least_read):
    session = Session(miller=miller).wait(1e-3)
    for _ in range(10):
        start_s = session.query().now_s
        for gain in (1, other_gain):
            session.clock_error = session.rng.uniform(-0.04, 0.04)
            session.now_s = start_s + session.rng.uniform(0, 6e-6)
            session.rn16(gain)
        session.wait(100e-6 * miller)
    found = contents(session.render())
    assert set(found) <= set(session.expected())
    assert len(found) >= least_read


def test_channels_add_up():
    session = Session(4e6).inventory(5)
    replies = decode(session.render(snr_db=10, channels=4, tag_dbc=-40), 4e6)
    assert [(r.kind, r.hex, r.crc_ok) for r in replies] == session.expected()
    assert np.mean([reply.snr_db for reply in replies]) == pytest.approx(16, abs=1)


@with_and_without_commands
@pytest.mark.parametrize("bad", [0, 2])
@pytest.mark.parametrize("fault", ["zero", "stuck", "nan", "gaps", "hiss", "roar", "tone"])
def test_one_bad_channel_does_no_harm(fault, bad, heard):
    session = Session(miller=2, reader_is_heard=heard).inventory(2)
    samples = session.render(channels=3, offset_hz=700)
    noise = white_noise(session.rng, samples.shape[1], 1)
    samples[bad] = {
        "zero": 0,
        "stuck": 1 + 1j,
        "nan": np.nan,
        "gaps": np.where(np.abs(noise) > 1.5, np.inf, samples[bad]),
        "hiss": 1e-3 * noise,
        "roar": samples[bad] + 30 * noise,
        "tone": 3 * np.exp(0.4j * np.arange(len(noise))) + 1e-3 * noise,
    }[fault]
    assert contents(samples) == session.expected()


def test_interference_common_to_the_channels_is_nulled():
    session = Session().inventory(2)
    samples = session.render(channels=3, tag_dbc=-50)
    jammer = white_noise(session.rng, samples.shape[1], 1e-3)
    assert contents(samples + np.outer([1, 1j, -0.5], jammer)) == session.expected()


@with_and_without_commands
@pytest.mark.parametrize(("miller", "pilot"), [(1, False), (1, True), (2, False), (8, True)])
def test_a_cut_reply_is_left_out_and_the_whole_ones_are_kept(miller, pilot, heard):
    session = Session(1e6, 125e3, miller, pilot, reader_is_heard=heard).inventory()
    samples, (_, epc, _) = session.render(), session.sent
    for cut_s in np.linspace(epc.start_s, epc.stop_s, 14)[1:-1] + 12e-6 * miller:
        cut = int(cut_s * 1e6)
        assert contents(samples[:, :cut], 1e6) == session.expected()[:1]
        # A CRC vouches for a reply that has lost no more than its pilot and first bit.
        if not (pilot and cut_s < epc.start_s + 104e-6 * miller):
            assert contents(samples[:, cut:], 1e6) == session.expected()[2:]


@pytest.mark.parametrize("miller", CODES)
def test_a_file_trimmed_to_its_reply(miller):
    session = Session(miller=miller).epc()
    assert_all_read(session)


@pytest.mark.parametrize("miller", CODES)
def test_an_rn16_alone_needs_only_the_shortest_pause_after_it(miller):
    session = Session(miller=miller).wait(20e-6).rn16()
    session.now_s = session.sent[0].stop_s + 3 / session.link_hz
    assert_all_read(session, snr_db=30)


def test_a_square_wave_is_not_a_run_of_ones_with_a_good_crc():
    for cycles in range(17, 24):
        burst = np.repeat(np.resize([1.1, 0.9], 2 * cycles), 20)
        assert decode(np.concatenate([np.ones(300), burst, np.ones(300)])) == []


@with_and_without_commands
@pytest.mark.parametrize(("link_hz", "miller", "rounds"), [(100e3, 1, 70), (40e3, 8, 6)])
def test_replies_across_window_borders_come_once(link_hz, miller, rounds, heard):
    session = Session(5e5, link_hz, miller, True, tari_s=25e-6, reader_is_heard=heard)
    samples = session.inventory(rounds).ack().epc(31).wait(1e-3).render()
    whole = decode(samples, 5e5)
    assert [(r.kind, r.hex, r.crc_ok) for r in whole] == session.expected()
    assert list(StreamDecoder(5e5).decode(np.array_split(samples, 37, axis=1))) == whole


def test_overrides_come_before_the_query():
    session = Session(miller=4).inventory()
    samples = session.render()
    assert contents(samples, miller=4, link_hz=150e3) == session.expected()
    assert contents(samples, miller=2) == []
    assert contents(samples, link_hz=50e3) == []


NO_TAGS = {
    "noise": lambda t, noise: noise,
    "magnitude of noise": lambda t, noise: np.abs(noise),
    "carrier": lambda t, noise: np.exp(0.003j * t) + 0.01 * noise,
    "clean carrier": lambda t, noise: np.exp(0.003j * t),
    "in-band noise": lambda t, noise: (
        1 + 0.01 * lfilter(*butter(2, [0.1, 0.2], "band"), noise.real)
    ),
    "tone": lambda t, noise: 1 + 0.1 * np.exp(0.5j * t) + 1e-3 * noise,
    "beat": lambda t, noise: 1 + 0.1 * np.cos(t / 2) * np.cos(t / 16) + 1e-3 * noise,
    "pilots": lambda t, noise: 1 + np.sign(np.sin(t / 4)) * (t % 30000 < 1200) / 9 + 0.02 * noise,
    "clicks": lambda t, noise: 1 + noise * np.where(t % 7001 == 0, 1, 1e-3),
    "zeros": lambda t, noise: 0 * noise,
    "nan": lambda t, noise: np.nan * noise,
}


@pytest.mark.parametrize("name", NO_TAGS)
def test_nothing_is_invented(name):
    count = 300_000
    noise = white_noise(np.random.default_rng(3), count, 1)
    assert decode(NO_TAGS[name](np.arange(count), noise)) == []


@pytest.mark.parametrize("snr_db", [40, 10, -8])
@pytest.mark.parametrize("tari_us", [6.25, 12.5, 25])
def test_nothing_is_invented_in_commands_whole_or_cut(tari_us, snr_db):
    session = Session(link_hz=1e6 / tari_us, tari_s=tari_us * 1e-6).wait(1e-4)
    for _ in range(8):
        session.query().wait(1e-3).ack().wait(1e-3).access().query_rep().wait(1e-3)
    samples = session.render(snr_db)
    assert decode(samples) == []
    for cut in range(200, 1200, 170):
        assert decode(samples[:, cut : cut + 3000]) == []


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("rate_hz", [5e4, 2e6, 1e8])
def test_tiny_inputs(rate_hz, channels):
    rng = np.random.default_rng(4)
    for count in [0, 1, 2, 3, 17, 41, 64, 100, 333, 1000]:
        assert decode(1 + white_noise(rng, (channels, count), 0.1), rate_hz) == []
