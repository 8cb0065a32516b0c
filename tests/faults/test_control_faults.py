"""A controller that dies, lags or lies, on real sockets and processes."""

import contextlib
import json
import signal
import socket
import subprocess
import threading

import pytest
import zmq

from bscreader.control import search
from bscreader.control.planner import Planner
from bscreader.experiments.sessions.session import Session
from bscreader.messages.keys import create_keys, load_keys
from bscreader.messages.transport import Publisher, Subscriber
from bscreader.scenario import load_scenario
from command_line import COMMAND, assert_refused, bscreader
from flowgraph_tools import wait_until


def free_endpoints():
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        return [f"tcp://127.0.0.1:{holder.getsockname()[1]}" for holder in (one, two)]


@pytest.fixture
def scenario_file(tmp_path):
    """A still channel, since a loaded machine may hold up the designs for long."""
    create_keys(tmp_path / "keys")
    designs, reports = free_endpoints()
    path = tmp_path / "split.toml"
    path.write_text(
        f'[controller]\nexternal = true\nendpoint = "{designs}"\nreports_endpoint = "{reports}"\n'
        'keys = "keys"\n[simulation]\ndoppler_hz = 0\n'
    )
    return path


@contextlib.contextmanager
def running(scenario):
    session, done = Session(scenario, float("inf"), seed=1), threading.Event()
    thread = threading.Thread(target=session.run, args=(lambda: not done.is_set(),))
    thread.start()
    try:
        yield session
    finally:
        done.set()
        thread.join()


@contextlib.contextmanager
def controller_process(path):
    with subprocess.Popen([*COMMAND, "controller", path], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def totals(session):
    tags = session.scoreboard.summary()["tags"]
    return [sum(tag[key] for tag in tags) for key in ("packets_ok", "packets_sent")]


def assert_delivers(session):
    ok, sent = totals(session)
    wait_until(lambda: totals(session)[1] >= sent + 270)
    now_ok, now_sent = totals(session)
    assert now_ok - ok >= 0.9 * (now_sent - sent)


def wait_for_silence(session, silent):
    wait_until(lambda: ("controller silent" in session.scoreboard.latest.events) == silent)


def test_the_loop_outlives_a_controller_that_stalls_dies_and_returns(scenario_file):
    with running(load_scenario(scenario_file)) as session:
        with controller_process(scenario_file) as process:
            assert_delivers(session)
            process.send_signal(signal.SIGSTOP)
            wait_for_silence(session, True)
            assert_delivers(session)
            process.send_signal(signal.SIGCONT)
            wait_for_silence(session, False)
        wait_for_silence(session, True)
        assert_delivers(session)
        last_design = session.scoreboard.latest.design
        with controller_process(scenario_file):
            wait_until(lambda: session.scoreboard.latest.design > last_design + 30)
            assert_delivers(session)


def test_a_controller_serves_one_reader_after_another(scenario_file):
    with controller_process(scenario_file):
        for _ in range(2):
            with running(load_scenario(scenario_file)) as session:
                assert_delivers(session)


def test_a_solver_that_throws_leaves_the_last_design_in_force(monkeypatch, caplog):
    calls, solve_live = iter(range(10**6)), search.solve_live

    def faulty(*arguments, **options):
        if 10 <= next(calls) < 20:
            raise FloatingPointError("on purpose")
        return solve_live(*arguments, **options)

    monkeypatch.setattr(search, "solve_live", faulty)
    summary = Session(load_scenario(), 0.5, seed=1).run()
    assert all(tag["packets_ok"] == tag["packets_sent"] > 100 for tag in summary["tags"])
    assert caplog.text.count("the last design stays in force") == 1


def test_invalid_messages_never_reach_the_transmitter(scenario_file):
    scenario = load_scenario(scenario_file)
    idle = json.loads(Planner(scenario).message.encode())

    def message(version, **changes):
        return json.dumps(idle | {"version": version} | changes).encode()

    publisher = Publisher(scenario.controller.endpoint, scenario.controller.keys)
    with contextlib.closing(publisher), running(scenario) as session:

        def send_until_applied(version):
            def applied():
                publisher.send(message(version))
                return session.scoreboard.latest and session.scoreboard.latest.design == version

            wait_until(applied)

        send_until_applied(5)
        for data in (
            message(4),
            message(6, beam=[[0.9, 0]] * 4),
            message(7, beam=[[float("nan"), 0]] * 4),
            message(8, tags=[{"alpha": 1}] * 3),
            message(9)[:-9],
            message(12, frame=2**61, next_frame=2**61 + 1),
            message(13, sounding=False, next_frame=2**61),
            message(10, padding="x" * (1 << 25)),
        ):
            publisher.send(data)
        wait_until(lambda: sum(session.reader.refused().values()) == 8)
        frame = session.scoreboard.latest.frame
        wait_until(lambda: session.scoreboard.latest.frame > frame + 8)
        assert session.scoreboard.latest.design == 5
        assert session.reader.refused() == {
            "stale": 1,
            "malformed": 3,
            "alpha too high": 1,
            "oversized": 1,
            "too far ahead": 1,
            "unsounded too long": 1,
        }
        send_until_applied(11)


def test_a_peer_without_the_key_gets_nothing_out_or_in(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    create_keys(ours)
    create_keys(theirs)
    with contextlib.ExitStack() as stack:

        def subscribe(publisher, keys):
            heard = []
            stack.callback(Subscriber(publisher.endpoint, heard.append, keys).close)
            return heard

        real, plain, other = (
            stack.enter_context(contextlib.closing(Publisher("tcp://127.0.0.1:*", keys)))
            for keys in (ours, None, theirs)
        )
        # Knowing the publisher's public key is not enough.
        guesser = stack.enter_context(stack.enter_context(zmq.Context()).socket(zmq.SUB))
        guesser.linger = 0
        guesser.curve_serverkey = load_keys(ours).publisher_public
        guesser.curve_publickey, guesser.curve_secretkey = zmq.curve_keypair()
        guesser.subscribe(b"")
        guesser.connect(real.endpoint)
        denied = [
            subscribe(*pair)
            for pair in ((real, None), (real, theirs), (plain, ours), (other, ours))
        ]
        admitted = subscribe(real, ours)

        def exchanged():
            for publisher in (real, plain, other):
                publisher.send(b"design")
            return len(admitted) > 60

        wait_until(exchanged)
        assert denied == [[]] * 4
        assert not guesser.poll(0)


def test_keys_are_private_and_never_replaced(tmp_path):
    assert bscreader("keys", tmp_path / "keys").returncode == 0
    assert {path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")} == {0}
    assert_refused(bscreader("keys", tmp_path / "keys"), "already exists")
    assert_refused(bscreader("run", "--set", f"controller.keys={tmp_path}"), "key_secret")


def test_two_readers_run_side_by_side():
    with running(load_scenario()) as one, running(load_scenario()) as two:
        assert_delivers(one)
        assert_delivers(two)
