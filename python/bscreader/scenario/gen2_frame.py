"""How long each part of a frame lasts when the loop runs with commercial tags."""

import math
from dataclasses import dataclass

from bscreader._gen2_commands import Link, query_bits

#: From a change of beam to the first Select. A tag that the change has just woken needs it.
WAKE_S = 1.5e-3
#: From a change of beam to a Query, for a tag that stays awake through it.
STEP_S = 250e-6
#: The end of a frame is bare carrier. So it is also the longest delay that the receiver can find.
TAIL_S = 1e-3
RN16_BITS = 16
CRC_BITS = 16
#: Whole words, of the 255 bits that one Select can hold.
MOST_MASK_BITS = 240
#: The share by which a tag's clock may move within a reply.
CLOCK_DRIFT = 0.025

_DELIMITER_S = 12.5e-6
_QUERY_BITS = 22
# The most that a Select for whole words has before its mask.
_SELECT_HEAD_BITS, _SELECT_HEAD_ONES = 37, 15
_USUAL_BANK_BITS = 128
_BLOCK_S = 160e-6
_PILOT_SYMBOLS = 32
# A radio's filters ring for some dozens of samples after a step.
_GUARD_SAMPLES = 64


def reply_window_s(link: Link) -> float:
    """From a Query's last edge until the slowest tag has answered, and can take a new command."""
    slowest = 1 / (1 - link.frequency_tolerance - CLOCK_DRIFT)
    return float(link.max_t1_s + slowest * link.reply_s(RN16_BITS) + 4 / link.link_frequency_hz)


def _command_s(link: Link, bits: int, ones: int) -> float:
    """With its frame-sync, and with the soft edges at both ends."""
    taris = 3 + bits + (link.one_taris - 1) * ones
    return float(_DELIMITER_S + link.rtcal_s + link.tari_s * taris)


def _select_s(link: Link, mask_bits: int) -> float:
    """At its longest, when the mask and the CRC are all ones."""
    unknown = mask_bits + CRC_BITS
    command_s = _command_s(link, _SELECT_HEAD_BITS + unknown, _SELECT_HEAD_ONES + unknown)
    return command_s + float(link.min_t4_s)


def _query_s(link: Link, bits: list[int]) -> float:
    return _command_s(link, len(bits), sum(bits)) + float(link.trcal_s) + reply_window_s(link)


def selected_query(link: Link) -> list[int]:
    """The Query that the selected tags answer at once: one slot, for those whose flag S0 is B.

    A tag that loses power wakes with that flag at A, so it cannot answer in another's turn.
    """
    return list(query_bits(link, q=0, session=0, target_b=True))


@dataclass(frozen=True)
class Gen2Frame:
    """A frame has a head of bare carrier, then exchanges with the tags, and a tail.

    The head holds a dwell under each sounding beam, to measure the leakage and the noise, and then
    wakes the tags with the data beam. The frame has room for a turn for each slot, and for the
    Queries that all tags answer together.
    """

    link: Link
    #: For the probes that find EPCs.
    probe_link: Link
    sample_rate_hz: float
    antennas: int
    slots: int
    num_tags: int
    queries: int
    #: The longest mask by which a tag is selected.
    mask_bits: int
    finds_epcs: bool

    def samples_in(self, duration_s: float) -> int:
        return math.ceil(duration_s * self.sample_rate_hz - 1e-6)

    @property
    def guard_samples(self) -> int:
        return max(_GUARD_SAMPLES, self.samples_in(2 / self.link.link_frequency_hz))

    @property
    def block_samples(self) -> int:
        """The canceller measures the carrier in blocks of this length."""
        return self.samples_in(_BLOCK_S)

    @property
    def pilot_samples(self) -> int:
        """The part of a dwell that follows its guard."""
        symbols_s = _PILOT_SYMBOLS * self.link.miller / self.link.link_frequency_hz
        return self.block_samples * math.ceil(self.samples_in(symbols_s) / self.block_samples)

    def dwell_start(self, beam: int) -> int:
        """With the number of antennas for `beam`, it is where the data beam starts."""
        return self.guard_samples + beam * (self.guard_samples + self.pilot_samples)

    @property
    def head_samples(self) -> int:
        return self.dwell_start(self.antennas) + self.samples_in(WAKE_S)

    @property
    def tail_samples(self) -> int:
        return self.samples_in(TAIL_S)

    @property
    def frame_samples(self) -> int:
        select_s = _select_s(self.link, self.mask_bits)
        query_s = _query_s(self.link, selected_query(self.link))
        turn_s = WAKE_S + select_s + (self.antennas + 1) * (STEP_S + query_s)
        exchanges_s = self.slots * (select_s + turn_s) + self.queries * query_s
        if self.finds_epcs:
            # A probe first silences the tags that are known. It can use a missing tag's turn.
            link = self.probe_link
            probe_s = WAKE_S + self.num_tags * _select_s(link, CRC_BITS)
            probe_s += _select_s(link, _USUAL_BANK_BITS) + _query_s(link, [1] * _QUERY_BITS)
            exchanges_s += max(probe_s - turn_s * (self.num_tags == self.slots), 0)
        return self.head_samples + self.samples_in(exchanges_s) + self.tail_samples
