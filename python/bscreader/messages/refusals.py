"""Counts the messages that are refused, and logs why."""

import logging
from collections import Counter

from pydantic import ValidationError

_log = logging.getLogger(__name__)

# A faulty sender repeats itself many times a second, and must not flood the log.
_MOST_LINES = 32


def explain(error: Exception) -> str:
    """One line that names the field at fault, where there is one."""
    if not isinstance(error, ValidationError):
        return str(error)
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc'])) or 'message'}: {first['msg']}"


class Refusals:
    """Counts every refusal by its reason, and logs each explanation once."""

    def __init__(self, subject: str) -> None:
        self.counts: Counter[str] = Counter()
        self._subject = subject
        self._logged: set[str] = set()

    def add(self, reason: str, explanation: str) -> None:
        self.counts[reason] += 1
        if explanation not in self._logged and len(self._logged) < _MOST_LINES:
            self._logged.add(explanation)
            _log.warning("Refused a %s: %s", self._subject, explanation)
