"""The scenario's section for the reader's radio."""

import re
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from bscreader.limits import MAX_ANTENNAS
from bscreader.scenario.section import AnyCase, Count, Section
from bscreader.scenario.units import Decibels, Hertz, SampleRate, Seconds

_Value = TypeVar("_Value")
_AsList = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else (value,))
_Gain = Annotated[Decibels, Field(ge=-100, le=150)]
_Source = Annotated[str, AnyCase, Field(min_length=1)]
# UHD numbers these keys when there are several devices: addr0, addr1 ...
_IDENTITY = re.compile(r"(?:addr|mgmt_addr|serial|name|resource)(\d*)")


class Fault(Section):
    """Something that goes wrong with the stand-in. Its kind alone, as text, is also accepted."""

    kind: Annotated[
        Literal[
            "overflow",
            "underflow",
            "late_packet",
            "stall",
            "lost_ref_lock",
            "no_ref_lock",
            "no_lo_lock",
            "missed_lo_lock",
            "no_pps",
            "coerced_rate",
            "coerced_frequency",
        ],
        AnyCase,
    ] = Field(description="What goes wrong.")
    at_s: Seconds = Field(default=0.5, ge=0, le=1e6, description="When, in signal time.")
    duration_s: Seconds = Field(
        default=0.003, gt=0, le=1e3, description="Of an overflow or an underflow."
    )
    reported_after_s: Seconds = Field(
        default=0, ge=0, le=1, description="How late the host hears of an underflow."
    )


def _named_fault(value: Any) -> Any:
    return {"kind": value} if isinstance(value, str) else value


class Radio(Section):
    """The reader's radio. The keys from `device_args` on are for a USRP or its stand-in."""

    kind: Annotated[Literal["simulation", "usrp", "stand-in"], AnyCase] = Field(
        default="simulation", description="simulation, usrp, or stand-in for a dry run through UHD."
    )
    antennas: Count = Field(
        default=4, ge=1, le=MAX_ANTENNAS, description="N: each transmits and receives."
    )
    frequency_hz: Hertz = Field(default=915e6, ge=1e6, le=1e11, description="The carrier.")
    sample_rate_hz: SampleRate = Field(default=1e6, gt=0, le=1e9, description="Per channel.")
    amplitude: float = Field(
        default=0.7, gt=0, le=1, description="Of the whole beam; 1 is full scale."
    )
    known_delay_samples: Count | None = Field(
        default=None,
        ge=0,
        le=10**6,
        examples=[0],
        description="Transmit-to-receive delay, if there is no leakage to find it by.",
    )
    device_args: str = Field(
        default="", max_length=4096, description="UHD's arguments; they must name the device."
    )
    subdev: str = Field(
        default="", description='The front ends of each device, as in "A:0 B:0". Else UHD\'s.'
    )
    channels: Annotated[tuple[Annotated[Count, Field(ge=0, le=255)], ...], _AsList] = Field(
        default=(), description="UHD's channel for each antenna. Else 0 to N-1."
    )
    clock_source: _Source = Field(default="internal", description="internal, external or gpsdo.")
    time_source: _Source = Field(default="internal", description="internal, external or gpsdo.")
    tx_gain_db: Annotated[tuple[_Gain, ...], _AsList] = Field(
        default=(0,), description="One for all antennas, or one each. 0 is the least power."
    )
    rx_gain_db: Annotated[tuple[_Gain, ...], _AsList] = Field(
        default=(0,), description="One for all antennas, or one each."
    )
    tx_antenna: Annotated[tuple[str, ...], _AsList] = Field(
        default=("",), description="The port: one for all, or one each. Else the device's default."
    )
    rx_antenna: Annotated[tuple[str, ...], _AsList] = Field(
        default=("",), description="The port: one for all, or one each. Else the device's default."
    )
    lo_offset_hz: Hertz | None = Field(
        default=None,
        ge=-1e9,
        le=1e9,
        examples=[2e6],
        description="From the carrier to the oscillators. Else twice the sample rate.",
    )
    timed_tuning: bool | None = Field(
        default=None,
        examples=[True],
        description="Tune all channels at one instant. Else only on X3x0 and N2x0.",
    )
    ramp_s: Seconds = Field(
        default=0.1, ge=0, le=60, description="The power rises by 20 dB over this time."
    )
    tx_lead_s: Seconds = Field(
        default=0.02, ge=1e-3, le=1, description="How far samples are sent ahead of their time."
    )
    start_delay_s: Seconds = Field(
        default=0.2, ge=0.01, le=10, description="From the flowgraph's start to the first sample."
    )
    faults: Annotated[tuple[Annotated[Fault, BeforeValidator(_named_fault)], ...], _AsList] = Field(
        default=(), max_length=1000, description="For the stand-in to act out."
    )

    @property
    def simulated(self) -> bool:
        """Whether the transmitter can wait for the controller."""
        return self.kind == "simulation"

    @property
    def has_simulated_air(self) -> bool:
        """Whether the air and the tags are simulated, so that there is a truth to score by."""
        return self.kind in ("simulation", "stand-in")

    @property
    def device_keys(self) -> dict[str, str]:
        """`device_args`, taken apart."""
        pairs = (item.partition("=") for item in self.device_args.split(","))
        return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}

    @property
    def named_devices(self) -> int:
        """How many devices `device_args` names."""
        found = (_IDENTITY.fullmatch(key) for key, value in self.device_keys.items() if value)
        return len({match[1].lstrip("0") for match in found if match})

    @property
    def numbers_its_devices(self) -> bool:
        """Whether `device_args` has keys such as `serial0`."""
        return any((match := _IDENTITY.fullmatch(key)) and match[1] for key in self.device_keys)

    @property
    def oscillator_offset_hz(self) -> float:
        """`lo_offset_hz`, or its default."""
        return 2 * self.sample_rate_hz if self.lo_offset_hz is None else self.lo_offset_hz

    @property
    def lead_samples(self) -> int:
        """`tx_lead_s` in samples."""
        return max(round(self.tx_lead_s * self.sample_rate_hz), 1)

    def per_antenna(self, values: tuple[_Value, ...]) -> tuple[_Value, ...]:
        """A setting that may have been given once for all antennas."""
        return values * self.antennas if len(values) == 1 else values

    @model_validator(mode="after")
    def _check(self) -> "Radio":
        for key in ("tx_gain_db", "rx_gain_db", "tx_antenna", "rx_antenna"):
            if len(getattr(self, key)) not in (1, self.antennas):
                raise ValueError(
                    f"{key}: give one value, or one for each of {self.antennas} antennas"
                )
        if self.channels and not len(self.channels) == len(set(self.channels)) == self.antennas:
            raise ValueError(f"channels: give {self.antennas} different ones, one for each antenna")
        if abs(self.oscillator_offset_hz) <= self.sample_rate_hz / 2:
            raise ValueError(
                "lo_offset_hz: keep the oscillator out of the band with more than half the sample"
                f" rate, {self.sample_rate_hz / 2:g} Hz"
            )
        # A B2xx is on USB. For any other, UHD would search the network and take what answers.
        if self.kind == "usrp" and not (
            self.named_devices or self.device_keys.get("type") == "b200"
        ):
            raise ValueError(
                'device_args: name the device, as in "type=x300,addr=192.168.10.2" or'
                ' "type=b200"; or try kind = "stand-in"'
            )
        if self.named_devices > 1 and "internal" in (self.clock_source, self.time_source):
            raise ValueError(
                "several devices must share a 10 MHz reference and a PPS: set clock_source and"
                ' time_source to "external"'
            )
        return self
