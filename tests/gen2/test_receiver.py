"""The receiver as a stream: when it speaks, what it leaves out, and what it survives."""

import numpy as np
import pytest

from bscreader import _gen2
from gen2_listening import listen, text_of, texts_sent
from gen2_session import Session, bits_of, with_crc16
from gen2_waveforms import tag_chips


@pytest.mark.parametrize(("miller", "link_hz"), [(1, 40e3), (4, 250e3)])
def test_a_reply_comes_out_as_soon_as_it_has_arrived(miller, link_hz):
    session = Session(link_hz=link_hz, miller=miller).inventory().wait(25e-3)
    for _ in range(3):
        session.query().rn16().wait(2e-3).ack().epc().wait(2e-3)
    samples, receiver, delays_s = session.render(), _gen2.Receiver(1, 2e6), []
    for start in range(0, samples.shape[1], 20):
        for event in receiver.push(samples[:, start : start + 20]):
            if isinstance(event, _gen2.Reply):
                delays_s.append((start + 20 - event.stop) / 2e6)
    assert len(delays_s) == 9
    assert max(delays_s[3:]) < 400e-6


def stop_tag_after(session, num_bits):
    """The last reply ends there, as when its tag loses power."""
    chips, edges, gain = session._tags[-1]
    count = len(tag_chips([0] * num_bits, session.miller, session.pilot)) - 2 * session.miller
    session._tags[-1] = chips[:count], edges[: count + 1], gain


@pytest.mark.parametrize("heard", [True, False])
@pytest.mark.parametrize("miller", [1, 4])
@pytest.mark.parametrize("num_bits", [6, 16, 17, 18, 24, 48, 100, 120])
def test_the_head_of_an_epc_is_no_reply(num_bits, miller, heard):
    session = Session(miller=miller, reader_is_heard=heard).wait(1e-3).query().rn16().ack().epc()
    stop_tag_after(session, num_bits)
    found = listen(session.wait(1e-3).render())
    assert [text_of(reply) for reply in found.replies] == texts_sent(session)[:1]
    # With no ACK to say so, a few bits may as well be two RN16s that cancel.
    assert list(found.left_out) in [["cut_off"], *[["collided"]] * (num_bits < 16 and not heard)]


@pytest.mark.parametrize("miller", [1, 2, 4, 8])
@pytest.mark.parametrize("num_bits", [24, 32, 48])
def test_a_clean_answer_to_a_query_that_runs_on_is_no_rn16(num_bits, miller):
    session = Session(miller=miller, drift=0.025).wait(1e-3).query()
    bits = [1, *session.random_bits(num_bits - 1)]
    found = listen(session.reply(bits).wait(3e-3).render(30))
    assert found.replies or found.misses
    assert [reply.bits for reply in found.replies] in ([], ["".join(map(str, bits))])


@pytest.mark.parametrize("tail_bits", [0, 11, 27, 43, 64, 91])
def test_a_truncated_epc_is_no_epc(tail_bits):
    session = Session(miller=2).wait(1e-3).query().rn16().ack()
    bits = with_crc16([0] * 5 + session.random_bits(tail_bits))
    reply = listen(session.reply(bits).wait(1e-3).render()).replies[-1]
    assert (reply.kind.name, reply.crc_ok) == ("truncated_epc", True)
    assert reply.bits == "".join(map(str, bits))


def test_an_empty_epc_is_not_taken_for_a_truncated_one():
    session = Session().wait(1e-3).query().rn16().ack().reply(with_crc16(bits_of(0, 16)))
    assert listen(session.wait(1e-3).render()).replies[-1].kind.name == "epc"


def test_weak_replies_are_counted():
    session = Session(miller=2).wait(1e-3)
    for _ in range(40):
        session.query().rn16()
    heard = listen(session.wait(1e-3).render(8))
    assert set(heard.texts) <= set(texts_sent(session))
    assert heard.left_out["too_weak"] > 0
    assert len(heard.texts) + heard.left_out.total() >= 36


@pytest.mark.parametrize(
    "arguments", [(0, 2e6), (33, 2e6), (1, np.nan), (1, 2e6, 3), (1, 2e6, 0, 5)]
)
def test_bad_settings_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        _gen2.Receiver(*arguments)
