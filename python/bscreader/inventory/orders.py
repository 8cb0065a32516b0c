"""What the user asks of an inventory besides its scenario, checked before any radio is opened."""

from collections.abc import Callable
from dataclasses import dataclass

from bscreader.errors import InputError
from bscreader.scenario.gen2 import plain_hex

MAX_READ_WORDS = 32
_MAX_WRITE_AT = 4095
_EPC_BANK, _USER_BANK = 1, 3
# The stored CRC and the PC word come first in the EPC bank.
_FIRST_EPC_WORD = 2


@dataclass(frozen=True)
class Write:
    """`first_word` counts from the start of the bank."""

    epc: list[int]
    bank: int
    first_word: int
    words: list[int]


@dataclass(frozen=True)
class Orders:
    seconds: float
    seed: int
    tid_words: int
    user_words: int
    write: Write | None


def check_orders(
    seconds: float,
    seed: int,
    tid_words: int = 0,
    user_words: int = 0,
    write: str | None = None,
    write_to: str | None = None,
    write_bank: str = "user",
    write_at: int = 0,
    spelt: Callable[[str], str] = str,
) -> Orders:
    """`spelt` gives an argument's name as the user writes it."""
    if not seconds > 0:
        raise InputError(f"{spelt('seconds')} {seconds:g}: give a time above 0")
    for name, number, most in (
        ("seed", seed, 2**63 - 1),
        ("tid_words", tid_words, MAX_READ_WORDS),
        ("user_words", user_words, MAX_READ_WORDS),
        ("write_at", write_at, _MAX_WRITE_AT),
    ):
        if not (0 <= number <= most and number == int(number)):
            raise InputError(f"{spelt(name)} {number}: give a whole number from 0 to {most}")
    order = None
    if (write, write_to, write_bank, write_at) != (None, None, "user", 0):
        order = _check_write(write, write_to, write_bank, int(write_at), spelt)
    return Orders(seconds, int(seed), int(tid_words), int(user_words), order)


def _check_write(
    write: str | None, write_to: str | None, bank: str, at: int, spelt: Callable[[str], str]
) -> Write:
    if write is None or write_to is None:
        raise InputError(
            f"{spelt('write')} and {spelt('write_to')}: give both, the words and the tag's EPC"
        )
    epc, words = _words(write_to, spelt("write_to")), _words(write, spelt("write"))
    if bank.lower() == "user":
        return Write(epc, _USER_BANK, at, words)
    if bank.lower() != "epc":
        raise InputError(f"{spelt('write_bank')} {bank!r}: choose user or epc")
    if at + len(words) > len(epc):
        raise InputError(
            f"{spelt('write')}: this EPC has {len(epc)} words, and keeps that length; give fewer,"
            f" or lower {spelt('write_at')}"
        )
    return Write(epc, _EPC_BANK, _FIRST_EPC_WORD + at, words)


def _words(text: str, name: str) -> list[int]:
    try:
        digits = plain_hex(text)
    except ValueError:
        raise InputError(
            f"{name} {text!r:.80}: give 1 to 31 words of 4 hex digits each, as in 3008C0DE"
        ) from None
    return [int(digits[place : place + 4], 16) for place in range(0, len(digits), 4)]
