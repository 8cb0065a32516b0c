"""Runs a planner on a thread of its own and publishes its designs."""

import logging
import queue
import threading
from dataclasses import replace
from enum import Enum, auto

from bscreader.control.deadline import design_budget_s
from bscreader.control.planner import Planner
from bscreader.control.report_queue import ReportQueue
from bscreader.messages.refusals import Refusals, explain
from bscreader.messages.report_json import decode_report
from bscreader.messages.reports import Report
from bscreader.messages.transport import Publisher
from bscreader.scenario import Scenario

_log = logging.getLogger(__name__)

# The whole state is repeated this often, so that a late or restarted subscriber catches up.
_REPEAT_S = 0.02
_MOST_SILENCES = 64
_MAX_WAITING_REPORTS = 256
# A planner numbers its designs past the reader's, and past this it would run out of numbers.
_LAST_VERSION_TO_FOLLOW = 2**61


class _Signal(Enum):
    STOP = auto()
    REPORT_LOST = auto()


# A report comes with the session of the reader that sent it, if that is another process.
_Arrival = tuple[Report, str | None] | _Signal


class ControllerService:
    """Binds at once, so that a busy port is an error where the caller can see it.

    In `lockstep` it answers every sounding report, once the frame before it has its status, and
    takes as long as the solver needs. Otherwise each design has a deadline, and when the service
    falls behind it answers only the newest report.

    A lockstep reader sends no more frames until it is answered, so one lost report or design
    would stop both sides for good. After any fault, the service therefore recovers: whenever no
    report has come for a while it renews the last design, until reports flow again.
    """

    def __init__(self, scenario: Scenario, lockstep: bool) -> None:
        self._scenario, self._lockstep = scenario, lockstep
        # The stand-in's time, too, stands still while the solver works.
        time_waits = lockstep or scenario.radio.kind == "stand-in"
        self._budget_s = None if time_waits else design_budget_s(scenario)
        self.planner = Planner(scenario, self._budget_s)
        self.designs = self.failures = 0
        self._message = self.planner.message
        self._refusals = Refusals("report")
        self._logged_failures: set[type] = set()
        self._reader_session: str | None = None
        self._keys = scenario.controller.keys
        self._publisher: Publisher | None = Publisher(scenario.controller.endpoint, self._keys)
        self.endpoint = self._publisher.endpoint
        self._inbox: queue.SimpleQueue[_Arrival] = queue.SimpleQueue()
        # A lockstep run would not repeat if reports were dropped whenever the thread is slow.
        self._capacity = None if lockstep else _MAX_WAITING_REPORTS
        self._reports = ReportQueue(self._capacity)
        self._thread: threading.Thread | None = None
        self._stopping = False
        self._recovering_until_frame: int | None = None
        self._silences = 0

    @property
    def refused(self) -> int:
        """How many reports were refused."""
        return self._refusals.counts.total()

    def submit(self, report: Report, reader_session: str | None = None) -> None:
        """Hand over a report without waiting."""
        if self._capacity is None or self._inbox.qsize() < self._capacity:
            self._inbox.put((report, reader_session))

    def submit_encoded(self, data: bytes) -> None:
        """The same for a report message from another process."""
        antennas, num_tags = self._scenario.radio.antennas, self._scenario.tags.count
        try:
            self.submit(*decode_report(data, antennas, num_tags))
        except ValueError as error:
            self.refuse(error)

    def refuse(self, error: Exception) -> None:
        """Count and log a message that could not be read as a report."""
        self._refusals.add("malformed", explain(error))
        if self._lockstep:
            self._inbox.put(_Signal.REPORT_LOST)

    def start(self) -> None:
        self._publisher = self._publisher or Publisher(self.endpoint, self._keys)
        if self._stopping:
            # Stopping dropped the samples whose reports a lockstep run would wait for.
            self._begin_recovery()
        self._stopping = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Join the thread and free the port. `start` may follow."""
        if self._thread:
            self._stopping = True
            self._inbox.put(_Signal.STOP)
            self._thread.join()
        if self._publisher:
            self._publisher.close()
        self._thread = self._publisher = None

    def _serve(self) -> None:
        step = self._send
        while not self._stopping:
            try:
                step()
            except Exception as error:
                self._note_failure(error)
                self._begin_recovery()
            step = self._serve_arrivals

    def _serve_arrivals(self) -> None:
        try:
            arrival = self._inbox.get(timeout=_REPEAT_S)
        except queue.Empty:
            self._serve_silence()
            return
        self._silences = 0
        self._take_in(arrival)
        while not self._inbox.empty():
            self._take_in(self._inbox.get())
        while self._reports.has_sounding and not (self._lockstep and self._reports.awaits_status):
            self._answer_next()

    def _serve_silence(self) -> None:
        self._silences += 1
        # Each renewal waits twice as long as the last, or they would outrun a slow reader.
        is_due = self._silences.bit_count() == 1 or self._silences % _MOST_SILENCES == 0
        if self._recovering_until_frame is None or not is_due:
            self._send()
            return
        designs = self.designs
        # The status that these reports wait for may be the message that was lost.
        while self._reports.has_sounding:
            self._answer_next()
        if self.designs == designs:
            delay_frames = self._scenario.controller.delay_frames
            self._plan(self._message.next_frame - delay_frames, solve=False)

    def _take_in(self, arrival: _Arrival) -> None:
        if arrival is _Signal.REPORT_LOST:
            self._begin_recovery()
        if isinstance(arrival, _Signal):
            return
        report, session = arrival
        if session != self._reader_session and self._reader_session:
            # A reader that has restarted counts its frames from 0 again.
            self._reports = ReportQueue(self._capacity)
            self._replace_planner()
        self._reader_session = session
        self._reports.add(report)

    def _answer_next(self) -> None:
        previous_frame = self._reports.taken_frame
        report, statuses = self._reports.take()
        if not self._lockstep and report.frame < previous_frame:
            # The last report's frame number was too high, and the planner would wait for it.
            self._replace_planner()
        if report.design > _LAST_VERSION_TO_FOLLOW:
            report = replace(report, design=0)
        try:
            self.planner.observe(report, statuses)
        except Exception as error:
            self._note_failure(error)
        if self._lockstep or not self._reports.has_sounding:
            self._plan(report.frame)
        if report.locked and report.frame >= (self._recovering_until_frame or 0):
            self._recovering_until_frame = None

    def _plan(self, reported_frame: int, solve: bool = True) -> None:
        """Publish the design that follows that frame, if one is due."""
        try:
            if not self.planner.plan(reported_frame, solve):
                return
            message = self.planner.message
        except Exception as error:
            self._note_failure(error)
            last = self._message
            self._replace_planner()
            if not self._lockstep:
                return
            # The reader waits for an answer, and this one does not depend on any planner.
            start = max(reported_frame + self._scenario.controller.delay_frames, last.next_frame)
            message = last.renewed(last.version + 1, start, last.sounding_scale)
        self._message = message
        self.designs += 1
        self._send()

    def _send(self) -> None:
        if self._publisher:
            self._publisher.send(self._message.encode())

    def _replace_planner(self) -> None:
        """Forget all that was learnt, and begin a new session with the idle design."""
        methods, self.planner = self.planner.methods, Planner(self._scenario, self._budget_s)
        self.planner.methods = methods
        self._message = self.planner.message

    def _begin_recovery(self) -> None:
        if self._lockstep:
            # No frame from this one on has been sent yet, so the fault cannot have touched it.
            self._recovering_until_frame = self._message.next_frame
            self._silences = 0

    def _note_failure(self, error: Exception) -> None:
        self.failures += 1
        if type(error) not in self._logged_failures:
            self._logged_failures.add(type(error))
            _log.error("The controller failed on a frame, and carries on.", exc_info=error)
