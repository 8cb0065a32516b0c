"""The scenario's section for the controller."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bscreader.designs import LIVE_METHODS
from bscreader.scenario.section import AnyCase, Count, Section, suggestion
from bscreader.scenario.units import Decibels

SINGLE_ANTENNA = "single-antenna"
CONTROLLER_METHODS = (*LIVE_METHODS, SINGLE_ANTENNA)


def _known_method(method: str) -> str:
    if method not in CONTROLLER_METHODS:
        raise ValueError(f"no such live method; {suggestion(method, list(CONTROLLER_METHODS))}")
    return method


_Method = Annotated[str, AnyCase, AfterValidator(_known_method)]
_Objective = Literal["sum-rate", "weighted", "proportional-fair", "max-min", "goodput"]


class Controller(Section):
    """How designs are made and sent."""

    method: _Method = Field(default="joint", description="joint, mrt-zf, single-antenna and more.")
    alternate: tuple[_Method, ...] = Field(
        default=(), max_length=8, description="Instead, methods that take turns, design by design."
    )
    objective: Annotated[_Objective, AnyCase] = Field(
        default="sum-rate", description="sum-rate, weighted, proportional-fair, max-min or goodput."
    )
    receiver: Annotated[Literal["mmse", "sic"], AnyCase] = Field(
        default="mmse", description="mmse, or sic to cancel decoded tags before the next."
    )
    combining: Annotated[Literal["auto", "complex", "iq"], AnyCase] = Field(
        default="auto", description="complex, iq, or auto for iq wherever a tag sends two states."
    )
    peak_amplitude: float = Field(
        default=1, ge=0.001, le=1, description="The most on any one antenna; 1 is full scale."
    )
    max_leakage_dbfs: Decibels | None = Field(
        default=None, ge=-60, le=0, examples=[-3], description="A cap on the leakage in each ADC."
    )
    period_frames: Count = Field(default=1, ge=1, le=10**9, description="Re-solve this often.")
    delay_frames: Count = Field(
        default=2, ge=1, le=14, description="A design starts this long after its sounding."
    )
    max_sounding_interval: Count = Field(
        default=8, ge=1, le=16, description="A steady channel is sounded once in this many frames."
    )
    use_covariance: bool = Field(default=True, description="False treats the noise as white.")
    predict: bool = Field(
        default=True, description="False designs for the last sounding as it was."
    )
    endpoint: str = Field(
        default="tcp://127.0.0.1:5755", description="Where designs are published."
    )
    external: bool = Field(
        default=False, description="True leaves the designs to `bscreader controller`."
    )
    reports_endpoint: str = Field(
        default="tcp://127.0.0.1:5756", description="Where the reader then publishes its reports."
    )
    keys: str | None = Field(
        default=None,
        examples=["keys"],
        description="A folder from `bscreader keys`; needed for any address but loopback.",
    )

    @property
    def methods(self) -> tuple[str, ...]:
        return self.alternate or (self.method,)


def leakage_cap(settings: Controller) -> float | None:
    """The cap as an amplitude. Above -3 dBFS a carrier counts as an overload, so it ends there."""
    return (
        None
        if settings.max_leakage_dbfs is None
        else 10 ** (min(settings.max_leakage_dbfs, -3) / 20)
    )
