"""Decodes a stream of any length in bounded memory."""

import cmath
import math
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from bscreader.gen2.channels import usable_channels
from bscreader.gen2.filters import block_sums
from bscreader.gen2.format_guesses import FormatGuesses
from bscreader.gen2.protocol import CODE_NAMES, Answer, Content
from bscreader.gen2.reply_finder import MIN_REPLY_CHIPS, ReplyFinder
from bscreader.gen2.span_decoder import Detection, Miss, SpanDecoder
from bscreader.gen2.spans import Span, find_spans, restore_carrier

# Faster recordings are averaged down to under twice this, five samples to the shortest chip.
_WORKING_RATE_HZ = 6.4e6
# Windows overlap by twice the longest RN16. For a longer reply, the overlap grows.
_OVERLAP_S = 16e-3
_WINDOW_S = 80e-3
_MAX_VALUE = 1e12


@dataclass(frozen=True)
class Reply:
    """One reply. docs/decoding.md explains the fields."""

    kind: str
    hex: str
    crc_ok: bool | None
    sample: int
    snr_db: float
    phase_rad: float
    time_s: float
    bits: int
    pc: str | None
    code: str
    pilot: bool
    link_frequency_hz: float
    level_db: float
    phase_to_carrier_rad: float


@dataclass
class Tally:
    """What else was seen, to tell why replies are missing."""

    samples: int = 0
    values: int = 0
    unusable_values: int = 0
    is_constant: bool = True
    commands: int = 0
    queried_link_hz: float | None = None
    misses: Counter[Miss] = field(default_factory=Counter)


class StreamDecoder:
    """Turns blocks of channels by samples into replies. How blocks are cut does not matter."""

    def __init__(
        self, sample_rate_hz: float, miller: int | None = None, link_hz: float | None = None
    ) -> None:
        self.tally = Tally()
        self._decimation = max(1, int(sample_rate_hz / _WORKING_RATE_HZ))
        self._rate_hz = sample_rate_hz / self._decimation
        self._guesses = FormatGuesses(self._rate_hz, miller, link_hz)
        self._asked = Answer.UNKNOWN
        self._origin = 0

    def decode(self, blocks: Iterable[np.ndarray]) -> Iterator[Reply]:
        step = math.ceil(_WINDOW_S * self._rate_hz)
        held: list[np.ndarray] = []
        count, wanted = 0, step
        for block in self._decimated(blocks):
            held.append(block)
            count += block.shape[1]
            while count > wanted:
                samples = np.concatenate(held, axis=1) if len(held) > 1 else held[0]
                done = yield from self._decode_window(samples[:, :wanted], is_last=False)
                held, count, wanted = [samples[:, done:]], count - done, wanted - done + step
                self._origin += done
        if count:
            yield from self._decode_window(np.concatenate(held, axis=1), is_last=True)

    def _decimated(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The blocks at the working rate, with NaN for every value that cannot be used."""
        rest = None
        for block in blocks:
            self.tally.samples += block.shape[1]
            self.tally.values += block.size
            block = np.ascontiguousarray(block, np.complex64)
            parts = block.view(np.float32)
            if parts.size and not -_MAX_VALUE < parts.min() <= parts.max() < _MAX_VALUE:
                usable = (np.abs(block.real) < _MAX_VALUE) & (np.abs(block.imag) < _MAX_VALUE)
                self.tally.unusable_values += block.size - np.count_nonzero(usable)
                block = np.where(usable, block, np.complex64(np.nan))
            if self._decimation > 1:
                block = block if rest is None else np.concatenate([rest, block], axis=1)
                rest = block[:, block.shape[1] // self._decimation * self._decimation :]
                block = block_sums(block, self._decimation) / np.float32(self._decimation)
            yield block

    def _decode_window(self, window: np.ndarray, is_last: bool) -> Generator[Reply, None, int]:
        """Yields the window's replies, and returns how many of its samples are done with."""
        count = window.shape[1]
        horizon = count if is_last else count - int(_OVERLAP_S * self._rate_hz)
        samples, scale = usable_channels(window)
        if not len(samples):
            return horizon
        self.tally.is_constant = False
        done = 0
        samples, spans = _with_spans(samples, self._rate_hz)
        for span in spans:
            if span.before and span.before.start > horizon:
                # The next window needs some carrier in front of its first command.
                return max(done, span.before.start - int(200e-6 * self._rate_hz))
            is_open = span.after is None and not is_last
            done = max(done, min(span.start, horizon) if span.start == count else span.start)
            for detection in self._decode_span(samples, span):
                start = span.start + detection.start
                if isinstance(detection.outcome, Content):
                    self._asked = Answer.UNKNOWN
                    yield self._reply_from(detection, detection.outcome, start, scale)
                elif is_open and (detection.outcome is Miss.CUT_OFF or start > horizon):
                    return max(done, int(start - 32 * detection.reply_format.chip_samples))
                else:
                    self.tally.misses[detection.outcome] += 1
                done = max(done, min(count, int(span.start + detection.stop)))
        return max(done, horizon)

    def _decode_span(self, samples: np.ndarray, span: Span) -> list[Detection]:
        command = span.before.command if span.before else None
        if span.before:
            self._asked = command.answer if command else Answer.UNKNOWN
        if command:
            self.tally.commands += 1
            if reply_format := command.reply_format:
                self._guesses.queried = reply_format
                self.tally.queried_link_hz = self._rate_hz / reply_format.chip_samples / 2
        reply_format, (shortest_chip, _) = self._guesses.reply_format, self._guesses.chip_range()
        if command and reply_format and self._guesses.queried:
            shortest_chip = 0.75 * reply_format.miller * reply_format.chip_samples
        if span.stop - span.start < MIN_REPLY_CHIPS * shortest_chip:
            return []
        span_decoder = SpanDecoder(
            np.ascontiguousarray(samples[:, span.start : span.stop]),
            self._rate_hz,
            reply_format.chip_samples if reply_format else 4 * shortest_chip,
            ends_in_command=bool(span.after and span.after.command),
        )
        return ReplyFinder(span_decoder, self._guesses, self._asked).find(command is not None)

    def _reply_from(
        self, detection: Detection, content: Content, start: float, scale: float
    ) -> Reply:
        start = max(0, self._origin + start)
        return Reply(
            kind=content.kind,
            hex=content.hex,
            crc_ok=content.crc_ok,
            sample=round(start * self._decimation),
            snr_db=round(10 * math.log10(detection.snr + 1e-30), 2),
            phase_rad=round(cmath.phase(detection.gain), 4),
            time_s=round(start / self._rate_hz, 9),
            bits=content.num_bits,
            pc=content.pc,
            code=CODE_NAMES[detection.reply_format.miller],
            pilot=detection.has_pilot,
            link_frequency_hz=round(self._rate_hz / detection.reply_format.chip_samples / 2),
            level_db=round(20 * math.log10(abs(detection.gain) * scale + 1e-300), 2),
            phase_to_carrier_rad=round(
                cmath.phase(detection.gain * detection.carrier.conjugate()), 4
            ),
        )


def _with_spans(samples: np.ndarray, rate_hz: float) -> tuple[np.ndarray, list[Span]]:
    """The samples as they are, unless only restoring their carrier shows the reader's commands."""

    def has_commands(spans: list[Span]) -> bool:
        commands = (span.before.command for span in spans if span.before)
        return any(command and len(command.bits) > 16 for command in commands)

    spans = find_spans(samples, rate_hz)
    if not has_commands(spans) and (restored := restore_carrier(samples)) is not None:
        restored_spans = find_spans(restored, rate_hz)
        if has_commands(restored_spans):
            return restored, restored_spans
    return samples, spans
