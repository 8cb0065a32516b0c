"""The reader and its radio, run for a stretch of signal time."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bscreader.blocks import reader
from bscreader.blocks.ports import connect_all
from bscreader.errors import InputError
from bscreader.experiments.sessions.base import PROGRESS_S, ScoredFlowgraph
from bscreader.experiments.sessions.front_ends import open_front_end
from bscreader.experiments.sessions.scoreboard import Scoreboard
from bscreader.results.run_folder.folder import require_new
from bscreader.scenario import Scenario, load_scenario
from bscreader.sim.referee import Referee

_RECORDER_PATIENCE_S = 5.0


class Session(ScoredFlowgraph):
    """One run. `seconds` is rounded up to whole frames; infinity runs until it is stopped."""

    def __init__(
        self,
        scenario: Scenario,
        seconds: float,
        seed: int,
        folder: Path | None = None,
        samples: bool = True,
    ) -> None:
        if not seconds > 0:
            raise InputError(f"seconds = {seconds}: give a time above 0")
        if folder:
            require_new(folder)
        simulated, settings = scenario.radio.has_simulated_air, scenario.controller
        live = scenario
        if simulated and not settings.external and "endpoint" not in settings.model_fields_set:
            # Nothing outside needs to find a simulation, and two can then run side by side.
            live = load_scenario(scenario, controller={"endpoint": "tcp://127.0.0.1:*"})
        self._seed = seed if simulated else None
        self.reader = reader(live)
        try:
            self.front_end = open_front_end(live, seed, self.reader.endpoint)
        except BaseException:
            self.reader.close()
            raise

        frames = seconds / scenario.frame_s
        num_frames = None if math.isinf(frames) else math.ceil(frames)
        scoreboard = Scoreboard(scenario, num_frames, Referee(scenario) if simulated else None)
        super().__init__(scenario, self.reader, scoreboard, folder, samples)
        top, antennas = self.top_block, scenario.radio.antennas
        connect_all(top, antennas, self.reader, self.front_end.block, self.reader)
        if self.front_end.truth_port:
            top.msg_connect(*self.front_end.truth_port, self.tap, "in")
        if self.recorder:
            top.msg_connect(self.reader, "designs", self.recorder, "log")
            top.msg_connect(self.reader, "frames", self.recorder, "log")
            connect_all(top, antennas if samples else 0, self.front_end.block, self.recorder)

    def run(self, keep_going: Callable[[], bool] = lambda: True) -> dict[str, Any]:
        self.scoreboard.start_clock()
        try:
            self.top_block.start()
            while not self.scoreboard.finished.wait(PROGRESS_S) and keep_going():
                self.tap.raise_failure()
                self.front_end.check()
            self.scoreboard.close()
            self._let_the_recorder_catch_up()
        finally:
            self.scoreboard.close()
            self.top_block.stop()
            self.top_block.wait()
        return self.conclude(
            seed=self._seed,
            radio_events=self.front_end.events(),
            messages_refused=self.reader.refused(),
        )

    def _let_the_recorder_catch_up(self) -> None:
        """Every frame that was counted must be in the recording."""
        latest, deadline = self.scoreboard.latest, time.monotonic() + _RECORDER_PATIENCE_S
        if not self.recorder or not latest:
            return
        self.recorder.end_frame = latest["frame"] + 1
        while not self.recorder.holds(latest) and time.monotonic() < deadline:
            time.sleep(0.005)
