"""Writes a run's metrics, channel estimates and packets as CSV."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from bscreader._framed import MODES
from bscreader.results.metrics import Record
from bscreader.results.run_folder import folder as names
from bscreader.results.run_folder.folder import AppendOnlyFile
from bscreader.results.tally import decibels_if_heard

_METRICS_HEADER = (
    "frame,time_s,design,method,locked,sounded,sum_rate,leakage_depth_db,clipped,"
    "tag,present,alpha,mode,sinr_db,sinr_predicted_db,quality_db,packets_expected,packets_ok,"
    "payload_bits"
)
_CHANNELS_HEADER = "frame,time_s,tag,antenna,forward_re,forward_im,backward_re,backward_im"
_PACKETS_HEADER = "frame,time_s,tag,sequence,continued,sinr_db,phase_rad,level_dbfs,payload"


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, int):
            return f"{value:d}"
        return f"{value:.7g}" if value is not None and np.isfinite(value) else "NaN"

    return "".join(",".join(map(cell, row)) + "\n" for row in rows).encode()


class Tables:
    """A frame's rows are written together, when its metrics follow its packets."""

    def __init__(self, folder: Path) -> None:
        self._metrics = AppendOnlyFile(folder / names.METRICS, _csv([[_METRICS_HEADER]]))
        self._channels = AppendOnlyFile(folder / names.CHANNELS, _csv([[_CHANNELS_HEADER]]))
        self._packets = AppendOnlyFile(folder / names.PACKETS, _csv([[_PACKETS_HEADER]]))
        self._waiting: dict[int, list[tuple[Record, bytes]]] = {}

    def add_packet(self, meta: Record, payload: bytes) -> None:
        self._waiting.setdefault(meta["frame"], []).append((meta, payload))

    def add_frame(self, metrics: Record) -> None:
        packets = self._waiting.pop(metrics["frame"], [])
        self._packets.append(_csv(self._packet_row(*packet) for packet in packets))
        self._metrics.append(_csv(self._metric_rows(metrics, packets)))
        self._channels.append(_csv(self._channel_rows(metrics)))

    @staticmethod
    def _packet_row(meta: Record, payload: bytes) -> list[Any]:
        fields = ("tag", "sequence", "continued", "sinr_db", "phase_rad", "level_dbfs")
        # The prefix keeps a spreadsheet from reading digits as a number.
        return [
            meta["frame"],
            f"{meta['time_s']:.7f}",
            *map(meta.get, fields),
            f"hex:{payload.hex()}",
        ]

    @staticmethod
    def _metric_rows(m: Record, packets: list[tuple[Record, bytes]]) -> Iterable[list[Any]]:
        fields = ("design", "method", "locked", "sounded", "sum_rate", "depth_db", "clipped")
        shared = [m["frame"], f"{m['time_s']:.7f}", *map(m.get, fields)]
        for tag, expected in enumerate(m["expected"]):
            yield [
                *shared,
                tag,
                m["present"][tag],
                m["alpha"][tag],
                MODES[int(m["mode"][tag])].name if expected else "none",
                decibels_if_heard(m["sinr"][tag]),
                decibels_if_heard(m["sinr_predicted"][tag]),
                m["quality_db"][tag],
                expected,
                m["decoded"][tag],
                sum(8 * len(payload) for meta, payload in packets if meta["tag"] == tag),
            ]

    @staticmethod
    def _channel_rows(m: Record) -> Iterable[list[Any]]:
        tags = len(m["expected"])
        forward, backward = m["forward"].reshape(-1, tags), m["backward"].reshape(-1, tags)
        for tag, antenna in np.argwhere(np.isfinite(forward.T)):
            a, b = forward[antenna, tag], backward[antenna, tag]
            place = [m["frame"], f"{m['time_s']:.7f}", int(tag), int(antenna)]
            yield [*place, a.real, a.imag, b.real, b.imag]
