"""Reads SigMF recordings, collections and archives.

The sigmf package maps a whole dataset into memory and checks its hash, so it can neither stream
nor open a recording that was cut short. The few fields that locate the samples are read here.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from bscreader.errors import InputError
from bscreader.files.recordings.folders import Archive, Folder, open_archive
from bscreader.files.recordings.raw import SampleFormat, interleaved_recording
from bscreader.files.recordings.recording import Recording, positive, side_by_side
from bscreader.files.recordings.source import ByteStream
from bscreader.limits import MAX_ANTENNAS

_META, _DATA, _COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MAX_METADATA_BYTES = 64 << 20


def open_sigmf(path: Path) -> Recording | None:
    """The recording that `path` names or is a part of. None where it is not SigMF."""
    name, folder = path.name, Folder(path.parent)
    if name.lower().endswith(_ARCHIVES) and path.is_file():
        return open_packed(open_archive(path))
    if name.lower().endswith(_COLLECTION):
        return _open_collection(folder, name)
    if name.lower().endswith(_META):
        return _open_pair(folder, name)
    if name.endswith(_DATA) or not path.exists():
        base = name.removesuffix(_DATA)
        if (path.parent / (base + _META)).exists():
            return _open_pair(folder, base + _META)
    return None


def holds_sigmf(archive: Archive) -> bool:
    return any(name.endswith(_META) for name in archive.names)


def open_packed(archive: Archive) -> Recording:
    """The one recording or collection in an archive."""
    path = archive.path
    for suffix, open_one in ((_COLLECTION, _open_collection), (_META, _open_pair)):
        names = [name for name in archive.names if name.endswith(suffix)]
        if len(names) == 1:
            return replace(open_one(archive, names[0]), name=str(path))
    raise InputError(f"{path}: must hold one recording or one collection: unpack it and name one")


def _load(folder: Folder, name: str, section: str) -> dict[str, Any]:
    source = folder.source(name)
    size = source.size or 0
    if size > _MAX_METADATA_BYTES:
        raise InputError(f"{folder.title(name)}: is over 64 MiB: leave out its annotations")
    text = source.head(size)
    try:
        try:
            document = json.loads(text)
        except UnicodeDecodeError:
            document = json.loads(text.decode("latin-1"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{folder.title(name)}: is not JSON ({error}): mend it") from None
    if not (isinstance(document, dict) and isinstance(document.get(section), dict)):
        raise InputError(f'{folder.title(name)}: has no "{section}" object: add it, as SigMF asks')
    return document


def _open_collection(folder: Folder, name: str) -> Recording:
    streams = _load(folder, name, "collection")["collection"].get("core:streams")
    # Early versions of SigMF wrote each stream as a [name, hash] pair.
    names = [
        stream.get("name") if isinstance(stream, dict) else stream[0]
        for stream in (streams if isinstance(streams, list) else [])
        if stream and isinstance(stream, dict | list)
    ]
    if not 1 <= len(names) <= MAX_ANTENNAS or not all(map(_is_local_name, names)):
        raise InputError(
            f"{folder.title(name)}: core:streams must name 1 to {MAX_ANTENNAS} recordings that lie"
            " beside it"
        )
    parts = [_open_pair(folder, str(base).removesuffix(_META) + _META) for base in names]
    return side_by_side(folder.title(name), parts)


def _is_local_name(name: object) -> bool:
    """Whether a name from a file stays within that file's folder."""
    if not isinstance(name, str) or not name.isprintable():
        return False
    return not name.startswith("/") and ".." not in PurePosixPath(name).parts


def _count(title: str, section: dict[str, Any], key: str, default: int) -> int:
    value = section.get(key, default)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or value < default:
        raise InputError(f"{title}: {key} is {value!r:.40}: write a whole number from {default}")
    return value


def _open_pair(folder: Folder, name: str) -> Recording:
    title, metadata = folder.title(name), _load(folder, name, "global")
    fields = metadata["global"]
    datatype = fields.get("core:datatype")
    sample_format = SampleFormat.named(str(datatype))
    if not sample_format:
        raise InputError(f"{title}: core:datatype is {datatype!r:.40}: write one like cf32_le")
    rate = fields.get("core:sample_rate")
    if rate is not None and not positive(rate):
        raise InputError(f"{title}: core:sample_rate is {rate!r:.40}: write a number above 0")
    dataset = fields.get("core:dataset", name[: -len(_META)] + _DATA)
    if not _is_local_name(dataset):
        raise InputError(f"{title}: core:dataset must name a file that lies beside it")
    num_channels = _count(title, fields, "core:num_channels", 1)
    source = replace(folder.source(dataset), name=title)
    extents = _sample_extents(title, metadata, source.size or 0, sample_format.size * num_channels)

    def walk(stream: ByteStream) -> Iterator[int]:
        for offset, size in extents:
            stream.skip(offset - stream.position)
            yield size

    num_bytes = sum(size for _, size in extents)
    first_capture = (metadata.get("captures") or [{}])[0]
    return replace(
        interleaved_recording(source, sample_format, num_channels, walk, num_bytes),
        sample_rate_hz=rate,
        metadata=(metadata,),
        centre_frequency_hz=positive(first_capture.get("core:frequency")),
    )


def _sample_extents(
    title: str, metadata: dict[str, Any], size: int, frame: int
) -> list[tuple[int, int]]:
    """The stretches of the dataset that hold samples, around any headers and trailer."""
    captures = metadata.get("captures") or []
    if not (isinstance(captures, list) and all(isinstance(capture, dict) for capture in captures)):
        raise InputError(f'{title}: "captures" must be a list of objects')
    end = size - _count(title, metadata["global"], "core:trailing_bytes", 0)
    extents, offset, skipped = [], 0, 0
    for capture in captures:
        if header := _count(title, capture, "core:header_bytes", 0):
            position = _count(title, capture, "core:sample_start", 0) * frame + skipped
            if position < offset:
                raise InputError(f'{title}: "captures" are out of order: sort by core:sample_start')
            extents.append((offset, min(position, end) - offset))
            offset, skipped = position + header, skipped + header
    return [extent for extent in [*extents, (offset, end - offset)] if extent[1] > 0]
