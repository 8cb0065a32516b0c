"""Decodes samples that are already in memory."""

import numpy as np
from numpy.typing import ArrayLike

from bscreader.errors import InputError
from bscreader.files.recordings.recording import as_complex64
from bscreader.gen2.events import Reply
from bscreader.gen2.settings import check_arguments, miller_of
from bscreader.gen2.stream import BLOCK_SAMPLES, StreamDecoder


def decode(
    samples: ArrayLike,
    sample_rate_hz: float,
    *,
    code: str | None = None,
    link_frequency_hz: float | None = None,
) -> list[Reply]:
    """The replies in `samples`, as `bscreader decode` lists them for a file.

    Args:
        samples: complex samples or their magnitudes, as a vector or as a matrix of up to 32
            channels whose longer side is time.
        sample_rate_hz: 50e3 to 1e9.
        code: `"fm0"`, `"miller2"`, `"miller4"` or `"miller8"`. `None` takes it from the reader's
            Query, or from the reply itself.
        link_frequency_hz: the tags' link frequency, within 25 %. `None` likewise.

    Raises:
        InputError: an argument is out of range, or `samples` is no array of numbers.
    """
    try:
        array = np.atleast_2d(np.asarray(samples))
    except ValueError:
        raise InputError("the channels of samples differ in length: cut them to one") from None
    if array.ndim > 2 or array.dtype.kind not in "iufc":
        raise InputError(
            f"samples is {array.dtype} of shape {array.shape}: give a vector or matrix of numbers"
        )
    if array.size and array.shape[0] > array.shape[1]:
        array = array.T
    check_arguments(len(array) if array.size else 1, sample_rate_hz, link_frequency_hz)
    decoder = StreamDecoder(sample_rate_hz, miller_of(code), link_frequency_hz)
    starts = range(0, array.shape[1] if array.size else 0, BLOCK_SAMPLES)
    return list(decoder.decode(as_complex64(array[:, n : n + BLOCK_SAMPLES]) for n in starts))
