import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader.gen2.protocol import Answer, Command, ReplyFormat, content_of, crc16_ok
from gen2_session import bits_of, with_crc16


@given(st.lists(st.integers(0, 1), min_size=16, max_size=200), st.integers(0, 1000))
def test_crc_holds_at_any_length_and_catches_a_wrong_bit(message, place):
    bits = np.array(with_crc16(message), np.uint8)
    assert crc16_ok(bits)
    bits[place % len(bits)] ^= 1
    assert not crc16_ok(bits)


def test_only_a_query_with_a_good_crc_sets_the_reply_format():
    query = "1000" + "0" * 13 + "10000"
    assert Command(query, 400).reply_format == ReplyFormat(1, 25)
    assert Command(query[:-1] + "1", 400).reply_format is None


@pytest.mark.parametrize(("pc", "extension"), [(0x1200, [0x0080]), (0x1A00, [0x8000, 0x0001])])
def test_extended_pc_words_are_not_part_of_the_epc(pc, extension):
    bits = [bit for word in [pc, *extension, 0xBEEF] for bit in bits_of(word, 16)]
    content = content_of(np.array(with_crc16(bits), np.uint8), Answer.EPC)
    assert (content.kind, content.hex, content.crc_ok) == ("epc", "BEEF", True)
