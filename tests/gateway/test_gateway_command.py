"""`bscreader gateway` in its own process, between a real publisher and real tags."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from bscreader.messages.transport import Publisher
from command_line import COMMAND, assert_refused, bscreader
from tag import lab
from tag.cable import Cable
from tag.host_tag import ENVIRONMENT, PATIENCE_S, HostTag, program, raw_pty

# As on a small board: importing any of these fails.
WITHOUT_THE_READER = """
import sys
class Absent:
    def find_spec(self, name, path=None, target=None):
        absent = "gnuradio", "pmt", "scipy", "cvxpy", "matplotlib", "sigmf", "bscreader._"
        if name.startswith(absent) and name != "bscreader.__main__":
            raise ImportError(name)
sys.meta_path.insert(0, Absent())
from bscreader.cli.main import main
main()
"""


class Watched:
    """A gateway whose state is read from its JSON lines."""

    def __init__(self, *arguments):
        self.publisher = Publisher("tcp://127.0.0.1:*")
        self.design = None
        options = ["--json", "--endpoint", self.publisher.endpoint]
        self.process = subprocess.Popen(
            [sys.executable, "-c", WITHOUT_THE_READER, "gateway", *options, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        self.publisher.close()

    def until(self, tag, meanwhile=lambda: None, **fields):
        deadline_s = time.monotonic() + PATIENCE_S
        while True:
            if self.design:
                self.publisher.send(self.design.encode())
            meanwhile()
            line = self.process.stdout.readline()
            assert line, self.process.stderr.read()
            summary = json.loads(line)
            if fields.items() <= summary["tags"][tag].items():
                return summary
            assert time.monotonic() < deadline_s, summary


def sends_data(tag, version):
    frames = [lab.envelope(frame, version) for frame in range(3)]
    return tag.reflect(np.concatenate(frames))[-lab.FRAME :][lab.DATA].any()


def test_dead_and_missing_tags_hold_up_no_other_and_ctrl_c_silences(tmp_path):
    master, stalled = raw_pty()
    os.set_blocking(stalled, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(stalled, bytes(1000))
    ports = [os.ttyname(stalled), tmp_path / "[red]missing", tmp_path / "good", __file__]
    with HostTag() as tag, Cable(tag, ports[2]), Watched(*ports) as gateway:
        gateway.until(2, state="no design")
        gateway.design = lab.design(0)
        gateway.until(2, acknowledged_version=0)
        gateway.publisher.send(b"{")
        for version in range(1, 301):
            gateway.publisher.send(lab.design(version).encode())
        summary = gateway.until(2, acknowledged_version=300)
        assert summary["refused"]["malformed"] == 1
        gateway.until(0, state="no answer")
        gateway.until(1, state="no port", cure="plug it in, or check its name")
        assert "not a serial port" in gateway.until(3, state="no port")["tags"][3]["cure"]
        gateway.until(2, lambda: sends_data(tag, 300), state="ok")

        gateway.process.send_signal(signal.SIGINT)
        _, log = gateway.process.communicate(timeout=PATIENCE_S)
        assert gateway.process.returncode == 0
        assert f"tag 1 on {ports[1]}: no port" in log and "Traceback" not in log
        deadline_s = time.monotonic() + PATIENCE_S
        while sends_data(tag, 300):
            assert time.monotonic() < deadline_s
    os.close(master)
    os.close(stalled)


def test_it_recovers_from_a_pulled_cable_a_reboot_and_a_new_controller(tmp_path):
    with (
        HostTag() as tag,
        Cable(tag, tmp_path / "tag") as cable,
        Watched(cable.path, "--payload", "0=grüß") as gateway,
    ):
        gateway.design = lab.design(5)
        gateway.until(0, acknowledged_version=5)
        assert sends_data(tag, 5)
        cable.pull_out()
        gateway.design = lab.design(6, [lab.command(alpha=0)])
        gateway.until(0, state="no port", version=6)
        assert sends_data(tag, 6)  # it goes on with design 5
        cable.plug_in()
        gateway.until(0, acknowledged_version=6)
        assert not sends_data(tag, 6)

        gateway.design = lab.design(0, session="another")
        gateway.until(0, acknowledged_version=0)
        tag.reboot()
        gateway.until(0, lambda: sends_data(tag, 0), state="ok", payload_delivered=True)
        assert sends_data(tag, 0)


def test_the_table_shows_a_tag_on_its_own_pseudo_terminal(tmp_path):
    port = tmp_path / "tag"
    with (
        subprocess.Popen([program(), "--pty", port], stdin=subprocess.PIPE, env=ENVIRONMENT),
        subprocess.Popen(
            [*COMMAND, "gateway", f"7={port}", "--endpoint", f"ipc://{tmp_path}/none"],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as gateway,
    ):
        try:
            assert any("no design" in line for line in gateway.stderr)
        finally:
            gateway.terminate()
        assert f"tag 7 on {port}: no design: start the reader" in " ".join(
            gateway.stdout.read().split()
        )
    assert gateway.returncode == 0
    assert not port.is_symlink()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["64=a"], ["64=a", "0 to 63"]),
        (["a", "0=b"], ["0=b", "tag 0"]),
        (["a", "./a"], ["./a", "tag 0"]),
        (["a", "--payload", "hello"], ["0=hello"]),
        (["a", "--payload", "1=hello"], ["tag 1", "no port"]),
        (["a", "--payload-file", "0=absent"], ["absent", "No such file"]),
        (["a", "--payload-file", "0=/dev/zero"], ["65535"]),
        (["a", "--endpoint", "5755"], ["endpoint", "tcp://"]),
    ],
)
def test_bad_arguments_are_refused(arguments, words, tmp_path):
    assert_refused(bscreader("gateway", *arguments, cwd=tmp_path), *words)
