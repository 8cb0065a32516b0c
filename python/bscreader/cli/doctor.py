"""`bscreader doctor`."""

import json
import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.cli.scenario_options import scenario_from, scenario_options
from bscreader.errors import InputError
from bscreader.experiments.doctor.finding import Finding
from bscreader.experiments.doctor.installation import check_installation

if TYPE_CHECKING:
    from bscreader.experiments.doctor.survey import Survey
    from bscreader.scenario import Scenario

REPORT_VERSION = 1
_MAX_SECONDS = 60
_RADIO_NAMES = {"usrp": "USRP", "stand-in": "Stand-in USRP", "simulation": "Simulated radio"}


@click.command("doctor", short_help="Check the installation and a radio, and say what to change.")
@scenario_options
@click.option("--seconds", default=1.0, show_default=True, help="Signal time to measure over.")
@click.option("--seed", default=1, show_default=True, help="Seeds a simulated world.")
@click.option(
    "--tx-full-scale",
    "tx_dbm",
    type=float,
    metavar="DBM",
    help="What one port sends at amplitude 1, at the scenario's gain.",
)
@click.option(
    "--rx-full-scale",
    "rx_dbm",
    type=float,
    metavar="DBM",
    help="The input that fills the converter, at the scenario's gain.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the report as one JSON object.")
@click.pass_context
def command(
    context: click.Context,
    source: str,
    assignments: tuple[str, ...],
    seconds: float,
    seed: int,
    tx_dbm: float | None,
    rx_dbm: float | None,
    as_json: bool,
) -> None:
    """Check the installation and, given a SCENARIO, its radio. A USRP then transmits.

    It measures the delay, each antenna pair's leakage, the ADC headroom, the noise floor and which
    tags answer, and for Gen2 tags the round trip. Levels are relative unless you give both full
    scales. The exit status is 1 if a check fails.

    \b
    Examples:
      bscreader doctor
      bscreader doctor lab --json
      bscreader doctor apps/scenarios/b210.toml --set radio.kind=stand-in
    """
    if not 0 < seconds <= _MAX_SECONDS:
        raise InputError(f"--seconds {seconds:g}: give a time above 0 and up to {_MAX_SECONDS}")
    if (tx_dbm is None) != (rx_dbm is None) or not math.isfinite((tx_dbm or 0) + (rx_dbm or 0)):
        raise InputError("--tx-full-scale and --rx-full-scale: give both, as numbers in dBm")
    named = context.get_parameter_source("source") != click.core.ParameterSource.DEFAULT
    scenario = scenario_from(source, assignments) if named or assignments else None

    installation, radio = check_installation(), list[Finding]()
    survey = isolation_db = None
    if scenario and not _failed(installation):
        from bscreader.experiments.doctor.diagnosis import Calibration, diagnose

        calibration = None if tx_dbm is None or rx_dbm is None else Calibration(tx_dbm, rx_dbm)
        survey, radio = _survey(scenario, seconds, seed)
        if survey:
            radio = [*diagnose(scenario, survey, calibration), *radio]
            if calibration and survey.levels:
                isolation_db = calibration.isolation_db(survey.levels)

    if as_json:
        report: dict[str, Any] = {
            "format_version": REPORT_VERSION,
            "installation": [asdict(finding) for finding in installation],
            "radio": [asdict(finding) for finding in radio],
            "measurements": asdict(survey) | {"isolation_db": isolation_db} if survey else None,
        }
        click.echo(json.dumps(report, allow_nan=False))
    else:
        from bscreader.cli.doctor_display import print_findings, print_levels

        print_findings("Installation", installation)
        if scenario and radio:
            print_findings(_RADIO_NAMES.get(scenario.radio.kind, "Radio"), radio)
        if survey and survey.levels:
            print_levels(survey.levels, isolation_db)
        if not scenario:
            click.echo("To measure a radio, name its scenario: bscreader doctor lab")
    context.exit(_failed(installation + radio))


def _failed(findings: list[Finding]) -> int:
    return int(any(finding.status == "fail" for finding in findings))


def _survey(
    scenario: "Scenario", seconds: float, seed: int
) -> tuple["Survey | None", list[Finding]]:
    """The survey and any round trip, or the reason that there are none."""
    from bscreader.experiments.doctor.round_trip import check_loop, check_round_trip
    from bscreader.experiments.doctor.survey import survey
    from bscreader.radio.errors import RadioError

    interrupted = on_interrupt()
    try:
        # This comes first, since the survey's streamers may outlive it.
        findings = check_round_trip(scenario, seed, lambda: not interrupted.is_set())
        if refusals := check_loop(scenario):
            if interrupted.is_set():
                raise click.Abort
            return None, findings + refusals
        measured = survey(scenario, seconds, seed, lambda: not interrupted.is_set())
    except RadioError as error:
        detail, _, advice = str(error).rpartition("; ")
        return None, [Finding("device", "fail", detail or advice, advice if detail else "")]
    if measured is None:
        raise click.Abort
    return measured, findings
