"""How a radio fails."""

from collections.abc import Iterator
from contextlib import contextmanager


class RadioError(OSError):
    """The radio is missing or has failed, though the scenario is valid. One line, with the cure."""


@contextmanager
def uhd_errors_as(kind: type[Exception], message: str) -> Iterator[None]:
    """Turn what UHD throws into `kind`, with its own words in place of `{}` in `message`."""
    try:
        yield
    except RuntimeError as error:
        raise kind(message.replace("{}", " ".join(str(error).split()).rstrip("."), 1)) from None
