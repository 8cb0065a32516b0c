"""Where trials run: in this process, on local cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from bscreader.errors import InputError

_CONNECT_TIMEOUT_S = 5


class Workers(NamedTuple):
    executor: Executor
    max_pending: int
    raise_if_interrupted: Callable[[], None] = lambda: None


class _InlineExecutor(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*args, **kwargs))
        return future


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and exits with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def exit_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _interrupt_held_back() -> Iterator[Callable[[], None]]:
    """Ctrl-C raises only in the function that this yields, or at the end.

    Raised just anywhere, it can leave a future locked, and the pool then never shuts down.
    """
    received: list[int] = []

    def raise_if_interrupted() -> None:
        if received:
            raise KeyboardInterrupt

    would_raise = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if would_raise:
        signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield raise_if_interrupted
    finally:
        if would_raise:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        raise_if_interrupted()


@contextmanager
def local_workers(count: int | None) -> Iterator[Workers]:
    """One per usable core unless told."""
    if count is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if count == 1:
        yield Workers(_InlineExecutor(), 1)
        return
    others = set(multiprocessing.active_children())
    with _interrupt_held_back() as raise_if_interrupted:
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield Workers(pool, 2 * count, raise_if_interrupted)
        except BaseException:
            # A running trial can take minutes, and its result would no longer be recorded.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
        finally:
            pool.shutdown()


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--dask needs Dask: pip install 'gr-bscreader[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--dask {address}: no scheduler answers ({error}): give the address that"
            " `dask scheduler` prints"
        ) from None
    with client:
        # An adaptive cluster may have no workers until it sees tasks.
        threads = sum(client.nthreads().values())
        try:
            yield Workers(client.get_executor(pure=False), max(4 * threads, 64))
        except Exception as error:
            if isinstance(error, CancelledError | KilledWorker) or client.status != "running":
                raise BrokenExecutor from error
            raise
