"""What replies mean, through the public function."""

import numpy as np
import pytest

from bscreader import InputError
from bscreader.gen2 import decode
from gen2_scripts import SGTIN, URI, access_session, bits, singulate
from gen2_session import Session, bits_of, hex_of, with_crc16


def last_reply(session):
    return decode(session.query_rep().wait(500e-6).render(), session.rate_hz)[-1]


@pytest.mark.parametrize("miller", [1, 4])
def test_access_replies_have_fields_of_their_own(miller):
    _, epc, *replies = decode(access_session(miller=miller).render(), 2e6)
    assert (epc.hex, epc.uri) == (SGTIN, URI)
    assert {(reply.kind, reply.crc_ok, reply.handle) for reply in replies} == {
        ("reply", True, "7E01")
    }
    assert [(r.data, r.rn16, r.error_code, r.error) for r in replies] == [
        (None, None, None, None),
        ("E2801160", None, None, None),
        (None, "0FF0", None, None),
        (None, None, None, None),
        (None, None, 3, "memory overrun"),
    ]


@pytest.mark.parametrize(("pc", "extension"), [("1200", "0080"), ("1A00", "80000001")])
def test_extended_pc_words_are_not_part_of_the_epc(pc, extension):
    reply = last_reply(singulate(Session(), pc, extension, "BEEF"))
    assert (reply.kind, reply.hex, reply.pc, reply.xpc) == ("epc", "BEEF", pc, extension)


def test_an_iso_identifier_has_no_gs1_uri():
    reply = last_reply(singulate(Session(), "31A2", SGTIN))
    assert (reply.hex, reply.uri) == (SGTIN, None)


@pytest.mark.parametrize(
    ("pointer", "length", "is_whole"),
    [
        (32, 11, True),
        (32, 27, True),
        (32, 58, True),
        (16, 40, True),
        (40, 16, False),
        (0, 0, False),
    ],
)
def test_a_truncated_epc_is_no_epc(pointer, length, is_whole):
    memory, session = bits("0000", "3000", SGTIN), Session(miller=2).wait(300e-6)
    if length:
        fields = bits_of(0b1010_100_000_01, 12), bits_of(pointer, 8), bits_of(length, 8)
        session.command(with_crc16(bits(*fields, memory[pointer : pointer + length], [1])))
    tail = memory[pointer + length if length else 43 :]
    reply = last_reply(singulate(session, [0] * 5, tail))
    assert (reply.kind, reply.crc_ok, reply.pc, reply.uri) == ("reply", True, None, None)
    assert (reply.epc_tail, reply.epc_from_mask) == (hex_of(tail), SGTIN if is_whole else None)


def test_each_channel_has_its_own_phase_and_level():
    session = Session(miller=2).inventory()
    samples = session.render(channels=4, snr_db=35) * np.array([[0], [1], [0.5], [2]])
    replies = decode(samples, 2e6)
    assert len(replies) == 3 and decode(samples.T, 2e6) == replies
    for reply in replies:
        assert (reply.channel, reply.channel_levels_db[0]) == (1, None)
        assert reply.channel_levels_db[1:] == pytest.approx([-25, -31, -19], abs=1)
        for found, true in [
            (reply.channel_phases_rad, session.gains),
            (reply.channel_phases_to_carrier_rad, session.gains / session.leakage),
        ]:
            assert np.exp(1j * np.array(found[1:])) == pytest.approx(true[1:, 0], abs=0.15)
        assert reply.phase_rad == reply.channel_phases_rad[1]


def test_an_empty_array_holds_no_replies():
    assert decode([], 2e6) == decode(np.zeros((3, 0)), 2e6) == []


@pytest.mark.parametrize(
    ("samples", "options", "word"),
    [
        (np.zeros((40, 40)), {}, "channels"),
        (np.zeros((2, 2, 9)), {}, "shape"),
        ([[1, 2], [3]], {}, "length"),
        ("capture.iq", {}, "numbers"),
        ([0], {"sample_rate_hz": 2}, "sample_rate_hz"),
        ([0], {"code": "miller3"}, "miller4"),
        ([0], {"link_frequency_hz": 160}, "link_frequency_hz"),
    ],
)
def test_bad_arguments_are_named(samples, options, word):
    with pytest.raises(InputError, match=word):
        decode(samples, **{"sample_rate_hz": 2e6} | options)
