"""Finds EPCs with the shared probe search, a frame's worth of probes at a time."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bscreader._probes import Identity, Probe, ProbeOutcome, ProbeSearch, probe_commands
from bscreader.gen2.loop.timeline import as_text
from bscreader.gen2.loop.turns import Limiter, random_beam
from bscreader.messages.design import Exchange, to_pairs
from bscreader.messages.fields import Complex
from bscreader.messages.reports import Answer
from bscreader.scenario.gen2_frame import Gen2Frame

#: Says how many of these exchanges the frame has room for.
Room = Callable[[list[Exchange]], int]

_MOST_PROBES_PER_FRAME = 256
_SCOUTING_BEAMS = 24
# Scouts are 2 dB weaker than the search, so that a tag which answers them stays awake through it.
# Those of one frame in so many are not, for the tags that have no such margin.
_SCOUTING_AMPLITUDE, _FRAMES_PER_FULL_SCOUTING = 0.8, 4
_MOST_GROUP = 4
# A search that finds nothing is followed by a pause, twice as long each time.
_FIRST_PAUSE_FRAMES, _LONGEST_PAUSE_FRAMES = 2, 256
# A search whose probes have brought no outcome for so long is given up.
_PATIENCE_FRAMES = 32
_SILENT_PROBES = 32


class Ticket(NamedTuple):
    """Names what an exchange asked, so that its answer finds the way back."""

    batch: int
    #: In the batch. None for a scout, which tries a beam before any search has begun.
    place: int | None
    beam: Complex


class EpcFinder:
    """Scouts with random beams for tags that are not known, and searches under the best of them.

    Each step of a search depends on the one before, and so takes the loop's delay.
    """

    def __init__(self, frame: Gen2Frame, known: list[Identity], crcs_are_known: bool) -> None:
        self._frame, self._known, self._crcs_are_known = frame, known, crcs_are_known
        self._rng = np.random.default_rng(1)
        self._batch = self._searches = self._scoutings = self._wait_frames = 0
        self._pause_frames = _FIRST_PAUSE_FRAMES
        self._expects_more = False
        self._begin_scouting()

    @property
    def is_busy(self) -> bool:
        """Whether a search is under way, or the last one found a tag and more may follow."""
        return self._beam is not None or self._expects_more

    def _begin_scouting(self) -> None:
        self._searches += 1
        by_crc = self._crcs_are_known and self._searches % 4 != 0
        self._search = ProbeSearch(min(self._frame.antennas, _MOST_GROUP), self._known, by_crc)
        self._beam: Complex | None = None
        self._take_batch()

    def _take_batch(self) -> None:
        self._batch += 1
        self._probes: list[Probe] = self._search.next_batch()
        self._outcomes: dict[int, ProbeOutcome] = {}
        self._unsent = list(range(len(self._probes)))
        self._silent_frames = 0

    def probes(self, room: Room, limit: Limiter) -> list[tuple[Exchange, Ticket]]:
        """What to ask in the next frame."""
        if self._beam is None:
            self._wait_frames -= 1
            return [] if self._wait_frames >= 0 else self._scouts(room, limit)
        self._silent_frames += 1
        if self._silent_frames > _PATIENCE_FRAMES:
            self._end_search(has_found=False)
            return []
        # A frame may be lost, or never sent. So time that is left repeats what is unanswered.
        again = [k for k in range(len(self._probes)) if k not in {*self._unsent, *self._outcomes}]
        places = [*self._unsent, *again][:_MOST_PROBES_PER_FRAME]
        exchanges = [
            self._exchange(self._probes[place], self._probes[before], None)
            for before, place in pairwise(places)
        ]
        exchanges.insert(0, self._exchange(self._probes[places[0]], None, limit(self._beam)))
        count = room(exchanges)
        del self._unsent[:count]
        tickets = (Ticket(self._batch, place, self._beam) for place in places[:count])
        return list(zip(exchanges, tickets, strict=False))

    def _scouts(self, room: Room, limit: Limiter) -> list[tuple[Exchange, Ticket]]:
        beams = [random_beam(self._rng, self._frame.antennas) for _ in range(_SCOUTING_BEAMS)]
        self._scoutings += 1
        size = _SCOUTING_AMPLITUDE if self._scoutings % _FRAMES_PER_FULL_SCOUTING else 1
        exchanges = [self._exchange(self._probes[0], None, size * limit(beam)) for beam in beams]
        tickets = (Ticket(self._batch, None, beam) for beam in beams[: room(exchanges)])
        return list(zip(exchanges, tickets, strict=False))

    def _exchange(self, probe: Probe, previous: Probe | None, beam: Complex | None) -> Exchange:
        commands = probe_commands(self._frame.probe_link, probe, previous)
        return Exchange(
            purpose="probe",
            beam=None if beam is None else to_pairs(beam),
            commands=list(map(as_text, commands)),
        )

    def learn(self, answers: list[tuple[Ticket, Answer]]) -> list[tuple[Identity, Complex]]:
        """Take one frame's answers. Returns each new tag, with a beam that has powered it."""
        answers = [pair for pair in answers if pair[0].batch == self._batch]
        if self._beam is None and answers:
            ticket, answer = max(answers, key=lambda pair: _promise(pair[1]))
            self._expects_more = False
            if not (len(answer.gains) or answer.has_unresolved):
                return []
            self._beam, answers = ticket.beam, [(ticket._replace(place=0), answer)]
        for ticket, answer in answers:
            assert ticket.place is not None
            outcome = ProbeOutcome(answer.gains.tolist(), answer.has_unresolved)
            self._outcomes.setdefault(ticket.place, outcome)
            self._silent_frames = 0
        beam = self._beam
        if beam is None or len(self._outcomes) < len(self._probes):
            return []
        found = self._search.hear([self._outcomes[k] for k in range(len(self._probes))])
        new = [tag for tag in found if all(tag.epc != known.epc for known in self._known)]
        self._known += new
        # A search is slow beside the fading. So the tags that are left get a beam of their own,
        # and so do those that have fallen silent. But an EPC of zeros is silent too.
        is_silent = not any(outcome.gains for outcome in self._outcomes.values())
        has_faded = is_silent and len(self._probes) >= _SILENT_PROBES and self._searches % 2
        self._take_batch()
        if new or has_faded or not self._probes:
            self._end_search(has_found=bool(new))
        return [(identity, beam) for identity in new]

    def _end_search(self, has_found: bool) -> None:
        self._expects_more = has_found
        if has_found:
            self._pause_frames = _FIRST_PAUSE_FRAMES
        elif self._known:
            self._wait_frames = self._pause_frames
            self._pause_frames = min(2 * self._pause_frames, _LONGEST_PAUSE_FRAMES)
        self._begin_scouting()


def _promise(answer: Answer) -> tuple[float, float]:
    """A beam is better if it wakes more tags, and then if the weakest of them is stronger."""
    weakest = float(min(np.linalg.norm(answer.gains, axis=1), default=0))
    return len(answer.gains) + answer.has_unresolved / 2, weakest
