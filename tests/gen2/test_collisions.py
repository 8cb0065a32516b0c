"""Replies that overlap each other, or the reader's next command."""

import numpy as np
import pytest

from gen2_listening import collisions, listen, text_of, texts_sent
from gen2_session import Session

LINKS = {
    "fm0": {"rate_hz": 4e5, "link_hz": 40e3},
    "miller4": {"miller": 4, "pilot": True},
    "no commands": {"reader_is_heard": False},
}


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    ("tags", "channels", "least_share"), [(2, 1, 0.9), (2, 2, 0.95), (3, 4, 0.95), (6, 2, 0)]
)
def test_tags_are_separated_and_never_blended(tags, channels, least_share, link):
    sent = read = left_out = 0
    for seed in range(3):
        session, samples = collisions(seed, tags, channels, snr_db=30, **LINKS[link])
        heard = listen(samples, session.rate_hz)
        assert set(heard.texts) <= set(texts_sent(session))
        assert all(reply.tags_in_slot > 1 for reply in heard.replies)
        sent, read = sent + len(session.sent), read + len(heard.texts)
        left_out += heard.left_out.total()
    assert read >= least_share * sent
    assert read + left_out == pytest.approx(sent, rel=0.15)


def test_each_tag_has_its_own_gain_in_each_channel():
    gains = np.array([[1, 0.5j, -0.7, 0.3], [0.6j, 1, 0.4, -0.9j], [-0.5, 0.8j, 1j, 0.7]])
    session = Session(4e6).wait(1e-3).query().collision(gains).wait(1e-3)
    replies = listen(session.render(30, 4, tag_dbc=-30), 4e6).replies
    found = {text_of(reply): np.array(reply.gains) for reply in replies}
    for text, gain in zip(texts_sent(session), gains, strict=True):
        expected = 10 ** (-30 / 20) * gain * session.gains[:, 0]
        assert found[text] == pytest.approx(expected, abs=0.1 * 10 ** (-30 / 20))


@pytest.mark.parametrize("miller", [1, 4])
def test_twins_in_gain_and_clock_are_reported_as_a_collision(miller):
    session = Session(miller=miller).wait(1e-3)
    for _ in range(10):
        asked_s = session.query().now_s
        session.rn16().now_s = asked_s
        session.rn16().wait(100e-6)
    heard = listen(session.render())
    assert heard.texts == []
    assert [(miss.reason.name, miss.num_tags > 1) for miss in heard.misses] == [
        ("collided", True)
    ] * 10


@pytest.mark.parametrize("reverses_phase", [False, True])
@pytest.mark.parametrize("tag_rad", [0, 0.8, 1.6])
@pytest.mark.parametrize("share", [0.05, 0.3, 0.45])
def test_a_reply_under_the_next_command(share, tag_rad, reverses_phase):
    session = Session(1e6, 40e3, reverses_phase=reverses_phase).wait(1e-3)
    for _ in range(5):
        session.query().rn16().back_into_reply(share).ack().epc()
        session.back_into_reply(share / 10).query_rep().wait(1e-3)
    heard = listen(session.render(30, offset_hz=900, tag_rad=tag_rad), 1e6)
    assert heard.texts == texts_sent(session)
    assert share < 0.1 or all(reply.is_overlapped for reply in heard.replies)


@pytest.mark.parametrize("miller", [1, 2, 8])
def test_a_reply_whose_bits_a_command_erases_is_counted(miller):
    session = Session(4e6, 320e3, miller, tari_s=25e-6, depth=1).wait(1e-3)
    for _ in range(10):
        session.query().rn16().back_into_reply(0.6).ack().wait(1e-3)
    heard = listen(session.render(), 4e6)
    assert set(heard.texts) <= set(texts_sent(session))
    assert len(heard.texts) + heard.left_out["overlapped"] == 10
