"""Keeps a little of a stream, for a second look if it decodes badly."""

import numpy as np

_HEAD_VALUES = 1 << 20
_MOST_PARTS = 1 << 14
_LEAST_CLIPPED_SHARE = 0.01


class Excerpt:
    """The first samples, and I and Q values spread evenly over all of them."""

    def __init__(self) -> None:
        self.head: list[np.ndarray] = []
        self._head_values = 0
        self._spread: list[np.ndarray] = []
        self._spread_samples, self._seen, self._stride = 0, 0, 1

    def add_samples(self, block: np.ndarray) -> None:
        if self._head_values < _HEAD_VALUES:
            self.head.append(block[:, : _HEAD_VALUES // len(block)].copy())
            self._head_values += block.size
        self._spread.append(block[:, -self._seen % self._stride :: self._stride].copy())
        self._spread_samples += self._spread[-1].shape[1]
        self._seen += block.shape[1]
        # Thinning by three keeps the stride odd, so that it follows no periodic signal for long.
        while self._spread_samples > _MOST_PARTS:
            self._spread = [np.concatenate(self._spread, axis=1)[:, ::3].copy()]
            self._spread_samples, self._stride = self._spread[0].shape[1], 3 * self._stride
        if len(self._spread) > 256:
            self._spread = [np.concatenate(self._spread, axis=1)]

    def clipped_shares(self) -> dict[int, float]:
        """For each row that clips, the share of its samples whose I or Q is at the limit."""
        rows = np.concatenate(self._spread, axis=1) if self._spread else ()
        shares = {row: _clipped_share(samples) for row, samples in enumerate(rows)}
        return {row: share for row, share in shares.items() if share >= _LEAST_CLIPPED_SHARE}


def _clipped_share(samples: np.ndarray) -> float:
    """Clipping piles values up at the largest, whatever the scale. Noise thins them out there."""
    samples = samples[np.isfinite(samples)]
    parts = np.stack([samples.real, samples.imag, -samples.real, -samples.imag])
    largest = parts.max(initial=0)
    # In eight bits, a clean carrier piles up on one value too, but short of full scale.
    if largest < 0.98 and not (parts * 256 % 1).any():
        return 0.0
    is_clipped = np.zeros(len(samples), bool)
    for part in parts:
        levels, counts = np.unique(part, return_counts=True)
        if len(levels) > 8 and levels[-1] > 0.9 * largest and counts[-1] > 4 * counts[-2] + 8:
            is_clipped |= part == levels[-1]
    return float(is_clipped.mean())
