"""Writes a run's metrics, channel estimates and packets as CSV."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.modes import Mode
from bscreader.messages.packets import DecodedPacket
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

    def __init__(self, folder: Path, modes: Sequence[Mode]) -> None:
        self._modes = modes
        self._metrics = AppendOnlyFile(folder / names.METRICS, _csv([[_METRICS_HEADER]]))
        self._channels = AppendOnlyFile(folder / names.CHANNELS, _csv([[_CHANNELS_HEADER]]))
        self._packets = AppendOnlyFile(folder / names.PACKETS, _csv([[_PACKETS_HEADER]]))
        self._waiting: dict[int, list[DecodedPacket]] = {}

    def add_packet(self, packet: DecodedPacket) -> None:
        self._waiting.setdefault(packet.frame, []).append(packet)

    def add_frame(self, metrics: FrameMetrics) -> None:
        packets = self._waiting.pop(metrics.frame, [])
        self._packets.append(_csv(map(self._packet_row, packets)))
        self._metrics.append(_csv(self._metric_rows(metrics, packets)))
        self._channels.append(_csv(self._channel_rows(metrics)))

    @staticmethod
    def _packet_row(packet: DecodedPacket) -> list[Any]:
        return [
            packet.frame,
            f"{packet.time_s:.7f}",
            packet.tag,
            packet.sequence,
            packet.continued,
            packet.sinr_db,
            packet.phase_rad,
            packet.level_dbfs,
            # The prefix keeps a spreadsheet from reading digits as a number.
            f"hex:{packet.payload.hex()}",
        ]

    def _metric_rows(self, m: FrameMetrics, packets: list[DecodedPacket]) -> Iterable[list[Any]]:
        shared = [m.frame, f"{m.time_s:.7f}", m.design, m.method, m.locked, m.sounded]
        shared += [m.sum_rate, m.depth_db, m.clipped]
        for tag, expected in enumerate(m.expected):
            yield [
                *shared,
                tag,
                bool(m.present[tag]),
                m.alpha[tag],
                self._modes[m.mode[tag]].name if expected else "none",
                decibels_if_heard(m.sinr[tag]),
                decibels_if_heard(m.sinr_predicted[tag]),
                m.quality_db[tag],
                expected,
                m.decoded[tag],
                sum(8 * len(packet.payload) for packet in packets if packet.tag == tag),
            ]

    @staticmethod
    def _channel_rows(m: FrameMetrics) -> Iterable[list[Any]]:
        for tag, antenna in np.argwhere(np.isfinite(m.forward.T)):
            a, b = m.forward[antenna, tag], m.backward[antenna, tag]
            place = [m.frame, f"{m.time_s:.7f}", int(tag), int(antenna)]
            yield [*place, a.real, a.imag, b.real, b.imag]
