"""Sounds one tag with beams that keep it powered."""

from collections.abc import Callable

import numpy as np

from bscreader._channel import sounding_beams
from bscreader._gen2_commands import select_bits
from bscreader.gen2.loop.timeline import as_text
from bscreader.gen2.loop.wake_level import WakeLevel
from bscreader.messages.design import Exchange, from_pairs, to_pairs
from bscreader.messages.fields import Complex
from bscreader.messages.reports import Answer

#: Turns a beam down until the radio may send it.
Limiter = Callable[[Complex], Complex]

# What a Select does to the flag S0: a matching tag's becomes B, and any other's A or what it was.
_ALONE, _AS_WELL = 4, 5
# The share of a sounding beam's power that goes towards the tag. The rest measures.
_LEAST_SHARE, _MOST_SHARE = 0.4, 0.9
# A sounding beam aims to give the tag this many times the power that wakes it.
_SOUNDING_MARGIN = 2.5
# After so many turns in a row without a whole sounding, a tag's channel is no longer known.
_MOST_MISSES = 3


def random_beam(rng: np.random.Generator, antennas: int) -> Complex:
    beam = rng.normal(size=2 * antennas).view(complex)
    return beam / np.linalg.norm(beam)


def beams_around(centre: Complex, share: float) -> Complex:
    """N independent beams as columns, each with that share of its power along `centre`.

    Across the centre they are the corners of a regular simplex. So they give the same power to a
    tag whose best beam the centre is, and its reflection is the same under all of them.
    """
    n = len(centre)
    if n == 1:
        return centre[:, None]
    basis = np.linalg.qr(np.column_stack([centre, np.eye(n)]))[0]
    basis[:, 0] = centre
    sizes = np.sqrt([n * share] + [n * (1 - share) / (n - 1)] * (n - 1))
    return (basis * sizes) @ sounding_beams(n)


class KnownTag:
    """A tag whose EPC is known, and what its last turns have shown."""

    def __init__(self, epc: str, pointer: int, mask: list[int], beam: Complex | None) -> None:
        """`beam` is the one under which a search has just found it, if any has."""
        self.epc = epc
        self.wake_level = WakeLevel()
        self._selects = {
            action: as_text(select_bits(mask, pointer, target=0, action=action))
            for action in (_ALONE, _AS_WELL)
        }
        self._centre = self._found_under = beam
        #: The level under the best beam; None while the channel is not known.
        self.best_level: float | None = None
        self._misses = 0

    @property
    def is_new(self) -> bool:
        """Whether it has just been found, and its first turn is still to be heard."""
        return self._found_under is not None

    def aim(self, forward: Complex) -> None:
        """Centre the next turn on the best beam for this forward channel."""
        if size := float(np.linalg.norm(forward)):
            self._centre, self.best_level = forward.conj() / size, size

    def select(self, alone: bool) -> str:
        return self._selects[_ALONE if alone else _AS_WELL]

    def turn(
        self, tag: int, query: str, antennas: int, limit: Limiter, rng: np.random.Generator
    ) -> list[Exchange]:
        """A Select, a Query under each of N beams, and one under a weaker beam.

        Until some beam has woken the tag, it is instead called under random ones.
        """
        call = [self.select(alone=True), query]
        if self._centre is None:
            beams = (limit(random_beam(rng, antennas)) for _ in range(1 + antennas // 3))
            return [
                Exchange(purpose="call", tag=tag, beam=to_pairs(b), commands=call) for b in beams
            ]
        exchanges = [
            Exchange(
                purpose="sounding",
                tag=tag,
                beam=to_pairs(limit(beam)),
                commands=[query] if number else call,
            )
            for number, beam in enumerate(beams_around(self._centre, self._share()).T)
        ]
        if self.best_level:
            weaker = self._centre * min(self.wake_level.next_test() / self.best_level, 1) ** 0.5
            beam = to_pairs(limit(weaker))
            exchanges.append(Exchange(purpose="wake", tag=tag, beam=beam, commands=[query]))
        return exchanges

    def _share(self) -> float:
        if self.best_level is None or self._misses:
            return _MOST_SHARE
        wanted = _SOUNDING_MARGIN * self.wake_level.least_heard / self.best_level
        return min(max(wanted, _LEAST_SHARE), _MOST_SHARE)

    def learn(self, turn: list[tuple[Exchange, Answer | None]], forward: Complex | None) -> None:
        """Take one turn's answers, and the forward channel if they gave one."""
        found_under, self._found_under = self._found_under, None
        tried = [
            (from_pairs(exchange.beam), exchange, answer) for exchange, answer in turn if answer
        ]
        heard = [(beam, answer.gains[0]) for beam, _, answer in tried if len(answer.gains)]
        if forward is not None:
            self._misses = 0
            self.aim(forward)
            outcomes = [(beam, len(answer.gains) > 0) for beam, _, answer in tried]
            outcomes += [] if found_under is None else [(found_under, True)]
            size = float(np.linalg.norm(forward))
            self.wake_level.learn(
                [(abs(complex(forward @ beam)) ** 2 / size, woke) for beam, woke in outcomes]
            )
            return
        if len(tried) < len(turn):
            return
        self._misses += tried[0][1].purpose == "sounding"
        if self._misses >= _MOST_MISSES:
            self.best_level = None
        if heard and self.best_level is None:
            beam = max(heard, key=lambda pair: float(np.linalg.norm(pair[1])))[0]
            self._centre, self._misses = beam / np.linalg.norm(beam), 0
        elif self._misses >= _MOST_MISSES:
            self._centre = None
