"""Runs a planner on a thread of its own and publishes its designs."""

import logging
import queue
import threading
from collections import deque

from bscreader.control.planner import Planner, Report
from bscreader.messages.reports import decode_report
from bscreader.messages.transport import Publisher
from bscreader.scenario import Scenario

_log = logging.getLogger(__name__)

# The whole state is repeated this often, so that a late or restarted subscriber catches up.
_REPEAT_S = 0.02
_MAX_WAITING_REPORTS = 256
# A planner numbers its designs past the reader's, and past this it would run out of numbers.
_LAST_VERSION_TO_FOLLOW = 2**61


class ControllerService:
    """Binds at once, so that a busy port is an error where the caller can see it.

    In `lockstep` it answers every `csi` report, once the frame before it has its `status`.
    Otherwise it waits for nothing, and when it falls behind it answers only the newest.
    """

    def __init__(self, scenario: Scenario, lockstep: bool) -> None:
        self.planner = Planner(scenario)
        self.designs = self.refused = 0
        self._scenario = scenario
        self._reader_session: str | None = None
        self._lockstep = lockstep
        self._keys = scenario.controller.keys
        self._publisher: Publisher | None = Publisher(scenario.controller.endpoint, self._keys)
        self.endpoint = self._publisher.endpoint
        self._inbox: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self._soundings: deque[Report] = deque(maxlen=_MAX_WAITING_REPORTS)
        self._statuses: deque[Report] = deque(maxlen=_MAX_WAITING_REPORTS)
        self._answered_frame = self._decoded_frame = -1
        self._thread: threading.Thread | None = None
        self._stopping = False
        self._resuming_at_frame: int | None = None

    def submit(self, report: Report) -> None:
        """Hand over a `csi` or `status` report without waiting."""
        if report["kind"] not in ("csi", "status") or not isinstance(report["frame"], int):
            raise ValueError("this is no csi or status report")
        if self._inbox.qsize() < _MAX_WAITING_REPORTS:
            self._inbox.put(report)

    def submit_encoded(self, data: bytes) -> None:
        """The same for a report message from another process."""
        try:
            self.submit(decode_report(data))
        except ValueError:
            self.refused += 1

    def start(self) -> None:
        self._publisher = self._publisher or Publisher(self.endpoint, self._keys)
        if self._stopping and self._lockstep:
            # Stopping dropped the samples whose reports a lockstep would wait for. So it moves on
            # by the clock, until a frame sent after the restart is answered.
            self._resuming_at_frame = self.planner.message.next_frame
        self._stopping = False
        self._thread = threading.Thread(target=self._serve, args=(self._publisher,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Join the thread and free the port. `start` may follow."""
        if self._thread:
            self._stopping = True
            self._inbox.put(None)
            self._thread.join()
        if self._publisher:
            self._publisher.close()
        self._thread = self._publisher = None

    def _serve(self, publisher: Publisher) -> None:
        publisher.send(self.planner.message.encode())
        while not self._stopping:
            try:
                self._file(self._inbox.get(timeout=_REPEAT_S))
            except queue.Empty:
                if self._resuming_at_frame is not None:
                    delay_frames = self._scenario.controller.delay_frames
                    self.planner.plan(self.planner.message.next_frame - delay_frames)
                publisher.send(self.planner.message.encode())
            while not self._inbox.empty():
                self._file(self._inbox.get())
            while self._soundings and not (
                self._lockstep and self._decoded_frame < self._answered_frame
            ):
                if self._answer(self._soundings.popleft()):
                    self.designs += 1
                    publisher.send(self.planner.message.encode())

    def _file(self, report: Report | None) -> None:
        if report and report.get("session") != self._reader_session:
            # A reader that has restarted counts its frames from 0 again.
            if self._reader_session:
                self._start_over()
                self._soundings.clear()
            self._reader_session = report.get("session")
        if report and report["kind"] == "csi":
            self._soundings.append(report)
        elif report:
            self._statuses.append(report)
            self._decoded_frame = report["frame"]

    def _start_over(self) -> None:
        methods, self.planner = self.planner.methods, Planner(self._scenario)
        self.planner.methods = methods
        self._statuses.clear()

    def _refuse(self, error: Exception) -> None:
        self.refused += 1
        if self.refused == 1:
            _log.warning("Refused a report: %r", error)

    def _answer(self, report: Report) -> bool:
        """Whether there is a new design. No report may end the thread, or silence it for good."""
        if not self._lockstep and report["frame"] < self._answered_frame:
            # The last report was ahead of its time, and the planner would wait for that frame.
            self._start_over()
        try:
            return self._plan_after(report)
        except Exception as error:
            self._refuse(error)
            self._start_over()
            return False

    def _plan_after(self, report: Report) -> bool:
        self._answered_frame = frame = report["frame"]
        if report.get("design", 0) > _LAST_VERSION_TO_FOLLOW:
            report = {**report, "design": 0}
        earlier: list[Report] = []
        # One that is ahead of its time must not hold up those behind it.
        for _ in range(len(self._statuses)):
            status = self._statuses.popleft()
            (earlier if status["frame"] < frame else self._statuses).append(status)
        try:
            self.planner.observe(report, earlier)
        except (LookupError, TypeError, ValueError) as error:
            self._refuse(error)
        planned = (self._lockstep or not self._soundings) and self.planner.plan(frame)
        if planned and report.get("locked") and frame >= (self._resuming_at_frame or 0):
            self._resuming_at_frame = None
        return planned
