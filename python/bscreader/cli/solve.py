"""`bscreader solve`: one design for a channel in a file."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bscreader.errors import InputError
from bscreader.limits import MAX_ANTENNAS, MAX_TAGS

if TYPE_CHECKING:
    import numpy as np

    from bscreader.designs import Design

FORMAT_VERSION = 1
_FILE = click.Path(path_type=Path)
# Each option that names a matrix, and whether its file may have a row per tag (--transpose).
_MATRICES = {
    "forward": True,
    "noise_covariance": False,
    "leakage_noise": False,
    "leakage": False,
    "true_channel": True,
    "true_forward": True,
}


def _watts(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    from pydantic import TypeAdapter

    from bscreader.scenario.units import Dbm

    if text is None:
        return None
    try:
        # A bare number could be watts or dBm.
        if text.rstrip()[-1:].isalpha():
            watts = 10 ** (TypeAdapter(Dbm).validate_python(text) / 10 - 3)
            if 0 < watts < math.inf:
                return watts
    except (ValueError, OverflowError):
        pass
    raise click.BadParameter(f"{text!r}: give a power with its unit, like 20dBm, 100mW or 1e-17W")


def _floors_w(
    context: click.Context, option: click.Parameter, text: str | None
) -> float | list[float | None] | None:
    if text is None:
        return None
    floors_w = [
        0.0 if part.strip() in ("0", "0W") else _watts(context, option, part)
        for part in text.split(",")
    ]
    return floors_w if len(floors_w) > 1 else floors_w[0]


def _names(
    context: click.Context, option: click.Parameter, text: str | None
) -> str | list[str] | None:
    if text is None:
        return None
    names = [name.strip() for name in text.lower().split(",")]
    return names if len(names) > 1 else names[0]


def _share(context: click.Context, option: click.Parameter, text: str | None) -> float | str | None:
    return text if text in (None, "best") else click.FLOAT.convert(text, option, context)


def _numbers(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    return [click.FLOAT.convert(part, option, context) for part in text.split(",")]


def _ratio(context: click.Context, option: click.Parameter, db: float | None) -> float | None:
    if db is not None and not abs(db) <= 300:
        raise click.BadParameter(f"{db}: give -300 to 300 dB")
    return None if db is None else 10 ** (db / 10)


@click.command(
    "solve",
    short_help="Design the precoder, combiners and α for a channel in a file.",
    help=f"""Design the precoder, combiners and backscatter coefficients for the channel in FILE.

    FILE is a .npy, .npz, .mat or CSV file with a row per antenna (up to {MAX_ANTENNAS}) and a
    column per tag (up to {MAX_TAGS}). Entries are one-way amplitude gains. A stack of matrices
    gives a result for each.
    """,
    epilog="""\b
Examples:
  bscreader solve channel.csv
  bscreader solve channel.csv --objective max-min --receiver sic --peak-power 25dBm
  bscreader solve channel.mat --variable H --power 20dBm --noise -110dBm --json""",
)
@click.argument("file", type=_FILE)
@click.option(
    "--method",
    default="joint",
    show_default=True,
    help="Or nelder-mead, high-snr, low-snr, mrt-zf ...; an unknown name lists them all.",
)
@click.option("--variable", help="Which array of a .npz or .mat.  [default: H, or the only one]")
@click.option("--transpose", is_flag=True, help="The channel files have a row per tag.")
@click.option(
    "--power",
    "power_w",
    metavar="POWER",
    callback=_watts,
    help="Total transmit power.  [default: 30dBm]",
)
@click.option(
    "--noise",
    "noise_w",
    metavar="POWER",
    callback=_watts,
    help="Noise per antenna.  [default: -140dBm]",
)
@click.option("--alpha-min", type=float, help="Least reflection.  [default: 0.01]")
@click.option("--alpha-max", type=float, help="Greatest reflection.  [default: 0.078]")
@click.option("--forward", type=_FILE, help="The forward channel, where it is not FILE.")
@click.option("--noise-covariance", type=_FILE, help="N×N, in watts. It replaces --noise.")
@click.option("--leakage-noise", type=_FILE, help="The matrix Q of noise that follows the beam.")
@click.option("--phase-noise", type=_FILE, help="A stack of N×N matrices, one for each oscillator.")
@click.option(
    "--combining",
    metavar="KIND[,KIND...]",
    callback=_names,
    help="complex, or iq for a real signal: for all tags or for each.  [default: complex]",
)
@click.option(
    "--objective",
    type=click.Choice(
        ["sum-rate", "weighted", "proportional-fair", "max-min", "goodput"], case_sensitive=False
    ),
    help="What joint maximises.  [default: sum-rate]",
)
@click.option("--weights", metavar="W,W,...", callback=_numbers, help="Each tag's weight.")
@click.option(
    "--ceiling-db",
    "ceiling_sinr",
    type=float,
    callback=_ratio,
    help="The SINR past which a tag earns no more.  [default: 25 for goodput]",
)
@click.option(
    "--receiver",
    type=click.Choice(["mmse", "sic"], case_sensitive=False),
    help="sic cancels each tag before the next.  [default: mmse]",
)
@click.option("--allow-mute", is_flag=True, help="joint may silence a tag.")
@click.option(
    "--alpha-states",
    metavar="A,A,...",
    callback=_numbers,
    help="The only reflections that a tag has.",
)
@click.option(
    "--peak-power",
    "peak_power_w",
    metavar="POWER",
    callback=_watts,
    help="The most on any one antenna.",
)
@click.option("--leakage", type=_FILE, help="N×N amplitude gains, from transmitters to receivers.")
@click.option(
    "--max-leakage",
    "max_leakage_w",
    metavar="POWER",
    callback=_watts,
    help="The most that the beam may leak into any one receiver.",
)
@click.option(
    "--min-incident",
    "min_incident_w",
    metavar="POWER[,POWER...]",
    callback=_floors_w,
    help="The least power that joint must bring to all tags, or to each (0 for none).",
)
@click.option("--true-channel", type=_FILE, help="Treat FILE as an estimate, and score on this.")
@click.option("--true-forward", type=_FILE, help="The same for --forward.")
@click.option(
    "--ambient",
    "ambient_w",
    metavar="POWER",
    callback=_watts,
    help="An ambient carrier puts this power on each tag.",
)
@click.option(
    "--energy-share",
    metavar="SHARE",
    callback=_share,
    help="A wireless-powered network's share of time for energy, or 'best'.",
)
@click.option(
    "--combiner",
    type=click.Choice(["mmse", "zf", "mrc"], case_sensitive=False),
    help="Replace the method's own combiners.",
)
@click.option("--starts", type=int, help="Starts of joint or nelder-mead.")
@click.option(
    "--deadline",
    "deadline_s",
    type=float,
    metavar="SECONDS",
    help="Take the best design found by then.",
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object per channel.")
def command(
    file: Path, method: str, variable: str | None, transpose: bool, as_json: bool, **given: Any
) -> None:
    from bscreader.cli.solve_display import print_design, print_stack_row
    from bscreader.designs import solve
    from bscreader.designs.methods import require_method

    method = method.lower()
    require_method(method)
    options = {name: value for name, value in given.items() if value is not None}
    if "noise_w" in options and "noise_covariance" in options:
        raise InputError("--noise-covariance replaces --noise: give only one")
    if "alpha_states" in options and options.keys() & {"alpha_min", "alpha_max"}:
        raise InputError("--alpha-states replaces --alpha-min and --alpha-max: give only one")
    objective = options.get("objective", "sum-rate")
    channels = _read(file, variable, "H", transpose)
    if "phase_noise" in options:
        options["phase_noise"] = _read(options["phase_noise"], None, "phase_noise", False)
    combining = options.get("combining", "complex")
    extras = {}
    for name in _MATRICES.keys() & options.keys():
        path = options.pop(name)
        extras[name] = _read(path, None, name, transpose and _MATRICES[name])
        if len(extras[name]) not in (1, len(channels)):
            raise InputError(f"{path}: must hold one matrix, or {len(channels)} as {file} does")

    for index, H in enumerate(channels):
        options |= {name: stack[index % len(stack)] for name, stack in extras.items()}
        try:
            design = solve(H, method, **options)
            bound = _bound(H, method, options)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        if as_json:
            click.echo(json.dumps(_record(design, objective, bound, combining)))
        elif len(channels) == 1:
            print_design(
                design, H.shape, objective, bound, combining, options.get("min_incident_w")
            )
        else:
            print_stack_row(index, design, bound)


def _read(path: Path, variable: str | None, role: str, transpose: bool) -> "np.ndarray":
    from bscreader.designs.channel_files import read_matrices

    matrices = read_matrices(path, variable, preferred=[role])
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    return stack.transpose(0, 2, 1) if transpose else stack


def _bound(H: "np.ndarray", method: str, options: dict[str, Any]) -> float | None:
    """None in the settings that the bound does not cover."""
    from bscreader.designs import upper_bound
    from bscreader.designs.methods import MULTI_ANTENNA_TAG
    from bscreader.designs.problem import Problem

    if method == MULTI_ANTENNA_TAG or "ambient_w" in options or "energy_share" in options:
        return None
    model = {name: value for name, value in options.items() if name in Problem._fields}
    # Neither phase noise nor real signals can raise the capacity, so the bound holds without them.
    for name in ("phase_noise", "combining"):
        model.pop(name, None)
    if "alpha_states" in options:
        model |= {"alpha_min": 0, "alpha_max": max(options["alpha_states"])}
    model["forward"] = options.get("true_forward", options.get("forward"))
    return upper_bound(options.get("true_channel", H), **model)


def _record(
    design: "Design", objective: str, bound: float | None, combining: str | list[str]
) -> dict[str, Any]:
    def parts(values: "np.ndarray | None") -> dict[str, Any] | None:
        return None if values is None else {"re": values.real.tolist(), "im": values.imag.tolist()}

    return {
        "format_version": FORMAT_VERSION,
        "method": design.method,
        "sum_rate": design.sum_rate,
        "objective": objective,
        "objective_value": design.objective_value,
        "order": design.order,
        "upper_bound": bound,
        "alpha": design.alpha.tolist(),
        "sinr": design.sinr.tolist(),
        "precoder": parts(design.precoder),
        "combiners": parts(design.combiners),
        "beams": parts(design.beams),
        "energy_share": design.energy_share,
        "combining": [combining] * len(design.sinr) if isinstance(combining, str) else combining,
        "incident_w": design.incident_w.tolist(),
    }
