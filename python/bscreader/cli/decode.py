"""`bscreader decode`: the replies of commercial Gen2 tags in a recording."""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bscreader.errors import InputError
from bscreader.limits import MAX_ANTENNAS

if TYPE_CHECKING:
    import numpy as np

    from bscreader.files.recordings import Recording
    from bscreader.gen2.stream import Reply

FORMAT_VERSION = 1
_CODES = {"fm0": 1, "miller2": 2, "miller4": 4, "miller8": 8}
_MIN_RATE_HZ, _MAX_RATE_HZ = 50e3, 1e9
_BLOCK_SAMPLES = 1 << 16
_HEADING = "   time ms      sample  kind   code         kHz  SNR dB  phase rad  CRC  hex"


def _hertz(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        from pydantic import TypeAdapter

        from bscreader.scenario.units import SampleRate

    try:
        return TypeAdapter(SampleRate).validate_python(text)
    except ValueError:
        raise click.BadParameter(f"{text!r}: write it like 2e6, 2MS/s or 160kHz") from None


@click.command(
    "decode",
    short_help="Decode commercial EPC Gen2 tags from a recording.",
    epilog="""\b
Examples:
  bscreader decode capture.iq --sample-rate 2e6
  bscreader decode array.ci16 --sample-rate 4MS/s --channels 4 --json
  bscreader decode rx0.iq rx1.iq --sample-rate 2e6
  bscreader decode session.sigmf-meta""",
)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option(
    "--sample-rate", metavar="RATE", callback=_hertz, help="Needed unless SigMF states it."
)
@click.option(
    "--channels",
    type=click.IntRange(1, MAX_ANTENNAS),
    metavar="N",
    help=f"Interleaved channels, up to {MAX_ANTENNAS}.  [default: 1, or what the file shows]",
)
@click.option(
    "--format",
    "sample_format",
    metavar="FORMAT",
    help="Of a raw file: cf32, ci16, ci8, cu8, rf32 (magnitude) or another of SigMF's."
    "  [default: the file's suffix, or cf32]",
)
@click.option("--variable", help="Which array of a .mat or .npz.  [default: the only one]")
@click.option(
    "--code",
    type=click.Choice(list(_CODES), case_sensitive=False),
    help="The line code.  [default: from the Query, or the reply itself]",
)
@click.option(
    "--link-frequency",
    metavar="FREQUENCY",
    callback=_hertz,
    help="The tags' link frequency, within 25 %.  [default: likewise]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object per reply.")
def command(
    files: tuple[Path, ...],
    sample_rate: float | None,
    channels: int | None,
    sample_format: str | None,
    variable: str | None,
    code: str | None,
    link_frequency: float | None,
    as_json: bool,
) -> None:
    """List the replies of EPC Gen2 tags in FILE.

    FILE is raw IQ, SigMF, .mat, .npy, .npz or columns of text, complex or magnitude only; - reads
    raw samples from standard input. Several files are the channels of one recording.
    """
    from bscreader.files.recordings import open_recording
    from bscreader.gen2.diagnosis import remarks, why_nothing
    from bscreader.gen2.stream import StreamDecoder

    recording = open_recording(files, channels, sample_format, variable)
    rate_hz = _sample_rate(recording, sample_rate)
    if link_frequency is not None and not 10e3 <= link_frequency <= min(rate_hz / 2, 1e6):
        raise InputError(
            f"--link-frequency is {link_frequency:g} Hz: give 10 kHz to 1 MHz, and at most half"
            " the sample rate"
        )
    decoder = StreamDecoder(rate_hz, _CODES[code] if code else None, link_frequency)
    kinds: Counter[str] = Counter()
    try:
        for reply in decoder.decode(_with_progress(recording, rate_hz)):
            _clear_progress()
            if not (as_json or kinds):
                click.echo(_HEADING)
            record = {**vars(reply), "format_version": FORMAT_VERSION}
            click.echo(json.dumps(record) if as_json else _row(reply))
            kinds[reply.kind] += 1
    except BrokenPipeError:
        # Whoever reads the output has seen enough, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    finally:
        _clear_progress()

    tally = decoder.tally
    if kinds:
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
        outcome = f"{counts} in {tally.samples / rate_hz:.3g} s"
    else:
        outcome = f"no replies: {why_nothing(tally, rate_hz, bool(code or link_frequency))}"
    for line in [*recording.notes, *remarks(tally, rate_hz), f"{recording.name}: {outcome}"]:
        click.echo(line, err=True)


def _sample_rate(recording: "Recording", given_hz: float | None) -> float:
    stated_hz = recording.sample_rate_hz
    rate_hz = stated_hz if given_hz is None else given_hz
    if rate_hz is None:
        raise InputError(f"{recording.name}: does not state its rate: give --sample-rate, like 2e6")
    if not _MIN_RATE_HZ <= rate_hz <= _MAX_RATE_HZ:
        raise InputError(
            f"{recording.name}: the sample rate must be from 50 kS/s to 1 GS/s: give --sample-rate"
            " in samples per second, like 2e6"
        )
    if stated_hz and abs(stated_hz - rate_hz) > 1e-6 * rate_hz:
        click.echo(f"{recording.name}: states {stated_hz:g} S/s; using {rate_hz:g}", err=True)
    return rate_hz


def _with_progress(recording: "Recording", rate_hz: float) -> Iterator["np.ndarray"]:
    """The recording's blocks. On a terminal, a line below the replies shows the time read."""
    done = 0
    total = f" of {recording.num_samples / rate_hz:.1f}" if recording.num_samples else ""
    for block in recording.read(_BLOCK_SAMPLES):
        yield block
        done += block.shape[1]
        if sys.stderr.isatty():
            click.echo(f"\r{done / rate_hz:.1f}{total} s", nl=False, err=True)


def _clear_progress() -> None:
    if sys.stderr.isatty():
        click.echo("\r\x1b[K", nl=False, err=True)


def _row(reply: "Reply") -> str:
    crc = {True: "ok", False: "BAD", None: "-"}[reply.crc_ok]
    return (
        f"{reply.time_s * 1e3:10.3f}  {reply.sample:10}  {reply.kind:5}  {reply.code:7}"
        f"  {reply.link_frequency_hz / 1e3:7.1f}  {reply.snr_db:6.1f}  {reply.phase_rad:9.2f}"
        f"  {crc:3}  {reply.hex}"
    )
