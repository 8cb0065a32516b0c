"""What a live session and a replay share: a scoreboard, and perhaps a recorder."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import gr

from bscreader.blocks import recorder
from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.scoreboard import Scoreboard
from bscreader.scenario import Scenario

PROGRESS_S = 0.1


class ScoredFlowgraph(ABC):
    """A flowgraph whose `receiver` block feeds a scoreboard, and a recorder if given a folder."""

    def __init__(
        self,
        scenario: Scenario,
        receiver: Any,
        scoreboard: Scoreboard,
        folder: Path | None,
        samples: bool,
    ) -> None:
        self.scenario = scenario
        self.scoreboard = scoreboard
        self.top_block = gr.top_block("bscreader")
        self.tap = MessageTap(scoreboard.add)
        self.recorder = recorder(scenario, folder, samples) if folder else None
        # One port keeps the order: a frame's packets, then its metrics.
        for port in ("packets", "metrics"):
            self.top_block.msg_connect(receiver, port, self.tap, "in")
            if self.recorder:
                self.top_block.msg_connect(receiver, port, self.recorder, "log")
        if self.recorder:
            self.recorder.end_frame = scoreboard.num_frames

    @abstractmethod
    def run(self, keep_going: Callable[[], bool] = lambda: True) -> dict[str, Any]:
        """Run to the end, or until `keep_going`, asked ten times a second, says no."""

    def conclude(self, **fields: Any) -> dict[str, Any]:
        """The summary, which also goes into the folder."""
        self.tap.raise_failure()
        summary = self.scoreboard.summary() | fields
        if self.recorder:
            self.recorder.write_summary(summary)
        return summary
