"""Joins the estimator's, the controller's and the decoder's word on a frame into one record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bscreader.results.events import EventWatch
from bscreader.scenario import Scenario

Record = Mapping[str, Any]

# More than the longest delay from a design's arrival to its frame's decoding.
_MAX_KEPT = 512
_FRAME_FIELDS = ("frame", "time_s", "design", "locked", "sounded", "delay_samples")
_CANCELLER_FIELDS = {"depth_db": 0.0, "offset_hz": 0.0, "clipped": 0, "not_finite": 0}
_DESIGN_FIELDS = ("alpha", "mode", "sinr_predicted", "present")
_STATUS_FIELDS = ("expected", "decoded", "sinr", "tracked", "disobeyed")


class MetricsJoiner:
    """Takes `design`, `csi` and `status` messages in any interleaving, each kind in order.

    Those count in streams and sounding slots; metrics have one entry for every tag.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._antennas, self._tags = scenario.radio.antennas, scenario.tags.count
        self._watch = EventWatch(scenario)
        self._kept: dict[str, dict[int, Record]] = {"design": {}, "csi": {}, "status": {}}

    def add(self, message: Record) -> dict[str, Any] | None:
        """The metrics of a frame, if this message completes one."""
        kind = message["kind"]
        number = message["version" if kind == "design" else "frame"]
        kept = self._kept[kind]
        kept.pop(number, None)
        kept[number] = message
        if len(kept) > _MAX_KEPT:
            del kept[next(iter(kept))]
        if kind == "design" or not (number in self._kept["csi"] and number in self._kept["status"]):
            return None
        return self._join(self._kept["csi"].pop(number), self._kept["status"].pop(number))

    def _join(self, csi: Record, status: Record) -> dict[str, Any]:
        design = self._kept["design"].get(status["design"], {})
        heard = np.zeros((len(_STATUS_FIELDS), self._tags + 1))
        # Unused streams have tag -1, and land in the spare last column.
        heard[:, status["tags"].astype(int)] = [status[key] for key in _STATUS_FIELDS]
        zeros = np.zeros(self._tags)
        metrics = {
            "kind": "metrics",
            "method": design.get("method", "idle"),
            "sum_rate": float(np.log2(1 + status["sinr"]).sum()),
            "beam": csi["beam"],
            **{key: csi[key] for key in _FRAME_FIELDS},
            **{key: csi.get(key, missing) for key, missing in _CANCELLER_FIELDS.items()},
            **{key: design.get(key, zeros) for key in _DESIGN_FIELDS},
            **dict(zip(_STATUS_FIELDS, heard[:, :-1], strict=True)),
            **self._channels(csi),
        }
        leakage = csi.get("leakage") if csi["valid"] and not csi.get("not_finite") else None
        return metrics | {"events": self._watch.events(metrics, leakage)}

    def _channels(self, csi: Record) -> dict[str, Any]:
        quality_db = np.full(self._tags + 1, np.nan)
        vectors = np.full((2, self._antennas, self._tags + 1), complex(np.nan, np.nan))

        if csi["valid"] and csi["plan"]:
            tags = csi["plan"]["sounded_tags"].astype(int)
            quality_db[tags] = csi["quality_db"]
            vectors[..., tags] = np.reshape([csi["forward"], csi["backward"]], (2, -1, len(tags)))

        return {
            "quality_db": quality_db[:-1],
            "forward": vectors[0, :, :-1],
            "backward": vectors[1, :, :-1],
        }
