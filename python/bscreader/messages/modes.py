"""What the mode numbers in designs and reports stand for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mode:
    """One way for a tag to send its data: a modulation and a code."""

    name: str
    symbol_bits: int
    needed_sinr_db: float
    #: What one tag delivers in a frame that has a sounding.
    payload_bits: int
    #: Whether the scenario lets the controller command it.
    allowed: bool
