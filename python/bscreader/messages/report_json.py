"""Reports for a controller in another process, as versioned JSON with the fields that it uses."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter

from bscreader.limits import MAX_TAGS
from bscreader.messages.design import Index, Message, Pair, from_pairs, to_pairs
from bscreader.messages.reports import Report, SoundingReport, answers_to_port, report_from_port

# The cascades of the largest reader take about 1.5 MiB.
_MAX_REPORT_BYTES = 4 << 20
_COMPLEX_FIELDS = (
    "cascades",
    "noise_covariance",
    "leakage_noise",
    "leakage",
    "noise_floor",
    "amplifier_gain",
    "reply_gains",
)
_Measures = list[Annotated[float, Field(ge=0)]]


class _Report(Message):
    format: Literal["bscreader.report"]
    format_version: Literal[1]
    session: str = Field(min_length=1, max_length=64)
    frame: Index
    design: Index


class _Plan(Message):
    sounded_tags: list[Annotated[float, Field(ge=-1, lt=MAX_TAGS)]] = Field(default_factory=list)


class _Csi(_Report):
    kind: Literal["csi"]
    locked: bool
    sounded: bool
    valid: bool
    sounding_scale: float = Field(gt=0, le=1)
    plan: _Plan
    clipped: Index = 0
    not_finite: Index = 0
    error_scale: float | None = Field(default=None, gt=0)
    cascades: list[Pair] | None = None
    noise_covariance: list[Pair] | None = None
    leakage_noise: list[Pair] | None = None
    leakage: list[Pair] | None = None
    noise_floor: list[Pair] | None = None
    phase_covariance: list[float] | None = None
    amplifier_gain: list[Pair] | None = None
    reply_counts: list[float] | None = None
    unresolved: list[float] | None = None
    reply_gains: list[Pair] | None = None


class _Status(_Report):
    kind: Literal["status"]
    tags: list[float]
    expected: _Measures
    decoded: _Measures
    sinr: _Measures
    tracked: _Measures
    disobeyed: _Measures


_EITHER: TypeAdapter[_Csi | _Status] = TypeAdapter(
    Annotated[_Csi | _Status, Field(discriminator="kind")]
)


def encode_report(session: str, report: Report) -> bytes:
    """`session` names this run of the reader. Raises ValueError if a number is not finite."""
    header = {"format": "bscreader.report", "format_version": 1, "session": session}
    body = _csi_fields(report) if isinstance(report, SoundingReport) else report.to_port()
    fields = header | {"frame": report.frame, "design": report.design} | body
    return _EITHER.validate_python(fields).model_dump_json(exclude_none=True).encode()


def decode_report(data: bytes, antennas: int, num_tags: int) -> tuple[Report, str]:
    """The report, and its reader's session. Raises ValueError if it is invalid or does not fit."""
    if len(data) > _MAX_REPORT_BYTES:
        raise ValueError("the report is oversized")
    message = _EITHER.validate_json(data, strict=True)
    report = report_from_port(_as_on_a_port(message), antennas, num_tags, whole=False)
    return report, message.session


def _csi_fields(report: SoundingReport) -> dict[str, Any]:
    fields = {
        "kind": "csi",
        "locked": report.locked,
        "sounded": report.sounded,
        "valid": report.sounding is not None,
        "sounding_scale": report.sounding_scale,
        "plan": report.plan.to_port(),
        "clipped": report.clipped,
        "not_finite": report.not_finite,
        "leakage": None if report.leakage is None else to_pairs(report.leakage.ravel()),
    }
    if report.amplifier_gain is not None:
        fields["amplifier_gain"] = to_pairs(report.amplifier_gain.ravel())
    if answers := answers_to_port(report.answers):
        fields |= answers | {"reply_gains": to_pairs(answers["reply_gains"])}
    if sounding := report.sounding:
        fields |= {
            "error_scale": sounding.error_scale,
            "cascades": to_pairs(sounding.cascades.ravel()),
            "noise_covariance": to_pairs(sounding.noise.covariance.ravel()),
            "leakage_noise": to_pairs(sounding.noise.leakage_noise.ravel()),
        }
        if sounding.noise.floor is not None and sounding.noise.phase_covariance is not None:
            fields["noise_floor"] = to_pairs(sounding.noise.floor.ravel())
            fields["phase_covariance"] = sounding.noise.phase_covariance.ravel().tolist()
    return fields


def _as_on_a_port(message: Message) -> dict[str, Any]:
    """With arrays for lists, so that one reader checks the sizes of both forms."""
    fields: dict[str, Any] = {}
    for name, value in message:
        if isinstance(value, Message):
            fields[name] = _as_on_a_port(value)
        elif isinstance(value, list):
            is_complex = name in _COMPLEX_FIELDS and value
            fields[name] = from_pairs(value) if is_complex else np.array(value)
        elif value is not None:
            fields[name] = value
    return fields
