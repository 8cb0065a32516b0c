import binascii

import numpy as np
import pytest
from bscreader._line_code import crc16, encode_reply, reply_chips
from hypothesis import given
from hypothesis import strategies as st

from gen2_waveforms import tag_chips


@given(st.binary(max_size=80))
def test_crc_is_the_inverted_ccitt_remainder(data):
    assert crc16(data) == binascii.crc_hqx(data, 0xFFFF) ^ 0xFFFF


def test_crc_has_its_published_check_value():
    assert crc16(b"123456789") == 0xD64E


@given(st.lists(st.integers(0, 1), max_size=40), st.sampled_from([1, 2, 4, 8]), st.booleans())
def test_encoder_follows_the_standard(bits, miller, long_pilot):
    chips = encode_reply(bits, miller, long_pilot)
    np.testing.assert_array_equal(chips, tag_chips(bits, miller, long_pilot))
    assert len(chips) == reply_chips(len(bits), miller, long_pilot)


def test_unknown_code_is_refused():
    with pytest.raises(ValueError, match="miller"):
        encode_reply([1], 3, False)
