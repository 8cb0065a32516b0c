"""ZMQ publishers and subscribers: on this host alone, or anywhere under CURVE."""

import contextlib
import ipaddress
import threading
import weakref
from collections.abc import Callable

import zmq
from zmq.utils import z85

from bscreader.errors import InputError
from bscreader.messages.design import MAX_MESSAGE_BYTES
from bscreader.messages.keys import Keys, KeysFolder, load_keys

_POLL_MS = 50


def checked_endpoint(endpoint: str, keys: KeysFolder = None) -> str:
    """The endpoint as ZMQ takes it. Without keys it must be out of other hosts' reach."""
    scheme, _, address = endpoint.partition("://")
    host, _, port = address.rpartition(":")
    if scheme == "ipc" and address:
        return endpoint
    if scheme != "tcp" or not (port == "*" or (port.isdecimal() and 0 < int(port) < 65536)):
        raise InputError(f"endpoint {endpoint}: write tcp://127.0.0.1:PORT or ipc://PATH")
    host = "127.0.0.1" if host == "localhost" else host
    if keys:
        load_keys(keys)
    elif not _is_loopback(host):
        raise InputError(
            f"endpoint {endpoint}: any address but loopback needs keys; make them with"
            " `bscreader keys` and name their folder"
        )
    return f"tcp://{host}:{port}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _close(
    closing: threading.Event,
    threads: list[threading.Thread],
    context: zmq.Context,
    _socket: zmq.Socket,
) -> None:
    closing.set()
    for thread in threads:
        thread.join()
    context.destroy(linger=0)


class _Socket:
    """Each has its own context, so that closing it frees the port at once."""

    def __init__(self, kind: int, endpoint: str, keys: KeysFolder) -> None:
        self.endpoint = checked_endpoint(endpoint, keys)
        self._keys: Keys | None = load_keys(keys) if keys else None
        self._context = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.linger = 0
        self._socket.ipv6 = "[" in self.endpoint

        self._socket.reconnect_ivl = 10
        # Only heartbeats reveal a host that has lost power, since it closes no connection.
        self._socket.heartbeat_ivl, self._socket.heartbeat_timeout = 1000, 5000
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []
        # A context that is collected with its socket open would wait for ever.
        self.close = weakref.finalize(
            self, _close, self._closing, self._threads, self._context, self._socket
        )

    def _attach(self, attach: Callable[[str], object]) -> None:
        try:
            attach(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            busy = error.errno == zmq.EADDRINUSE
            cure = "stop the other reader, or choose another port" if busy else "check the address"
            reason = zmq.strerror(error.errno)
            raise InputError(f"endpoint {self.endpoint}: {reason}; {cure}") from None

    def _listen(self, socket: zmq.Socket, on_frames: Callable[[list[bytes]], None]) -> None:
        def listen() -> None:
            while not self._closing.is_set():
                with contextlib.suppress(zmq.Again):
                    on_frames(socket.recv_multipart())

        socket.rcvtimeo = _POLL_MS
        self._threads.append(threading.Thread(target=listen, daemon=True))
        self._threads[-1].start()


class Publisher(_Socket):
    """Sends to whoever listens, and never blocks. A port of `*` takes a free one."""

    def __init__(self, endpoint: str, keys: KeysFolder = None) -> None:
        super().__init__(zmq.PUB, endpoint, keys)
        # A subscriber checks the size itself, since ZMQ would end its connection for good.
        self._socket.maxmsgsize = MAX_MESSAGE_BYTES
        if self._keys:
            self._admit_only(self._keys.subscriber_public)
            self._socket.curve_server = True
            self._socket.curve_secretkey = self._keys.publisher_secret
        self._attach(self._socket.bind)
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def send(self, data: bytes) -> None:
        self._socket.send(data)

    def _admit_only(self, public_key: bytes) -> None:
        # CURVE alone admits any client; this answers ZMQ's authentication requests (RFC 27).
        gate = self._context.socket(zmq.REP)
        gate.bind("inproc://zeromq.zap.01")

        def answer(request: list[bytes]) -> None:
            known = request[5:] == [b"CURVE", z85.decode(public_key)]
            gate.send_multipart([b"1.0", request[1], b"200" if known else b"400", b"", b"", b""])

        self._listen(gate, answer)


class Subscriber(_Socket):
    """Calls `on_message` from a thread of its own until it is closed."""

    def __init__(
        self, endpoint: str, on_message: Callable[[bytes], None], keys: KeysFolder = None
    ) -> None:
        super().__init__(zmq.SUB, endpoint, keys)
        self._socket.subscribe(b"")
        if self._keys:
            self._socket.curve_serverkey = self._keys.publisher_public
            self._socket.curve_publickey = self._keys.subscriber_public
            self._socket.curve_secretkey = self._keys.subscriber_secret
        self._attach(self._socket.connect)
        self._listen(self._socket, lambda frames: on_message(b"".join(frames)))
