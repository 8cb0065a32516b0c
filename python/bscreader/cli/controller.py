"""`bscreader controller`."""

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.cli.scenario_options import method_option, scenario_from, scenario_options

_QUIET_S = 2.0


@click.command("controller", short_help="Run the controller as a process of its own.")
@scenario_options
@method_option
def command(source: str, assignments: tuple[str, ...], method: str | None) -> None:
    """Make the designs for a reader whose SCENARIO has `controller.external = true`.

    Give both the same scenario. Either may start first, or restart. Ctrl-C stops it.

    \b
    Example:
      bscreader controller bench.toml --method joint
    """
    interrupted = on_interrupt()
    scenario = scenario_from(source, assignments, method)

    from bscreader.control.service import ControllerService
    from bscreader.messages.transport import Subscriber, checked_endpoint

    settings = scenario.controller
    checked_endpoint(settings.reports_endpoint, settings.keys)
    service = ControllerService(scenario, lockstep=False)
    service.start()
    reports = Subscriber(settings.reports_endpoint, service.submit_encoded, settings.keys)
    click.echo(f"designs on {service.endpoint}, reports from {reports.endpoint}", err=True)
    try:
        last_version, last_state = 0, ""
        while not interrupted.wait(_QUIET_S):
            version = service.planner.message.version
            state = "waiting for the reader" if version == last_version else "designing"
            if state != last_state:
                click.echo(state, err=True)
            last_version, last_state = version, state
    finally:
        reports.close()
        service.stop()
    click.echo(f"{service.designs} designs sent, {service.refused} reports refused", err=True)
