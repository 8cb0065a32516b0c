"""Checks a sample rate against the delimiter, the dip that opens each command."""

from collections.abc import Sequence

import numpy as np

from bscreader.gen2.events import Tally
from bscreader.gen2.protocol import DELIMITER_S

# The standard allows 5 %. The rest is for home-made readers, slow edges and low sample rates.
_FITS, _CONTRADICTS = 1.25, 1.5


def delimiter_s(head: Sequence[np.ndarray], tally: Tally, rate_hz: float) -> float | None:
    """Its median length over the commands in the stream's first blocks, if there are any."""
    # Stray dips can pass for commands, but hardly for a Query with a good CRC.
    if not (head and tally.queried_link_hz):
        return None
    samples, lengths = np.concatenate(head, axis=1), []
    for command in tally.first_commands:
        piece = samples[:, command.sample : command.sample + command.num_samples]
        if piece.shape[1] == command.num_samples and np.isfinite(piece).all():
            width = max(1, round(command.tari_s * rate_hz / 4))
            envelope = np.convolve(np.abs(piece.astype(complex)).sum(axis=0), [1] * width, "valid")
            is_low = envelope < np.mean(np.percentile(envelope, [5, 90]))
            rises = np.flatnonzero(is_low[:-1] & ~is_low[1:])
            lengths += list(rises[:1] + (width + 1) / 2)
    return float(np.median(lengths)) / rate_hz if lengths else None


def fits_gen2(seconds: float | None) -> bool:
    return 1 / _FITS < (seconds or 0) / DELIMITER_S < _FITS


def contradicts_gen2(seconds: float) -> bool:
    return not 1 / _CONTRADICTS < seconds / DELIMITER_S < _CONTRADICTS
