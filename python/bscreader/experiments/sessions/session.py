"""The reader and its radio, run for a stretch of signal time."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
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
from bscreader.sim.gen2_referee import Gen2Referee
from bscreader.sim.referee import Referee

_CATCH_UP_LIMIT_S = 5.0


def _referee(scenario: Scenario, seed: int) -> Referee | None:
    if not scenario.radio.has_simulated_air:
        return None
    return Gen2Referee(scenario, seed) if scenario.link.protocol == "gen2" else Referee(scenario)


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
            # No other program needs this port, so any free one lets two simulations run at once.
            live = load_scenario(scenario, controller={"endpoint": "tcp://127.0.0.1:*"})
        self._seed = seed if simulated else None
        # Rounded, so that a whole number of frames does not become one more.
        frames = round(seconds / scenario.frame_s, 9)
        num_frames = None if math.isinf(frames) else max(math.ceil(frames), 1)
        with ExitStack() as opened:
            self.reader = opened.enter_context(reader(live))
            self.front_end = open_front_end(live, seed, self.reader.endpoint)
            opened.callback(self.front_end.close)
            scoreboard = Scoreboard(scenario, num_frames, _referee(scenario, seed))
            super().__init__(scenario, self.reader, scoreboard, folder, samples)
            self._connect(samples)
            self._opened = opened.pop_all()

    def _connect(self, samples: bool) -> None:
        top, antennas = self.top_block, self.scenario.radio.antennas
        connect_all(top, antennas, self.reader, self.front_end.block, self.reader)
        if self.front_end.truth_port:
            top.msg_connect(*self.front_end.truth_port, self.tap, "in")
        if self.recorder:
            top.msg_connect(self.reader, "designs", self.recorder, "log")
            top.msg_connect(self.reader, "frames", self.recorder, "log")
            connect_all(top, antennas if samples else 0, self.front_end.block, self.recorder)

    def close(self) -> None:
        """Close the front end and the reader. Closing twice does no harm."""
        self._opened.close()

    def run(self, keep_going: Callable[[], bool] = lambda: True) -> dict[str, Any]:
        self.scoreboard.start_clock()
        try:
            self.top_block.start()
            while not self.scoreboard.finished.wait(PROGRESS_S) and keep_going():
                self.tap.raise_failure()
                self.front_end.check()
            if not self.scoreboard.finished.is_set():
                # Frames that are decoded by now still count, though they wait in these queues.
                self.reader._chain.monitor.catch_up(_CATCH_UP_LIMIT_S)
                self.tap.catch_up(_CATCH_UP_LIMIT_S)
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
        latest, deadline = self.scoreboard.latest, time.monotonic() + _CATCH_UP_LIMIT_S
        if not self.recorder or not latest:
            return
        self.recorder.end_frame = latest.frame + 1
        while not self.recorder.holds(latest) and time.monotonic() < deadline:
            time.sleep(0.005)
