"""The files of a run's folder, and writing that survives a full disk or a kill."""

import json
import math
import os
from pathlib import Path
from typing import Any

from bscreader.errors import InputError
from bscreader.files.lines import open_binary
from bscreader.scenario import Scenario
from bscreader.scenario.loading import validate

FORMAT, FORMAT_VERSION = "bscreader.run", 1
RUN = "run.json"
SAMPLES_META, SAMPLES_DATA = "samples.sigmf-meta", "samples.sigmf-data"
DESIGNS = "designs.jsonl"
METRICS, CHANNELS, PACKETS = "metrics.csv", "channels.csv", "packets.csv"
_MAX_RUN_BYTES = 16 << 20


def scenario_as_json(scenario: Scenario) -> Any:
    """Every setting, so that no later change of a default alters it. JSON has no infinity."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return str(value) if isinstance(value, float) and math.isinf(value) else value

    return plain(scenario.model_dump(exclude_none=True))


def require_new(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: already exists; name a new or empty folder")


def replace_json(path: Path, document: Any) -> None:
    """Readers see the old file or the new, never a part."""
    draft = path.with_name(path.name + ".part")
    try:
        draft.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_run(folder: Path, scenario: Scenario, **fields: Any) -> None:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    replace_json(folder / RUN, header | fields | {"scenario": scenario_as_json(scenario)})


def find_folder(path: str | os.PathLike[str]) -> Path:
    """A run's folder, given it or any file in it."""
    path = Path(path)
    folder = path.parent if path.is_file() else path
    if not (folder / RUN).is_file():
        raise InputError(f"{path}: no {RUN} here; name a folder from `bscreader run --record`")
    return folder


def read_run(folder: Path) -> tuple[Scenario, dict[str, Any]]:
    """The scenario, and the rest of run.json."""
    path = folder / RUN
    with open_binary(path) as file:
        text = file.read(_MAX_RUN_BYTES)
    try:
        run = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON ({error}); restore it from a copy") from None
    if (
        not isinstance(run, dict)
        or run.get("format") != FORMAT
        or not isinstance(run.get("scenario"), dict)
    ):
        raise InputError(f"{path}: format: this is not the record of a run")
    if run.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: this release reads {FORMAT_VERSION}, not"
            f" {run.get('format_version')!r:.40}; correct it or upgrade gr-bscreader"
        )
    return validate(run["scenario"], str(path)), run


class AppendOnlyFile:
    """A new file that takes each piece whole or not at all, with no buffer to lose."""

    def __init__(self, path: Path, header: bytes = b"") -> None:
        self._path = path
        self._size = 0
        path.touch(exist_ok=False)
        self.append(header)

    def append(self, data: bytes | memoryview) -> None:
        # Opened for each piece, so that a flowgraph may stop, start or be dropped at any time.
        with self._path.open("ab", buffering=0) as file:
            rest = memoryview(data).cast("B")
            size = self._size + len(rest)
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError as error:
                file.truncate(self._size)
                raise OSError(error.errno, error.strerror, str(self._path)) from None
            self._size = size
