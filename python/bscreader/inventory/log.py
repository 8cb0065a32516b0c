"""Writes each read at once to CSV and JSON-lines files."""

import csv
import io
import json
import os
from collections.abc import Iterable
from pathlib import Path

from bscreader.errors import InputError
from bscreader.inventory.result import FORMAT_VERSION, Read
from bscreader.results.run_folder.folder import AppendOnlyFile

PathLike = str | os.PathLike[str]
_COLUMNS = ("time_s", "epc", "uri", "reads", "frequency_hz", "snr_db", "pc", "tid", "user")
_HEX_COLUMNS = ("epc", "pc", "tid", "user")
# Each of these fields has a column for every antenna.
_ANTENNA_COLUMNS = {
    "levels_dbfs": "level_{}_dbfs",
    "phases_rad": "phase_{}_rad",
    "beam_levels_db": "beam_level_{}_db",
    "beam_phases_rad": "beam_phase_{}_rad",
}


class ReadLog:
    """Refuses a bad name at once, and touches no file until `open`."""

    def __init__(
        self, paths: PathLike | Iterable[PathLike], antennas: int, overwrite: bool
    ) -> None:
        named = [paths] if isinstance(paths, str | os.PathLike) else paths
        self._paths = list({Path(path).resolve(): Path(path) for path in named}.values())
        self._antennas, self._overwrite = antennas, overwrite
        self._files: dict[Path, AppendOnlyFile] = {}
        for path in self._paths:
            _check(path, overwrite)

    def open(self) -> None:
        """Create the files. Opening again goes on in the same ones."""
        per_antenna = (
            name.format(n) for name in _ANTENNA_COLUMNS.values() for n in range(self._antennas)
        )
        header = _csv_line(["format_version", *_COLUMNS, *per_antenna])
        for path in self._paths[len(self._files) :]:
            if self._overwrite:
                path.unlink(missing_ok=True)
            self._files[path] = AppendOnlyFile(path, header if _is_csv(path) else b"")

    def add(self, read: Read) -> None:
        for path, file in self._files.items():
            file.append(_csv_row(read) if _is_csv(path) else _json_line(read))


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _check(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".csv", ".jsonl") or path.is_dir():
        raise InputError(f"{path}: give the log a file's name that ends in .csv or .jsonl")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists: choose another log file, or ask to overwrite it")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written: choose a folder that exists and is yours")


def _csv_line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _csv_row(read: Read) -> bytes:
    # Without the prefix, a spreadsheet would round an EPC that happens to look like a number.
    fields = vars(read) | {
        key: f"0x{getattr(read, key)}" for key in _HEX_COLUMNS if vars(read)[key]
    }
    per_antenna = (value for key in _ANTENNA_COLUMNS for value in fields[key])
    return _csv_line([FORMAT_VERSION, *(fields[key] for key in _COLUMNS), *per_antenna])


def _json_line(read: Read) -> bytes:
    fields = {"format_version": FORMAT_VERSION} | vars(read)
    return f"{json.dumps(fields, allow_nan=False)}\n".encode()
