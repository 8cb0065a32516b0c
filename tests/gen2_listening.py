"""What the C++ receiver hears in an array."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from bscreader import _gen2
from gen2_session import Session, hex_of


def text_of(reply):
    bits = reply.bits[16:-16] if reply.kind == _gen2.ReplyKind.epc else reply.bits
    return hex_of([int(bit) for bit in bits])


@dataclass
class Heard:
    events: list
    tally: object

    def of_type(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def replies(self):
        return self.of_type(_gen2.Reply)

    @property
    def misses(self):
        return self.of_type(_gen2.Miss)

    @property
    def texts(self):
        """The replies that are not marked as damaged."""
        return [text_of(reply) for reply in self.replies if reply.crc_ok is not False]

    @property
    def left_out(self):
        return Counter(miss.reason.name for miss in self.misses for _ in range(miss.num_left_out))


def listen(samples, rate_hz=2e6):
    samples = np.atleast_2d(samples)
    receiver = _gen2.Receiver(len(samples), rate_hz)
    return Heard(receiver.push(samples) + receiver.finish(), receiver.tally)


def texts_sent(session):
    return [sent.hex for sent in session.sent]


def collisions(seed, tags, channels, slots=10, snr_db=25, **link):
    """Slots in which several tags answer, up to 6 dB apart and at any phase in each channel."""
    session = Session(seed=seed, **link).wait(1e-3)
    for _ in range(slots):
        levels = 2 ** -session.rng.random((tags, channels))
        session.query().collision(levels * np.exp(2j * np.pi * session.rng.random(levels.shape)))
    return session, session.wait(1e-3).render(snr_db, channels, tag_dbc=-30)
