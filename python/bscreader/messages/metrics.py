"""One frame's metrics: what was sent, what was measured and what was decoded."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bscreader.messages.design import NUM_MODES
from bscreader.messages.fields import Complex, Fields, Reals


@dataclass(slots=True)
class FrameMetrics:
    """The monitor's `metrics` message. From `alpha` on, arrays have an entry or column per tag."""

    frame: int
    time_s: float
    design: int
    method: str
    beam: Complex
    locked: bool
    sounded: bool
    delay_samples: int
    depth_db: float
    offset_hz: float
    clipped: int
    not_finite: int
    sum_rate: float
    events: list[str]
    # From the design.
    alpha: Reals
    mode: NDArray[np.int_]
    mode_name: list[str]
    sinr_predicted: Reals
    present: NDArray[np.bool_]
    # From the decoder.
    expected: NDArray[np.int_]
    decoded: NDArray[np.int_]
    sinr: Reals
    tracked: NDArray[np.bool_]
    disobeyed: NDArray[np.bool_]
    # From the estimator. They are NaN for a tag that was not sounded.
    quality_db: Reals
    forward: Complex
    backward: Complex
    #: Of commercial tags, with empty text for one that has yet to be found. Else there are none.
    epc: list[str] = field(default_factory=list)

    @classmethod
    def from_port(cls, message: object) -> "FrameMetrics":
        fields = Fields(message, "metrics")
        alpha = fields.reals("alpha")
        tags = len(alpha)
        modes = fields.counts("mode", tags, NUM_MODES)
        # The first release's metrics had only the modes' numbers.
        named = "mode_name" in fields
        return cls(
            frame=fields.count("frame"),
            time_s=fields.real("time_s"),
            design=fields.count("design"),
            method=fields.text("method"),
            beam=fields.complexes("beam"),
            locked=fields.flag("locked"),
            sounded=fields.flag("sounded"),
            delay_samples=fields.integer("delay_samples"),
            depth_db=fields.real("depth_db"),
            offset_hz=fields.real("offset_hz"),
            clipped=fields.count("clipped"),
            not_finite=fields.count("not_finite"),
            sum_rate=fields.real("sum_rate"),
            events=fields.texts("events"),
            alpha=alpha,
            mode=np.array(modes),
            mode_name=fields.texts("mode_name", tags) if named else [f"mode {m}" for m in modes],
            sinr_predicted=fields.reals("sinr_predicted", tags),
            present=fields.reals("present", tags) > 0,
            expected=np.array(fields.counts("expected", tags)),
            decoded=np.array(fields.counts("decoded", tags)),
            sinr=fields.reals("sinr", tags),
            tracked=fields.reals("tracked", tags) > 0,
            disobeyed=fields.reals("disobeyed", tags) > 0,
            quality_db=fields.reals("quality_db", tags),
            forward=fields.complexes("forward", -1, tags),
            backward=fields.complexes("backward", -1, tags),
            epc=fields.texts("epc", tags) if "epc" in fields else [],
        )

    def to_port(self) -> dict[str, Any]:
        """On the port, every array of integers or flags becomes a vector of doubles."""
        names = (name for name in self.__slots__ if name != "epc" or self.epc)
        return {"kind": "metrics"} | {name: getattr(self, name) for name in names}
