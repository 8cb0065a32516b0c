"""The scenario's section for commercial tags."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bscreader.limits import MAX_GEN2_TAGS
from bscreader.scenario.section import AnyCase, Count, Section
from bscreader.scenario.units import Hertz, Seconds

_MAX_EPC_WORDS = 31


def plain_hex(value: Any) -> str:
    """An EPC as labels and readers show it, with any spaces, colons, hyphens or 0x."""
    if not isinstance(value, str):
        raise ValueError('write an EPC as hex digits in quotes, as in "300833B2DDD9014000000000"')
    digits = re.sub(r"[\s:-]", "", value).upper().removeprefix("0X")
    if not re.fullmatch(f"([0-9A-F]{{4}}){{1,{_MAX_EPC_WORDS}}}", digits):
        raise ValueError(f"an EPC is 1 to {_MAX_EPC_WORDS} words of 4 hex digits; most have 6")
    return digits


def _all_different(epcs: tuple[str, ...]) -> tuple[str, ...]:
    for place, epc in enumerate(epcs):
        if epc in epcs[:place]:
            raise ValueError(f"{epc} appears twice; keep one")
    return epcs


def _session_number(value: Any) -> Any:
    return value.strip().lower().removeprefix("s") if isinstance(value, str) else value


Epcs = Annotated[
    tuple[Annotated[str, BeforeValidator(plain_hex)], ...],
    Field(max_length=MAX_GEN2_TAGS),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else (value,)),
]
_Tari = Annotated[Seconds, Field(ge=6.2499e-6, le=25.001e-6)]


class Gen2(Section):
    """How the reader talks to EPC Gen2 tags. `link` gives the line code and the link frequency."""

    access: Annotated[Literal["auto", "acknowledge", "select"], AnyCase] = Field(
        default="auto", description="acknowledge, select, or auto to choose by the round trip."
    )
    beams: Annotated[Literal["array", "switched", "single"], AnyCase] = Field(
        default="array", description="array, or the baselines: switched antennas, or a single one."
    )
    region: Annotated[Literal["none", "us", "eu"], AnyCase] = Field(
        default="none", description="us hops, eu pauses, and none stays on radio.frequency_hz."
    )
    session: Annotated[Count, BeforeValidator(_session_number)] = Field(
        default=2, ge=0, le=3, description="The flag that rounds use: 0 to 3 for S0 to S3."
    )
    target: Annotated[Literal["alternate", "a", "b"], AnyCase] = Field(
        default="alternate", description="a or b reads each tag once; alternate reads it again."
    )
    tari_s: _Tari = Field(default=25e-6, description="The length of a 0 in a command.")
    pilot: bool = Field(default=False, description="Tags send a longer preamble (TRext).")
    select_tari_s: _Tari = Field(default=12.5e-6, description="The same with select access.")
    select_link_frequency_hz: Hertz = Field(
        default=160e3, ge=40e3, le=640e3, description="Select access may use this faster link."
    )
    packet_s: Seconds = Field(
        default=64e-6,
        ge=1e-5,
        le=2e-3,
        description="Of an inventory's packets. Shorter ones answer sooner, and take more CPU.",
    )
    epcs: Annotated[Epcs, AfterValidator(_all_different)] = Field(
        default=(), description="The tags' EPCs in hex, if they are known. Else they are found."
    )
