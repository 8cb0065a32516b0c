"""The controller's part for commercial tags: what to ask them in each frame."""

import numpy as np

from bscreader._probes import Identity
from bscreader.gen2.loop.finder import EpcFinder, Ticket
from bscreader.gen2.loop.layout import require_loop
from bscreader.gen2.loop.timeline import Timeline, as_text
from bscreader.gen2.loop.turns import KnownTag, Limiter
from bscreader.messages.design import DesignMessage, Exchange, Script
from bscreader.messages.fields import Complex, Reals
from bscreader.messages.reports import SoundingReport
from bscreader.scenario import Scenario
from bscreader.scenario.gen2_frame import CRC_BITS, MOST_MASK_BITS, selected_query
from bscreader.scenario.model import gen2_frame

_SCRIPTS_REMEMBERED = 64
_EPC_BIT = 32
# A PC word states the EPC's length, and whether the tag has user memory.
_LENGTH_SHIFT, _USER_MEMORY = 11, 0x400
# A design gives each tag this many times the least power at which it has answered. To that field
# it adds this share of the best beam's, which is about twice the error of a forecast.
_WAKE_MARGIN, _FORECAST_ERROR = 1.2, 0.1
# No floor asks for more than this share of what the tag's own best beam would give it.
_MOST_FLOOR_SHARE = 0.8


class ScriptWriter:
    """Tags are numbered as the scenario lists them, and then in the order that they are found."""

    def __init__(self, scenario: Scenario) -> None:
        require_loop(scenario)
        self._frame = frame = gen2_frame(scenario)
        self._timeline, self._query = Timeline(frame), as_text(selected_query(frame.link))
        self._rng = np.random.default_rng(0)
        self._tags = [_listed_tag(epc) for epc in scenario.gen2.epcs]
        likely = [identity for tag in self._tags for identity in _likely_identities(tag.epc)]
        self._finder = EpcFinder(frame, likely, crcs_are_known=not likely)
        self._written: dict[int, tuple[list[Exchange], list[Ticket]]] = {}

    @property
    def _lacks_epcs(self) -> bool:
        return len(self._tags) < self._frame.num_tags

    @property
    def needs_the_frame(self) -> bool:
        """Whether no data should be sent for now, since tags are being found or first sounded."""
        are_new = any(tag.is_new for tag in self._tags) and len(self._tags) <= self._frame.slots
        return are_new or (self._lacks_epcs and self._finder.is_busy)

    def expect(self, tags: list[int], forward: Complex) -> None:
        """Take the forecast of those tags' forward channels, a column each, for the next script."""
        for tag, column in zip(tags, forward.T, strict=True):
            self._tags[tag].aim(column)

    def lost_tags(self) -> list[int]:
        """Those whose channels are not known."""
        return [number for number, tag in enumerate(self._tags) if tag.best_level is None]

    def floors(self) -> Reals:
        """The level that each tag is to get, in the unit that `WakeLevel` defines."""
        floors = np.zeros(self._frame.num_tags)
        for number, tag in enumerate(self._tags):
            best = tag.best_level or 0
            field = (_WAKE_MARGIN * tag.wake_level.least_heard) ** 0.5 + _FORECAST_ERROR * best**0.5
            floors[number] = min(field**2, _MOST_FLOOR_SHARE * best)
        return floors

    def write(self, design: DesignMessage, limit: Limiter) -> Script:
        """The script that carries out the design's streams and soundings."""
        commands = dict(zip(range(len(self._tags)), design.tags, strict=False))
        exchanges = self._data([tag for tag, given in commands.items() if given.stream is not None])
        for tag, given in commands.items():
            if given.sounding_slot is not None:
                exchanges += self._tags[tag].turn(
                    tag, self._query, self._frame.antennas, limit, self._rng
                )
        probes = self._probes(exchanges, limit) if self._lacks_epcs else []
        exchanges += [exchange for exchange, _ in probes]
        # No reader sends version 0.
        if design.version:
            self._remember(design.version, exchanges, [ticket for _, ticket in probes])
        missing = [None] * (self._frame.num_tags - len(self._tags))
        return Script(epcs=[*(tag.epc for tag in self._tags), *missing], exchanges=exchanges)

    def renew(self, version: int, new_version: int) -> None:
        """That design's script is sent again under a new number."""
        self._remember(new_version, *self._written.get(version, ([], [])))

    def _remember(self, version: int, exchanges: list[Exchange], tickets: list[Ticket]) -> None:
        self._written[version] = (exchanges, tickets)
        if len(self._written) > _SCRIPTS_REMEMBERED:
            del self._written[next(iter(self._written))]

    def _data(self, senders: list[int]) -> list[Exchange]:
        selects = [self._tags[tag].select(alone=tag == senders[0]) for tag in senders]
        return [
            Exchange(purpose="data", commands=[*(() if query else selects), self._query])
            for query in range(self._frame.queries if senders else 0)
        ]

    def _probes(self, before: list[Exchange], limit: Limiter) -> list[tuple[Exchange, Ticket]]:
        def room(probes: list[Exchange]) -> int:
            return max(len(self._timeline.place(before + probes)) - len(before), 0)

        return self._finder.probes(room, limit)

    def learn(self, report: SoundingReport) -> None:
        """Take the answers to a frame's script."""
        exchanges, tickets = self._written.get(report.design, ([], []))
        if not exchanges or len(exchanges) != len(report.answers):
            return
        answered = list(zip(exchanges, report.answers, strict=True))
        for number, tag in enumerate(self._tags):
            if turn := [pair for pair in answered if pair[0].tag == number]:
                tag.learn(turn, _forward_channel(report, number))
        probes = zip(tickets, report.answers[len(exchanges) - len(tickets) :], strict=True)
        for identity, beam in self._finder.learn([(t, answer) for t, answer in probes if answer]):
            if self._lacks_epcs:
                epc = "".join(f"{word:04X}" for word in identity.epc)
                # The stored CRC tells tags apart as well as their EPCs do, in a shorter Select.
                self._tags.append(KnownTag(epc, 0, identity.bank_bits()[:CRC_BITS], beam))


def _forward_channel(report: SoundingReport, tag: int) -> Complex | None:
    if not report.sounding or tag not in report.plan.sounded_tags:
        return None
    _, sizes, rows = np.linalg.svd(report.sounding.cascades[report.plan.sounded_tags.index(tag)])
    return sizes[0] * rows[0] if sizes[0] > 0 else None


def _listed_tag(epc: str) -> KnownTag:
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(epc), np.uint8)).tolist()
    mask = bits[-MOST_MASK_BITS:]
    return KnownTag(epc, _EPC_BIT + len(bits) - len(mask), mask, None)


def _likely_identities(epc: str) -> list[Identity]:
    """An EPC alone does not give the PC word, and so neither the stored CRC."""
    words = np.frombuffer(bytes.fromhex(epc), ">u2").tolist()
    return [Identity(len(words) << _LENGTH_SHIFT | flag, words) for flag in (0, _USER_MEMORY)]
