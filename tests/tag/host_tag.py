"""Builds the reference tag with the sanitizers, and runs it."""

import atexit
import functools
import os
import select
import shutil
import subprocess
import tempfile
import tty
from pathlib import Path

import numpy as np

from bscreader.framed.gateway import serial_protocol

SOURCE = Path(__file__).parents[2] / "apps" / "tag"
FLAGS = "-g -Werror -fsanitize=address,undefined -fno-sanitize-recover=all"
# The tag has no heap, and the leak checker fails where tracing is forbidden.
ENVIRONMENT = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
PATIENCE_S = 60
_UNKNOWN_KIND = 0x7F


@functools.cache
def program():
    folder = tempfile.mkdtemp(prefix="bscreader-tag-")
    atexit.register(shutil.rmtree, folder)
    subprocess.run(["make", "-sC", SOURCE, f"BUILD={folder}", f"CFLAGS={FLAGS}"], check=True)
    return Path(folder) / "bscreader-tag"


def raw_pty():
    master, slave = os.openpty()
    tty.setraw(slave)
    return master, slave


class HostTag:
    """A tag process, with the far end of its serial line in `line` unless it is given `--air`."""

    def __init__(self, *options):
        self.line, self._device = raw_pty()
        serial = [] if "--air" in options else ["--serial", os.ttyname(self._device)]
        self._command = [program(), *serial, *map(str, options)]
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._end()
        os.close(self.line)
        os.close(self._device)

    def _start(self):
        self._process = subprocess.Popen(
            self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=ENVIRONMENT
        )

    def _end(self):
        self._process.communicate(timeout=PATIENCE_S)
        assert self._process.returncode == 0

    def reboot(self):
        self._end()
        self._start()

    def reflect(self, envelope):
        """The tag's reflection while it hears this envelope."""
        envelope = np.asarray(envelope, np.float32)
        data = b""
        for start in range(0, len(envelope), 4096):  # within what a pipe holds
            block = envelope[start : start + 4096]
            self._process.stdin.write(block.tobytes())
            self._process.stdin.flush()
            data += self._process.stdout.read(8 * len(block))
        assert len(data) == 8 * len(envelope), "the tag died"
        return np.frombuffer(data, np.complex64)

    def exchange(self, data):
        """All that the tag answers to these bytes. A closing request shows when it has done."""
        os.write(self.line, data + serial_protocol.frame(_UNKNOWN_KIND, 0))
        last = serial_protocol.frame(
            _UNKNOWN_KIND | 0x80, 0, bytes([serial_protocol.Result.UNKNOWN])
        )
        answer = b""
        while not answer.endswith(last):
            assert select.select([self.line], [], [], PATIENCE_S)[0], "the tag died"
            answer += os.read(self.line, 4096)
        return answer.removesuffix(last)

    def ask(self, kind, body=b""):
        (reply,) = serial_protocol.ReplyReader().read(
            self.exchange(serial_protocol.frame(kind, 7, body))
        )
        assert (reply.kind, reply.sequence) == (kind, 7)
        return reply
