"""How the gateway and the host tag take signals."""

import signal
import subprocess
import sys

import pytest

from command_line import COMMAND
from tag.host_tag import ENVIRONMENT, PATIENCE_S, program

SIGNAL_AT_EVERY_CALL = """
import signal, sys
from bscreader.cli.interrupts import on_interrupt
interrupted = on_interrupt()
assert not interrupted.wait(0.01)
sys.setprofile(lambda *_: signal.raise_signal(signal.SIGTERM))
assert interrupted.wait()
sys.setprofile(None)
"""


def started(command, on_hang_up, **options):
    """A process that inherits this handling of SIGHUP, as nohup passes on SIG_IGN."""
    previous = signal.signal(signal.SIGHUP, on_hang_up)
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)
    finally:
        signal.signal(signal.SIGHUP, previous)


@pytest.mark.parametrize(
    ("on_hang_up", "status"), [(signal.SIG_DFL, 128 + signal.SIGHUP), (signal.SIG_IGN, 0)]
)
def test_a_hang_up_ends_the_host_tag_except_under_nohup(on_hang_up, status, tmp_path):
    path = tmp_path / "tag"
    with started([program(), "--pty", path], on_hang_up, env=ENVIRONMENT) as tag:
        # Once it reflects a sample, its handlers are in place.
        tag.stdin.write(bytes(4))
        tag.stdin.flush()
        assert len(tag.stdout.read(8)) == 8
        tag.send_signal(signal.SIGHUP)
    assert tag.returncode == status
    assert not path.is_symlink()


def test_a_hang_up_stops_the_gateway_in_good_order(tmp_path):
    options = ["--json", "--endpoint", f"ipc://{tmp_path}/none"]
    with started([*COMMAND, "gateway", tmp_path / "tag", *options], signal.SIG_DFL) as gateway:
        try:
            assert gateway.stdout.readline()
            gateway.send_signal(signal.SIGHUP)
            gateway.communicate(timeout=PATIENCE_S)
        finally:
            gateway.kill()
    assert gateway.returncode == 0


def test_a_signal_anywhere_inside_a_wait_cannot_deadlock():
    subprocess.run([sys.executable, "-c", SIGNAL_AT_EVERY_CALL], check=True, timeout=PATIENCE_S)
