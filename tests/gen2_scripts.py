"""Sessions in which the reader's commands follow from the tag's replies, as in life."""

from gen2_session import Session, bits_of, with_crc16

SGTIN, URI = "3074257BF7194E4000001A85", "urn:epc:id:sgtin:0614141.812345.6789"


def bits(*parts):
    """Each part is hex, or a list of bits."""
    return [
        bit
        for part in parts
        for bit in (bits_of(int(part, 16), 4 * len(part)) if isinstance(part, str) else part)
    ]


def singulate(session, *epc_reply):
    session.wait(300e-6).query().reply(bits("A5C3")).command(bits([0, 1], "A5C3"))
    return session.reply(with_crc16(bits(*epc_reply)))


def access_session(**settings):
    """One tag is read, written and refuses a Read. Its handle is 7E01."""
    session = singulate(Session(**settings), "3000", SGTIN)
    for command, reply in [
        (["C1", "A5C3"], ["7E01"]),
        (["C2", [1, 0], "00", "02", "7E01"], [[0], "E2801160", "7E01"]),
        (["C1", "7E01"], ["0FF0"]),
        (["C3", [1, 1], "00", f"{0x1234 ^ 0x0FF0:04X}", "7E01"], [[0], "7E01"]),
        (["C2", [1, 1], "40", "01", "7E01"], [[1], "03", "7E01"]),
    ]:
        session.command(with_crc16(bits(*command))).reply(with_crc16(bits(*reply)))
    return session.query_rep().wait(500e-6)


def collide(session, *gains):
    """A Query that tags answer all at once."""
    start_s = session.wait(300e-6).query().now_s
    for gain in gains:
        session.now_s = start_s
        session.rn16(gain)
    return session.wait(100e-6).query_rep().wait(200e-6)
