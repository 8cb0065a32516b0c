"""The report message: what a reader tells a controller in another process, as versioned JSON."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter

from bscreader.messages.design import Index, Message, Pair, from_pairs, to_pairs

# 32 cascades of 32×32 take about 1.5 MiB.
_MAX_REPORT_BYTES = 4 << 20
_COMPLEX_FIELDS = ("cascades", "noise_covariance", "leakage_noise", "leakage")
_Measures = list[Annotated[float, Field(ge=0)]]


class _Report(Message):
    format: Literal["bscreader.report"]
    format_version: Literal[1]
    session: str = Field(min_length=1, max_length=64)
    frame: Index
    design: Index


class _Plan(Message):
    sounded_tags: list[Annotated[float, Field(ge=-1, lt=64)]] = Field(default_factory=list)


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


def encode_report(session: str, report: Mapping[str, Any]) -> bytes:
    """The estimator's `csi` or the decoder's `status`."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, np.ndarray):
            return to_pairs(value) if np.iscomplexobj(value) else value.tolist()
        return value

    header = {"format": "bscreader.report", "format_version": 1, "session": session}
    return (
        _EITHER.validate_python(plain(dict(report)) | header)
        .model_dump_json(exclude_none=True)
        .encode()
    )


def decode_report(data: bytes) -> dict[str, Any]:
    """The report as the blocks give it, with its `session`. Raises ValueError if it is unsound."""
    if len(data) > _MAX_REPORT_BYTES:
        raise ValueError("the report is oversized")
    report = _EITHER.validate_json(data, strict=True).model_dump(exclude_none=True)
    for key, value in report.items():
        if isinstance(value, list):
            report[key] = from_pairs(value) if key in _COMPLEX_FIELDS and value else np.array(value)
    if "plan" in report and not report["plan"]["sounded_tags"]:
        report["plan"] = {}
    return report
