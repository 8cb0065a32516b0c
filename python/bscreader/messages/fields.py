"""Reads the fields of a message that has come in on a port, and checks their types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Reals = NDArray[np.float64]

#: On a port, tag and mode numbers are doubles, and this one marks an empty place.
EMPTY_PLACE = -1.0


class FieldError(ValueError):
    """A message is refused. The text names the field, as in "csi.frame is missing"."""


class Fields:
    """A message's dictionary. Fields that nobody asks for are allowed, so a release can add some.

    Every method raises `FieldError` if its field is missing or has another type.
    """

    __slots__ = ("_name", "_values")

    def __init__(self, values: object, name: str) -> None:
        if not isinstance(values, dict):
            raise FieldError(f"{name} must be a dictionary")
        self._values, self._name = values, name

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def error(self, key: str, complaint: str) -> FieldError:
        return FieldError(f"{self._name}.{key} {complaint}")

    def flag(self, key: str) -> bool:
        return self._get(key, (bool,), "true or false")

    def text(self, key: str) -> str:
        return self._get(key, (str,), "a symbol")

    def integer(self, key: str) -> int:
        return self._get(key, (int,), "an integer")

    def count(self, key: str, end: int = 2**64) -> int:
        """An integer from 0 up to, but without, `end`."""
        if not 0 <= (value := self.integer(key)) < end:
            raise self.error(key, f"must be from 0 to {end - 1}")
        return value

    def real(self, key: str) -> float:
        return float(self._get(key, (float, int), "a real number"))

    def dictionary(self, key: str) -> "Fields":
        return Fields(self._get(key, (dict,), "a dictionary"), f"{self._name}.{key}")

    def dictionaries(self, key: str) -> list["Fields"]:
        return [Fields(item, f"{self._name}.{key}") for item in self._get(key, (list,), "a vector")]

    def texts(self, key: str, size: int | None = None) -> list[str]:
        items = self._get(key, (list,), "a vector of symbols")
        if not all(type(item) is str for item in items):
            raise self.error(key, "must be a vector of symbols")
        if size not in (None, len(items)):
            raise self.error(key, f"must hold {size} symbols")
        return items

    def octets(self, key: str) -> bytes:
        return self._array(key, "u", "bytes", (-1,)).tobytes()

    def reals(self, key: str, size: int = -1) -> Reals:
        return self._array(key, "fu", "real numbers", (size,))

    def complexes(self, key: str, *shape: int) -> Complex:
        """A flat vector, filled into `shape` row by row. One length may be -1, for any."""
        return self._array(key, "c", "complex numbers", shape or (-1,))

    def counts(self, key: str, size: int, end: int = 2**53) -> list[int]:
        """A vector of doubles that hold whole numbers from 0 up to, but without, `end`."""
        values = self.reals(key, size).tolist()
        if not all(0 <= value < end and value % 1 == 0 for value in values):
            raise self.error(key, f"must hold whole numbers from 0 to {end - 1}")
        return list(map(int, values))

    def places(self, key: str, end: int, size: int = -1) -> list[int | None]:
        """The same, where a negative number marks an empty place and becomes None."""
        values = self.reals(key, size).tolist()
        if not all(value < end and value % 1 == 0 for value in values):
            raise self.error(key, f"must hold whole numbers under {end}")
        return [None if value < 0 else int(value) for value in values]

    def _get(self, key: str, types: tuple[type, ...], wanted: str) -> Any:
        value = self._values.get(key)
        # The exact type counts, since Python takes a bool for an int.
        if type(value) not in types:
            raise self.error(key, f"must be {wanted}" if key in self._values else "is missing")
        return value

    def _array(self, key: str, kinds: str, wanted: str, shape: tuple[int, ...]) -> Any:
        values = self._get(key, (np.ndarray,), "a vector of " + wanted)
        if values.dtype.kind not in kinds:
            raise self.error(key, f"must be a vector of {wanted}")
        try:
            return values.reshape(shape)
        except ValueError:
            lengths = " × ".join("any" if length < 0 else str(length) for length in shape)
            raise self.error(key, f"must hold {lengths} numbers, not {values.size}") from None


def kind_of(message: object, *kinds: str) -> str:
    """The message's `kind`, which must be one of `kinds`."""
    fields = Fields(message, "message")
    if (kind := fields.text("kind")) not in kinds:
        raise fields.error("kind", f"must be {' or '.join(kinds)}")
    return kind
