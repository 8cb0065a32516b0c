"""Puts the two kinds of report into the order in which the planner takes them."""

from collections import deque

from bscreader.messages.reports import FrameStatus, Report, SoundingReport


class ReportQueue:
    """Holds at most `capacity` reports of each kind, the newest ones. None means no limit."""

    def __init__(self, capacity: int | None) -> None:
        #: The frame of the sounding report that was taken last.
        self.taken_frame = -1
        self._decoded_frame = -1
        self._soundings: deque[SoundingReport] = deque(maxlen=capacity)
        self._statuses: deque[FrameStatus] = deque(maxlen=capacity)

    @property
    def has_sounding(self) -> bool:
        return bool(self._soundings)

    @property
    def awaits_status(self) -> bool:
        """Whether the frame that was taken last has yet to be decoded."""
        return self._decoded_frame < self.taken_frame

    def add(self, report: Report) -> None:
        if isinstance(report, SoundingReport):
            self._soundings.append(report)
        else:
            self._statuses.append(report)
            self._decoded_frame = report.frame

    def take(self) -> tuple[SoundingReport, list[FrameStatus]]:
        """The oldest sounding report, and the statuses of the frames before it."""
        report = self._soundings.popleft()
        self.taken_frame = report.frame
        earlier: list[FrameStatus] = []
        # All are looked at, so that one with a wrong frame number cannot block the others.
        for _ in range(len(self._statuses)):
            status = self._statuses.popleft()
            (earlier if status.frame < report.frame else self._statuses).append(status)
        return report, earlier
