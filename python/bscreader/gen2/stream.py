"""The one way into the C++ receiver: blocks of samples in, events out, in bounded memory."""

from cmath import phase
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import log10
from typing import Any

import numpy as np

from bscreader import _gen2
from bscreader.gen2.commands import parse_command
from bscreader.gen2.conversation import Conversation
from bscreader.gen2.events import Command, Event, Miss, MissReason, Reply, Tally, Tone
from bscreader.gen2.protocol import CODE_NAMES, hex_of

BLOCK_SAMPLES = 1 << 16
_KEPT_COMMANDS = 15
_RN16, _EPC, _TRUNCATED = map(
    int, (_gen2.ReplyKind.rn16, _gen2.ReplyKind.epc, _gen2.ReplyKind.truncated_epc)
)


class StreamDecoder:
    """Turns blocks of channels by samples into events. How blocks are cut does not matter.

    Args:
        use_channels: the rows of each block to listen to, or None for all.
        with_commands: whether the events include the reader's commands, which cost time to parse.
        first_sample: the number of the stream's first sample.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        miller: int | None = None,
        link_hz: float | None = None,
        *,
        use_channels: Sequence[int] | None = None,
        with_commands: bool = False,
        first_sample: int = 0,
    ) -> None:
        self._rate_hz = sample_rate_hz
        self._overrides = miller or 0, link_hz or 0.0
        self._used = sorted(use_channels or ())
        self._with_commands = with_commands
        self._origin = first_sample
        self._receiver: Any = None
        self._num_channels = 0
        self._conversation = Conversation()
        self._counts = Tally()

    def push(self, block: np.ndarray) -> list[Event]:
        """The events that these samples complete, in the order of their starts."""
        if self._receiver is None:
            self._num_channels = len(block)
            self._used = self._used or list(range(len(block)))
            self._receiver = _gen2.Receiver(len(self._used), self._rate_hz, *self._overrides)
        if len(self._used) < len(block):
            block = block[self._used]
        return self._translated(self._receiver.push(np.ascontiguousarray(block, np.complex64)))

    def finish(self) -> list[Event]:
        """The events that were still open when the stream ended."""
        return self._translated(self._receiver.finish()) if self._receiver else []

    def events(self, blocks: Iterable[np.ndarray]) -> Iterator[Event]:
        for block in blocks:
            yield from self.push(block)
        yield from self.finish()

    def decode(self, blocks: Iterable[np.ndarray]) -> Iterator[Reply]:
        return (event for event in self.events(blocks) if isinstance(event, Reply))

    @property
    def tally(self) -> Tally:
        if self._receiver is None:
            return Tally()
        seen = self._receiver.tally
        return replace(
            self._counts,
            replies=Counter(self._counts.replies),
            misses=Counter(self._counts.misses),
            samples=seen.samples,
            values=seen.values,
            unusable_values=seen.unusable_values,
            is_constant=seen.is_constant,
            commands=seen.commands,
            queried_link_hz=seen.queried_link_hz or None,
            carrier_offset_hz=seen.carrier_offset_hz,
            tones=[Tone(tone.frequency_hz, tone.level_db) for tone in seen.tones],
            channel_delays=dict(zip(self._used, seen.channel_delays, strict=False)),
            dead_channels=[
                number for number, dead in zip(self._used, seen.dead_channels, strict=False) if dead
            ],
        )

    def _translated(self, heard: list[Any]) -> list[Event]:
        events: list[Event] = []
        for item in heard:
            kind = type(item)
            if kind is _gen2.Reply:
                events.append(self._reply(item))
            elif kind is _gen2.Miss:
                events.append(self._miss(item))
            else:
                bits = item.bits
                self._conversation.hear(bits)
                if len(self._counts.first_commands) < _KEPT_COMMANDS:
                    self._counts.first_commands.append(self._command(item, bits))
                if self._with_commands:
                    events.append(self._command(item, bits))
        return events

    def _place(self, start: float, stop: float) -> tuple[int, float, int]:
        """The first sample, its time, and the number of samples."""
        start = max(0.0, start)
        count, start = max(1, round(stop - start)), start + self._origin
        return round(start), round(start * 1e9 / self._rate_hz) / 1e9, count

    def _reply(self, item: Any) -> Reply:
        (start, stop, bits, kind, crc_ok, miller, chip_samples, has_pilot, snr, gains, carriers,
         row, tags_in_slot, is_overlapped) = item.unpacked()  # fmt: skip
        levels: list[float | None] = [None] * self._num_channels
        phases, to_carrier = levels.copy(), levels.copy()
        # Rounding to a whole number and dividing is several times faster than round(x, digits).
        for number, gain, carrier in zip(self._used, gains, carriers, strict=True):
            if gain:
                levels[number] = round(2000 * log10(abs(gain))) / 100
                phases[number] = round(1e4 * phase(gain)) / 1e4
                to_carrier[number] = round(1e4 * phase(gain * carrier.conjugate())) / 1e4
        channel = self._used[row]
        sample, time_s, num_samples = self._place(start, stop)
        reply = Reply(
            kind="reply",
            hex=hex_of(bits),
            crc_ok=crc_ok,
            sample=sample,
            snr_db=round(1000 * log10(max(snr, 1e-30))) / 100,
            phase_rad=phases[channel] or 0.0,
            time_s=time_s,
            bits=len(bits),
            pc=None,
            code=CODE_NAMES[miller],
            pilot=has_pilot,
            link_frequency_hz=round(self._rate_hz / chip_samples / 2),
            level_db=levels[channel] or 0.0,
            phase_to_carrier_rad=to_carrier[channel] or 0.0,
            num_samples=num_samples,
            channel=channel,
            channel_levels_db=levels,
            channel_phases_rad=phases,
            channel_phases_to_carrier_rad=to_carrier,
            tags_in_slot=tags_in_slot,
            overlapped=is_overlapped,
        )
        if kind == _RN16:
            reply.kind = "rn16"
        elif kind == _EPC:
            self._conversation.read_epc(reply, bits)
        elif kind == _TRUNCATED:
            self._conversation.read_truncated_epc(reply, bits)
        else:
            self._conversation.read_access_reply(reply, bits)
        self._counts.replies[reply.kind] += 1
        self._counts.bad_crcs += reply.crc_ok is False
        return reply

    def _miss(self, item: Any) -> Miss:
        reason = MissReason(item.reason.name)
        self._counts.misses[reason] += item.num_left_out
        self._counts.collided_slots += reason is MissReason.COLLIDED
        return Miss(
            reason, *self._place(item.start, item.stop), max(1, item.num_tags), item.num_left_out
        )

    def _command(self, item: Any, bits: str) -> Command:
        parsed = parse_command(bits)
        tari_s, rtcal_s, trcal_s = (
            round(samples * 1e9 / self._rate_hz) / 1e9
            for samples in (item.tari, item.rtcal, item.trcal)
        )
        return Command(
            parsed.name,
            self._conversation.uncovered(parsed.fields) if parsed.crc_ok else parsed.fields,
            hex_of(bits),
            parsed.crc_ok,
            *self._place(item.start, item.stop),
            len(bits),
            tari_s,
            rtcal_s,
            trcal_s or None,
        )
