"""Which line codes and link frequencies to try, and in what order."""

from collections.abc import Iterator

from bscreader.gen2.protocol import (
    CLOCK_TOLERANCE,
    CODE_NAMES,
    MAX_LINK_HZ,
    MIN_LINK_HZ,
    ReplyFormat,
)

_MIN_CHIP_SAMPLES = 1.0
_RANGE_RATIO = (1 + CLOCK_TOLERANCE) / (1 - CLOCK_TOLERANCE)


class FormatGuesses:
    """Takes the format from the user's options, else the last Query, else the last reply."""

    def __init__(self, sample_rate_hz: float, miller: int | None, link_hz: float | None) -> None:
        self._sample_rate_hz = sample_rate_hz
        self._miller = miller
        self._chip_samples = sample_rate_hz / link_hz / 2 if link_hz else None
        self.queried: ReplyFormat | None = None
        self._learned: ReplyFormat | None = None

    @property
    def reply_format(self) -> ReplyFormat | None:
        """The format to expect, if one is known."""
        seen = self.queried or self._learned
        miller = self._miller or (seen and seen.miller)
        chip_samples = self._chip_samples or (seen and seen.chip_samples)
        return ReplyFormat(miller, chip_samples) if miller and chip_samples else None

    def learn(self, reply_format: ReplyFormat) -> None:
        self._learned = reply_format

    def contradicts(self, reply_format: ReplyFormat) -> bool:
        """Whether the last Query asked for something else."""
        expected = self.reply_format
        if not (self.queried and expected):
            return False
        ratio = expected.chip_samples / reply_format.chip_samples
        return reply_format.miller != expected.miller or abs(ratio - 1) > CLOCK_TOLERANCE

    def chip_range(self) -> tuple[float, float]:
        """The shortest and the longest chip that a reply may have, in samples."""
        if self._chip_samples:
            shortest = longest = self._chip_samples
        else:
            shortest = self._sample_rate_hz / MAX_LINK_HZ / 2
            longest = self._sample_rate_hz / MIN_LINK_HZ / 2
            if self.queried:
                shortest = min(shortest, self.queried.chip_samples)
                longest = max(longest, self.queried.chip_samples)
        shortest = max(_MIN_CHIP_SAMPLES, shortest / (1 + CLOCK_TOLERANCE))
        return shortest, max(shortest, longest / (1 - CLOCK_TOLERANCE))

    def near(self, chip_samples: float, is_faint: bool) -> Iterator[tuple[float, list[int]]]:
        """Chip lengths, each with its line codes, for switching at about the given rate."""
        reply_format = self.reply_format
        if reply_format and 1 / 3 < chip_samples / reply_format.chip_samples < 3:
            yield reply_format.chip_samples, [reply_format.miller]
        if is_faint and self.queried:
            return  # a faint onset is no reason to try formats that the Query rules out
        millers = [self._miller] if self._miller else list(CODE_NAMES)
        if self._chip_samples:
            yield self._chip_samples, millers
            return
        shortest, longest = self.chip_range()
        for step in (0, -1, 1):
            centre = chip_samples * (0.95 * _RANGE_RATIO) ** step
            if shortest * (1 - CLOCK_TOLERANCE) < centre < longest * (1 + CLOCK_TOLERANCE):
                yield centre, millers
