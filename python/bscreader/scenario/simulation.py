"""The scenario's section for the simulated world. The reader never reads it."""

from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from bscreader.scenario.gen2 import Epcs
from bscreader.scenario.section import AnyCase, Count, Section
from bscreader.scenario.units import Dbm, Decibels, Hertz, Metres, Ppm, Seconds

_Distance = Annotated[Metres, Field(ge=0.01, le=1e5)]
_Loss = Annotated[Decibels, Field(ge=0, le=60)]
# -inf turns the effect off.
_Level = Annotated[Decibels, Field(le=0)]

_Impairment = Literal["filters", "skew", "synthesisers", "amplifier", "mixers", "converters"]
IMPAIRMENTS: tuple[_Impairment, ...] = get_args(_Impairment)
_OneOrMore = BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)

_EventKind = Literal[
    "tag-away",
    "tag-deaf",
    "antenna-dead",
    "leakage-change",
    "nan-samples",
    "tag-away-in-rn16",
    "tag-away-in-epc",
    "tag-away-in-write",
]


class Event(Section):
    """Something that happens in the simulated world for a while."""

    kind: Annotated[_EventKind, AnyCase]
    start_s: Seconds = Field(default=0, ge=0)
    end_s: Seconds = Field(default=float("inf"), ge=0)
    tag: Count | None = Field(default=None, ge=0)
    antenna: Count | None = Field(default=None, ge=0)
    gain_db: Decibels = Field(default=0, ge=-100, le=100)

    @model_validator(mode="after")
    def _check(self) -> "Event":
        for subject in ("tag", "antenna"):
            if self.kind.startswith(subject) != (getattr(self, subject) is not None):
                raise ValueError(
                    f"give `{subject}` for the kinds that start with {subject}, and only those"
                )
        if self.end_s <= self.start_s:
            raise ValueError("end_s must lie after start_s")
        return self


class Simulation(Section):
    """The simulated air, tags and radio."""

    hardware: Annotated[Literal["ideal", "b210", "n310", "x310", "x410"], AnyCase] = Field(
        default="ideal", description="The radio that is modelled: ideal, b210, n310, x310 or x410."
    )
    impairments: Annotated[tuple[Annotated[_Impairment, AnyCase], ...], _OneOrMore] = Field(
        default=IMPAIRMENTS, description="What is modelled of that radio. The rest stays ideal."
    )
    power_dbm: Dbm = Field(
        default=20, ge=-100, le=60, description="Transmit power over all antennas."
    )
    range_m: tuple[_Distance, _Distance] = Field(
        default=(1.5, 6), description="Each tag's distance is drawn evenly from this range."
    )
    field_side_m: _Distance | None = Field(
        default=None,
        examples=[100],
        description="Instead, scatter tags over a square around the reader.",
    )
    distances_m: tuple[_Distance, ...] | None = Field(
        default=None, examples=[[2, 3, 5]], description="Instead, give each tag's distance."
    )
    absent_tags: tuple[Count, ...] = Field(
        default=(), description="Tags that are not there, from 0."
    )
    payloads: tuple[tuple[str, ...], ...] = Field(
        default=(),
        description='Per tag, what it sends in turn: text, or "hex:c0ffee". Else seeded bytes.',
    )
    path_loss_exponent: float = Field(default=2, ge=1, le=6, description="2 is free space.")
    doppler_hz: Hertz = Field(default=0.2, ge=0, le=1000, description="Of the Rayleigh fading.")
    leakage_db: _Level = Field(default=-40, description="Per antenna pair; -inf for none.")
    leakage_drift_db: _Level = Field(
        default=float("-inf"),
        description="People moving near the antennas: the part of the leakage that fades.",
    )
    leakage_drift_hz: Hertz = Field(
        default=1, ge=0, le=1000, description="How fast that part fades."
    )
    phase_noise_dbc: _Level = Field(
        default=-65,
        description="Common to all channels, in one bit rate. If set, it replaces the hardware's.",
    )
    carrier_offset_hz: Hertz = Field(
        default=0, ge=-1e5, le=1e5, description="Receiver to transmitter."
    )
    noise_figure_db: Decibels = Field(
        default=10, ge=0, le=100, description="Of each receive chain."
    )
    noise_per_symbol_dbm: Dbm | None = Field(
        default=None,
        ge=-220,
        le=0,
        examples=[-140],
        description="Instead, the noise in one bit's time.",
    )
    adc_bits: Count = Field(
        default=14,
        ge=0,
        le=24,
        description="Of the ideal radio's ADC; with 0 it neither rounds nor clips.",
    )
    adc_full_scale_dbm: Dbm = Field(
        default=-10, ge=-120, le=40, description="The input that fills the ADC."
    )
    chain_gain_db: Decibels = Field(
        default=1, ge=0, le=20, description="Each chain is off by up to this."
    )
    random_chain_phases: bool = Field(default=True, description="Each chain has its own phase.")
    delay_samples: float = Field(
        default=37,
        ge=0,
        le=1e7,
        description="From transmitter to receiver, besides a modelled radio's filters.",
    )
    tag_clock_ppm: Ppm = Field(
        default=100, ge=0, le=1e5, description="Each clock is off by up to this."
    )
    tag_jitter_s: Seconds = Field(
        default=2e-6,
        ge=0,
        le=1e-2,
        description="Each frame, a tag starts up to this early or late.",
    )
    tag_sensitivity_dbm: Dbm | None = Field(
        default=None,
        ge=-200,
        le=60,
        examples=[-35],
        description="Under this power a tag hears nothing. Else no limit, or -20 for gen2 tags.",
    )
    tag_load_error: float | None = Field(
        default=None,
        ge=0,
        le=1,
        examples=[0.05],
        description="Each load is off by up to this share. Else 0, or 0.05 on modelled hardware.",
    )
    round_trip_s: Seconds = Field(
        default=0.3e-3,
        ge=0,
        le=1,
        description="From a sample's arrival at an antenna to the earliest answer there.",
    )
    epcs: Epcs = Field(
        default=(), description="Of the first gen2 tags. Else gen2.epcs. The rest are seeded."
    )
    tag_write_db: Decibels = Field(
        default=3.3, ge=0, le=30, description="A gen2 tag needs this much more power to write."
    )
    tag_modulation_loss_db: tuple[_Loss, _Loss] = Field(
        default=(5, 10), description="Each gen2 tag's is drawn evenly from this range."
    )
    tag_clock_share: float = Field(
        default=1,
        ge=0,
        le=1,
        description="How much of the standard's tolerance and drift gen2 tags' clocks use.",
    )
    tag_power_dependence: float = Field(
        default=1,
        ge=0,
        le=2,
        description="Scales how a gen2 tag's reflection moves with its power; 0 holds it still.",
    )
    delay_spread_s: Seconds = Field(
        default=20e-9,
        ge=0,
        le=1e-6,
        description="Of the echoes, which makes the paths differ from channel to channel.",
    )
    events: tuple[Event, ...] = Field(
        default=(),
        max_length=256,
        description='Faults, as in {kind = "tag-away", tag = 1, start_s = 1, end_s = 2}.',
    )

    @model_validator(mode="after")
    def _check(self) -> "Simulation":
        if self.range_m[0] > self.range_m[1]:
            raise ValueError("range_m must give the nearest distance first")
        if self.tag_modulation_loss_db[0] > self.tag_modulation_loss_db[1]:
            raise ValueError("tag_modulation_loss_db must give the least loss first")
        self.payload_bytes()
        return self

    @model_serializer(mode="wrap")
    def _keep_phase_noise_unset(self, serialize: SerializerFunctionWrapHandler) -> Any:
        # Read back, a stored default would count as set, and replace the radio's own phase noise.
        values = serialize(self)
        if self.hardware != "ideal" and "phase_noise_dbc" not in self.model_fields_set:
            values.pop("phase_noise_dbc", None)
        return values

    def payload_bytes(self) -> list[list[bytes]]:
        """The listed payloads of each tag."""
        try:
            return [[_to_bytes(text) for text in texts] for texts in self.payloads]
        except ValueError:
            raise ValueError('payloads: after "hex:", write pairs of hex digits') from None


def _to_bytes(text: str) -> bytes:
    return bytes.fromhex(text[4:]) if text.startswith("hex:") else text.encode()
