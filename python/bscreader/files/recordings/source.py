"""Bytes that are read from front to back, so that one reader serves files and pipes."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from bscreader.files.lines import open_binary

# More bytes than any file has.
TO_THE_END = 1 << 62
_PIECE_BYTES = 1 << 20


class ByteStream:
    """An open file or pipe. `size` is None for a pipe."""

    def __init__(self, file: IO[bytes], size: int | None) -> None:
        self._file, self._size = file, size
        self._ahead = b""
        self.position = 0

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay unread. There are fewer only at the end."""
        while len(self._ahead) < count and (more := self._file.read(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[len(data) :]
        self.position += len(data)
        return data

    def skip(self, count: int) -> int:
        """Passes over that many bytes, or as many as are left, and tells how many that was."""
        start = self.position
        if self._size is not None and count > len(self._ahead):
            self.position, self._ahead = min(start + count, self._size), b""
            self._file.seek(self.position)
        else:
            while self.read(min(start + count - self.position, _PIECE_BYTES)):
                pass
        return self.position - start


# Leads a stream past the headers. At each stretch of samples it yields the stretch's size in bytes,
# and the caller takes that many.
Walk = Callable[[ByteStream], Iterator[int]]


@dataclass(frozen=True)
class Source:
    """Something that can be opened as a stream: again and again if it has a size, or else once."""

    name: str
    size: int | None
    open: Callable[[], AbstractContextManager[ByteStream]]

    @classmethod
    def of(
        cls, name: str, size: int, opener: Callable[[], AbstractContextManager[IO[bytes]]]
    ) -> "Source":
        @contextmanager
        def open_stream() -> Iterator[ByteStream]:
            with opener() as file:
                yield ByteStream(file, size)

        return cls(name, size, open_stream)

    @classmethod
    def file(cls, path: Path) -> "Source":
        with open_binary(path) as file:
            size = os.fstat(file.fileno()).st_size
        return cls.of(str(path), size, lambda: open_binary(path))

    @classmethod
    def standard_input(cls) -> "Source":
        stream = ByteStream(sys.stdin.buffer, None)
        return cls("standard input", None, lambda: nullcontext(stream))

    def head(self, count: int) -> bytes:
        """The first bytes. A pipe keeps them for whoever reads it."""
        with self.open() as stream:
            return stream.peek(count)

    def measure(self, walk: Walk) -> int | None:
        """How many bytes of samples the walk finds. None for a pipe, which it would use up."""
        if self.size is None:
            return None
        with self.open() as stream:
            return sum(stream.skip(size) for size in walk(stream))

    def blocks(self, walk: Walk, block_bytes: int) -> Iterator[bytes]:
        """The samples' bytes. Only the last block may be shorter, or empty."""
        pieces, missing = [], block_bytes
        with self.open() as stream:
            for size in walk(stream):
                while size and (piece := stream.read(min(size, missing))):
                    pieces.append(piece)
                    size, missing = size - len(piece), missing - len(piece)
                    if not missing:
                        yield b"".join(pieces)
                        pieces, missing = [], block_bytes
        yield b"".join(pieces)


def whole(stream: ByteStream) -> Iterator[int]:
    """The walk through a file that holds nothing but samples."""
    yield TO_THE_END
