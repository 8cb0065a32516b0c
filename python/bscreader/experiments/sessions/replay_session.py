"""A recorded run, decoded again."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bscreader.blocks import replay
from bscreader.experiments.sessions.base import PROGRESS_S, ScoredFlowgraph
from bscreader.experiments.sessions.scoreboard import Scoreboard


class ReplaySession(ScoredFlowgraph):
    """It counts the frames that the run counted, or all there are if the run was cut short."""

    def __init__(self, recording: Path, folder: Path | None = None) -> None:
        self._replay = replay(recording)
        scenario = self._replay.scenario
        scoreboard = Scoreboard(scenario, self._replay._counted_frames, None)
        super().__init__(scenario, self._replay, scoreboard, folder, samples=False)

    def run(self, keep_going: Callable[[], bool] = lambda: True) -> dict[str, Any]:
        self.scoreboard.start_clock()
        self.top_block.start()
        playing = threading.Thread(target=self.top_block.wait)
        playing.start()
        try:
            while playing.is_alive() and keep_going():
                playing.join(PROGRESS_S)
        finally:
            self.top_block.stop()
            playing.join()
        self._replay._chain.drain()
        self._replay.check()
        return self.conclude()
