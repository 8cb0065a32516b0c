"""What `bscreader run` and `bscreader replay` show."""

import json
import math
import threading
from typing import Any

import click
from rich import box
from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from bscreader.cli.live_display import LiveDisplay
from bscreader.experiments.sessions.base import ScoredFlowgraph
from bscreader.experiments.sessions.scoreboard import Scoreboard
from bscreader.results.tally import decibels_if_heard, trouble
from bscreader.scenario import Scenario

_REFRESH_S = 0.25
_CURES = {
    "absent": "nothing answers in its sounding slot; check its number, power and range",
    "too weak": "bring it nearer, raise the power, or try the proportional-fair objective",
    "not served": "it is heard, but the objective gains nothing by it; try proportional-fair",
    "ADC clipping": "lower the receive gain, or set controller.max_leakage_dbfs = -3",
    "no frame sync": "the marker is not heard; check the cables, or set radio.known_delay_samples",
    "no design yet": "the controller has sent none; run for longer, or check that it is up",
    "not found": "no probe has found it yet; run for longer, bring it nearer, or lower tags.count",
    "NaN samples": "the sample source is broken",
}
_GEN2_CURES = _CURES | {
    "absent": "it does not answer its Select; check its EPC, and bring it nearer",
    "no frame sync": "the commands are not heard; check cables, or set radio.known_delay_samples",
    "no design yet": "the search for EPCs is not over; run for longer, or list them in gen2.epcs",
}


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _tag_table(tags: list[dict[str, Any]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("tag", "α", "SINR dB", "predicted", "mode", "packets", "kbit/s"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("state", no_wrap=True)
    for tag in tags:
        table.add_row(
            str(tag["tag"]),
            _number(tag["alpha"], 3),
            _number(tag["sinr_db"], 1),
            _number(tag["sinr_predicted_db"], 1),
            tag["mode"] or "-",
            f"{tag['packets_ok']}/{tag['packets_sent']}",
            _number(tag["goodput_bps"] / 1e3, 1),
            Text(tag["problem"] or "ok", "red" if tag["problem"] else "green"),
        )
    return table


def print_summary(scenario: Scenario, summary: dict[str, Any]) -> None:
    """The closing summary, on standard output."""
    console = Console(markup=False, highlight=False, soft_wrap=True)
    ending = ", stopped early" if summary["interrupted"] else ""
    console.print(
        f"{scenario.radio.antennas} antennas, {scenario.tags.count} tags,"
        f" {' and '.join(scenario.controller.methods)} design: {summary['seconds']:.2f} s of signal"
        f" at {summary['realtime_factor']:.1f} times real time{ending}\n"
    )
    console.print(_tag_table(summary["tags"]))
    ideal = summary["sum_rate_true_csi"]
    console.print(
        f"\ngoodput   {summary['goodput_bps'] / 1e3:.1f} kbit/s"
        f"\nsum rate  {summary['sum_rate']:.1f} bit/s/Hz from measured SINR"
        + ("" if ideal is None else f"; {ideal:.1f} with the true channel")
        + f"\ndesigns   {summary['designs_applied']} applied in {summary['frames']} frames"
    )
    if (summary["leakage_depth_db"] or 0) >= 3:
        console.print(f"leakage   cancelled by {summary['leakage_depth_db']:.0f} dB")
    if events := [
        f"{name} {count}" for name, count in summary.get("radio_events", {}).items() if count
    ]:
        console.print(f"radio     {', '.join(events).replace('_', ' ')}")
    for event, count in summary["event_counts"].items():
        console.print(f"event     {event}" + (f", {count} times" if count > 1 else ""))
    for reason, count in summary.get("messages_refused", {}).items():
        console.print(f"refused   {count} design messages: {reason}")
    for name, method in summary["methods"].items() if len(summary["methods"]) > 1 else ():
        console.print(
            f"{name}: {method['goodput_bps'] / 1e3:.1f} kbit/s and {method['sum_rate']:.1f}"
            f" bit/s/Hz in its {method['frames']} frames"
        )
    is_gen2 = scenario.link.protocol == "gen2"
    cures, check = (_GEN2_CURES, "seemed sure") if is_gen2 else (_CURES, "passed the CRC")
    for tag in summary["tags"]:
        if tag.get("epc"):
            console.print(f"tag {tag['tag']}: EPC {tag['epc']}")
        if tag["packets_wrong"]:
            console.print(f"tag {tag['tag']}: {tag['packets_wrong']} {check} but were wrong")
        if tag["problem"]:
            console.print(f"tag {tag['tag']}: {tag['problem']}: {cures[tag['problem']]}")


class LiveTable(LiveDisplay):
    """The state of the newest frame, on standard error where that is a terminal."""

    def __init__(self, scenario: Scenario, scoreboard: Scoreboard) -> None:
        self._scoreboard = scoreboard
        self._seconds = (scoreboard.num_frames or math.inf) * scenario.frame_s
        super().__init__(_REFRESH_S)

    def refresh(self) -> None:
        latest = self._scoreboard.latest
        if latest is None or not self._is_due():
            return
        summary = self._scoreboard.summary()
        for index, tag in enumerate(summary["tags"]):
            if latest.expected[index]:
                tag["alpha"] = latest.alpha[index]
                tag["mode"] = latest.mode_name[index]
                tag["sinr_db"] = decibels_if_heard(latest.sinr[index])
                tag["sinr_predicted_db"] = decibels_if_heard(latest.sinr_predicted[index])
            tag["problem"] = trouble(latest, index)
        total = "" if math.isinf(self._seconds) else f" of {self._seconds:.1f}"
        status = Text(
            f"{summary['seconds']:.1f}{total} s   sum rate {latest.sum_rate:.1f} bit/s/Hz"
            f"   leakage {latest.depth_db:.0f} dB down   Ctrl-C stops"
        )
        self._live.update(
            Group(status, _tag_table(summary["tags"]), Text(", ".join(latest.events), "red")),
            refresh=True,
        )


def run_and_report(session: ScoredFlowgraph, interrupted: threading.Event, as_json: bool) -> None:
    """Run under a live table, and print the summary even if the recording has failed."""
    with LiveTable(session.scenario, session.scoreboard) as live:

        def keep_going() -> bool:
            live.refresh()
            return not interrupted.is_set()

        summary = session.run(keep_going) | {"interrupted": interrupted.is_set()}
    if as_json:
        click.echo(json.dumps(summary, allow_nan=False))
    else:
        print_summary(session.scenario, summary)
    if session.recorder and session.recorder.failure:
        raise session.recorder.failure
