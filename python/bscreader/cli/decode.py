"""`bscreader decode`: the replies of commercial Gen2 tags in a recording."""

import re
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bscreader.errors import InputError
from bscreader.limits import MAX_ANTENNAS

if TYPE_CHECKING:
    from bscreader.files.recordings import Recording

_CODES = ("fm0", "miller2", "miller4", "miller8")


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


def _numbers(context: click.Context, option: click.Parameter, text: str | None) -> list[int]:
    numbers: set[int] = set()
    for part in [] if text is None else text.replace(",", " ").split() or [""]:
        match = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise click.BadParameter(f"{text!r:.40}: write it like 0, 0,2 or 1-3")
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(numbers)


@click.command(
    "decode",
    short_help="Decode commercial EPC Gen2 tags from a recording.",
    epilog="""\b
Examples:
  bscreader decode capture.iq --sample-rate 2e6
  bscreader decode array.ci16 --sample-rate 4MS/s --channels 4 --json
  bscreader decode rx0.iq rx1.iq --sample-rate 2e6
  bscreader decode session.sigmf-meta --conversation --plot session.png""",
)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option(
    "--sample-rate", metavar="RATE", callback=_hertz, help="Needed unless the file states it."
)
@click.option(
    "--channels",
    type=click.IntRange(1, MAX_ANTENNAS),
    metavar="N",
    help="Interleaved channels.  [default: 1, or what the file shows]",
)
@click.option(
    "--use-channels",
    metavar="LIST",
    callback=_numbers,
    help="Listen only to these, counted from 0, like 0,2 or 1-3.  [default: all]",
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
    type=click.Choice(_CODES, case_sensitive=False),
    help="The line code.  [default: from the Query, or the reply itself]",
)
@click.option(
    "--link-frequency",
    metavar="FREQUENCY",
    callback=_hertz,
    help="The tags' link frequency, within 25 %.  [default: from the Query, or the reply]",
)
@click.option(
    "--conversation", is_flag=True, help="Also list the reader's commands, and what was left out."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object per line.")
@click.option(
    "--plot",
    type=Path,
    metavar="FILE",
    help="Draw the envelope with commands and replies marked, as PNG, PDF or SVG.",
)
@click.option(
    "--annotations",
    type=Path,
    metavar="FILE",
    help="Write the first channel as an annotated SigMF recording, for inspectrum.",
)
@click.option("--overwrite", is_flag=True, help="Replace an earlier --plot or --annotations.")
def command(
    files: tuple[Path, ...],
    sample_rate: float | None,
    channels: int | None,
    use_channels: list[int],
    sample_format: str | None,
    variable: str | None,
    code: str | None,
    link_frequency: float | None,
    conversation: bool,
    as_json: bool,
    plot: Path | None,
    annotations: Path | None,
    overwrite: bool,
) -> None:
    """List the replies of EPC Gen2 tags in FILE.

    FILE is raw IQ, SigMF, WAV, a File Meta Sink's, .mat, .npy, .npz or columns of text, complex or
    magnitude only; - reads standard input. Several files are the channels of one recording.
    """
    from bscreader.cli.decode_files import OutputFiles
    from bscreader.cli.decode_report import Printer
    from bscreader.files.recordings import open_recording
    from bscreader.gen2.diagnosis import Attempt, Diagnosis
    from bscreader.gen2.excerpt import Excerpt
    from bscreader.gen2.settings import check_link, miller_of
    from bscreader.gen2.stream import BLOCK_SAMPLES, StreamDecoder
    from bscreader.gen2.trials import RawLayout

    recording = open_recording(files, channels, sample_format, variable)
    rate_hz, miller = _sample_rate(recording, sample_rate), miller_of(code)
    check_link(link_frequency, rate_hz, "--link-frequency")
    used = _used_channels(recording, use_channels)
    outputs = OutputFiles(
        plot, annotations, overwrite, files, rate_hz, recording.centre_frequency_hz
    )
    decoder = StreamDecoder(
        rate_hz,
        miller,
        link_frequency,
        use_channels=used,
        with_commands=conversation or outputs.are_wanted,
    )
    printer, excerpt = Printer(recording, rate_hz, conversation, as_json), Excerpt()
    interruption = None
    with closing(outputs):
        try:
            for block in recording.read(BLOCK_SAMPLES):
                heard = block if len(used) == len(block) else block[used]
                excerpt.add_samples(heard)
                outputs.add_samples(heard)
                events = decoder.push(block)
                outputs.add_events(events)
                printer.add_events(events, block.shape[1])
                if printer.is_unread and not outputs.are_wanted:
                    return
        except KeyboardInterrupt as error:
            # Ctrl-C is how a live pipe ends, so what was heard until then is still reported.
            interruption = error
        finally:
            printer.clear_progress()
        events = decoder.finish()
        outputs.add_events(events)
        printer.add_events(events)
        printer.clear_progress()

        tally, layout = decoder.tally, None
        if recording.raw_format:
            layout = RawLayout(recording.raw_format, max(1, recording.num_channels // len(files)))
        raw_files = files if all(str(path) != "-" and path.is_file() for path in files) else ()
        attempt = Attempt(rate_hz, miller, link_frequency, tuple(used), layout, raw_files)
        diagnosis = Diagnosis(attempt, tally, excerpt)
        for line in [*recording.notes, *diagnosis.remarks()]:
            click.echo(line, err=True)
        counts = ", ".join(f"{count} {kind}" for kind, count in tally.replies.items())
        summary = f"{recording.name}: {counts or 'no replies'}"
        seconds = f" in {tally.samples / rate_hz:.3g} s"
        click.echo(summary + (seconds if counts else f": {diagnosis.why_nothing()}"), err=True)
        outputs.save(tally, summary + seconds)
    if interruption:
        raise interruption


def _sample_rate(recording: "Recording", given_hz: float | None) -> float:
    from bscreader.gen2.settings import MAX_RATE_HZ, MIN_RATE_HZ

    stated_hz = recording.sample_rate_hz
    rate_hz = stated_hz if given_hz is None else given_hz
    if rate_hz is None:
        raise InputError(f"{recording.name}: does not state its rate: give --sample-rate, like 2e6")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{recording.name}: the sample rate must be from 50 kS/s to 1 GS/s: give --sample-rate"
            " in samples per second, like 2e6"
        )
    if stated_hz and abs(stated_hz - rate_hz) > 1e-6 * rate_hz:
        click.echo(f"{recording.name}: states {stated_hz:g} S/s; using {rate_hz:g}", err=True)
    return rate_hz


def _used_channels(recording: "Recording", chosen: list[int]) -> list[int]:
    if chosen and chosen[-1] >= recording.num_channels:
        raise InputError(
            f"{recording.name}: has no channel {chosen[-1]}, since its {recording.num_channels} are"
            " counted from 0: mend --use-channels"
            + bool(recording.raw_format)
            * ", or give their number with --channels"
        )
    return chosen or list(range(recording.num_channels))
