"""Commands and replies as bits, built by hand from the standard's tables."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader.gen2.commands import parse_command
from bscreader.gen2.gs1 import gs1_uri
from bscreader.gen2.protocol import crc16_ok, hex_of
from gen2_session import hex_of as plain_hex_of
from gen2_session import with_crc16

BEEF = "1011111011101111"
bit_lists = st.lists(st.integers(0, 1), min_size=16, max_size=200)


def text(bits):
    return "".join(map(str, bits))


def checked(spaced):
    return text(with_crc16([int(bit) for bit in spaced.replace(" ", "")]))


@given(bit_lists, st.integers(0, 1000))
def test_crc_holds_at_any_length_and_catches_a_wrong_bit(message, place):
    bits = with_crc16(message)
    assert crc16_ok(text(bits))
    bits[place % len(bits)] ^= 1
    assert not crc16_ok(text(bits))


@given(bit_lists)
def test_hex_is_padded_on_the_right(bits):
    assert hex_of(text(bits)) == plain_hex_of(bits)


@pytest.mark.parametrize(
    ("bits", "name", "fields", "crc_ok"),
    [
        ("0010", "QueryRep", {"session": "S2"}, None),
        ("01" + BEEF, "ACK", {"rn16": "BEEF"}, None),
        ("100101011", "QueryAdjust", {"session": "S1", "q_step": "-1"}, None),
        ("11000000", "NAK", {}, None),
        (checked(f"11000001 {BEEF}"), "Req_RN", {"rn16": "BEEF"}, True),
        (
            # The standard's example of an EBV: 128 takes two bytes.
            checked(f"11000010 10 10000001 00000000 00000110 {BEEF}"),
            "Read",
            {"bank": "tid", "pointer": 128, "words": 6, "handle": "BEEF"},
            True,
        ),
        (
            checked("1010 100 010 01 00100000 00000110 001101 1"),
            "Select",
            {"target": "SL", "action": 2, "bank": "epc", "pointer": 32, "length": 6}
            | {"mask": "34", "truncate": 1},
            True,
        ),
        (
            checked(f"11000111 11 00000001 00000010 {BEEF} {'0' * 15}1 {BEEF}"),
            "BlockWrite",
            {"bank": "user", "pointer": 1, "words": 2, "data": "BEEF0001", "handle": "BEEF"},
            True,
        ),
        (
            checked(f"11000101 1100000000 1000000000 {BEEF}"),
            "Lock",
            {"mask": "1100000000", "action": "1000000000", "handle": "BEEF"},
            True,
        ),
        ("01" + BEEF + "1", "unknown", {}, None),
        (checked(f"11000010 10 00000000 {BEEF}"), "unknown", {}, True),
    ],
)
def test_a_command_is_split_into_its_fields(bits, name, fields, crc_ok):
    parsed = parse_command(bits)
    assert (parsed.name, parsed.fields, parsed.crc_ok) == (name, fields, crc_ok)


def test_a_query_has_its_own_crc():
    query = "1000" + "0" * 13 + "10000"
    assert parse_command(query).crc_ok is True
    wrong = parse_command("1000 1 10 1 11 01 1 0100 10000".replace(" ", ""))
    assert wrong.crc_ok is False
    assert list(wrong.fields.values()) == ["64/3", "miller4", 1, "SL", "S1", "B", 4]


@pytest.mark.parametrize(
    ("opcode", "name", "length"),
    [
        ("11000011", "Write", 66),
        ("11000100", "Kill", 59),
        ("11000110", "Access", 56),
        ("11001000", "BlockErase", 58),
        ("11001001", "BlockPermalock", 67),
        ("11010011", "FileOpen", 52),
        ("11010100", "Challenge", 48),
        ("11010101", "Authenticate", 64),
        ("11010110", "SecureComm", 56),
        ("11010111", "AuthComm", 43),
        ("1110001000000000", "Untraceable", 62),
    ],
)
def test_the_shortest_of_each_command_has_the_standards_length(opcode, name, length):
    assert parse_command(checked(opcode.ljust(length - 16, "0"))).name == name
    assert parse_command(checked(opcode.ljust(length - 17, "0"))).name == "unknown"


@given(st.sampled_from(["", "1010", "110", "11100010000"]), st.text("01", max_size=120))
def test_any_bits_parse_and_a_good_crc_is_never_claimed_falsely(opcode, rest):
    bits = opcode + rest
    parsed = parse_command(bits)
    assert not parsed.crc_ok or parsed.name == "Query" or bits == checked(bits[:-16])


@pytest.mark.parametrize(
    ("epc", "uri"),
    [
        # Examples from GS1's Tag Data Standard.
        ("3074257BF7194E4000001A85", "urn:epc:id:sgtin:0614141.812345.6789"),
        ("3174257BF4499602D2000000", "urn:epc:id:sscc:0614141.1234567890"),
        ("E2003411B802011383258566", None),
        ("30FFFFFFFFFFFFFFFFFFFFFF", None),
        ("3074257BF7194E40", None),
        ("", None),
    ],
)
def test_gs1_uris(epc, uri):
    assert gs1_uri(epc) == uri
