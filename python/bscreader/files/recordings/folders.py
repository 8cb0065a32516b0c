"""Finds files by name, in a folder or in an archive, which is read in place and never unpacked."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from bscreader.errors import InputError
from bscreader.files.lines import open_binary
from bscreader.files.recordings.source import Source

# What tarfile, zipfile and the decompressors raise on a damaged or encrypted archive.
_DAMAGE = (
    tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError,
    RuntimeError, ValueError, OverflowError,
)  # fmt: skip


class Folder:
    """The files beside a metadata file."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def title(self, name: str) -> str:
        return str(self.path / name)

    def source(self, name: str) -> Source:
        return Source.file(self.path / name)


class Archive(Folder):
    """The files in a zip or tar archive, whatever folders they are in there."""

    def __init__(self, path: Path, is_zip: bool) -> None:
        super().__init__(path)
        self._is_zip = is_zip
        with self._opened() as archive:
            if is_zip:
                members = [(m.filename, m.file_size, m) for m in archive.infolist()]
            else:
                members = [(m.name, m.size, m) for m in archive if m.isfile()]
        self._members = {PurePosixPath(name).name: (size, m) for name, size, m in members}
        # macOS adds a file of attributes, named ._NAME, beside each file that it packs.
        self.names = [name for name in self._members if not name.startswith("._")]

    def source(self, name: str) -> Source:
        if PurePosixPath(name).name not in self._members:
            raise InputError(f"{self.path}: lacks {name!r:.80}: pack the recording again")
        size, member = self._members[PurePosixPath(name).name]

        @contextmanager
        def open_member() -> Iterator[IO[bytes]]:
            with self._opened() as archive:
                yield archive.open(member) if self._is_zip else archive.extractfile(member)

        return Source.of(self.title(name), size, open_member)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with (
                open_binary(self.path) as file,
                zipfile.ZipFile(file) if self._is_zip else tarfile.open(fileobj=file) as archive,
            ):
                yield archive
        except InputError:
            raise
        except _DAMAGE:
            kind = "zip archive, or is encrypted" if self._is_zip else "tar archive"
            raise InputError(f"{self.path}: is not a whole {kind}: copy it again") from None


def open_archive(path: Path) -> Archive:
    return Archive(path, is_zip=Source.file(path).head(2) == b"PK")
