"""Says why a recording gave no replies, or fewer than it seems to hold."""

from bscreader.gen2.protocol import MAX_LINK_HZ, MIN_LINK_HZ
from bscreader.gen2.span_decoder import Miss
from bscreader.gen2.stream import Tally

# Below this, chips run into each other.
_LEAST_SAMPLES_PER_CYCLE = 2.6
_SHORTEST_REPLY_S = 23 / MAX_LINK_HZ


def remarks(tally: Tally, sample_rate_hz: float) -> list[str]:
    """What is worth knowing whether or not anything decoded."""
    found = []
    if tally.unusable_values:
        found.append(f"{tally.unusable_values:,} values were NaN, infinite or absurdly large")
    if count := tally.misses[Miss.CUT_OFF]:
        found.append(f"replies cut off before their end, and left out: {count}")
    if count := tally.misses[Miss.UNREADABLE]:
        found.append(f"replies too weak or collided to be sure of, and left out: {count}")
    link_hz = tally.queried_link_hz
    if link_hz and not 0.9 * MIN_LINK_HZ < link_hz < 1.1 * MAX_LINK_HZ:
        found.append(
            f"a Query asks for {link_hz / 1e3:.4g} kHz, outside Gen2's 40 to 640 kHz: check the"
            " sample rate and --channels"
        )
    elif link_hz and sample_rate_hz < _LEAST_SAMPLES_PER_CYCLE * link_hz:
        found.append(
            f"a Query asks for {link_hz / 1e3:.4g} kHz, too fast for this sample rate: record at"
            f" {4 * link_hz / 1e6:.2g} MS/s or more"
        )
    return found


def why_nothing(tally: Tally, sample_rate_hz: float, is_overridden: bool) -> str:
    """The likeliest reason, with its cure."""
    if not tally.samples:
        return "it holds no samples"
    if tally.samples < max(40, _SHORTEST_REPLY_S * sample_rate_hz):
        return f"no reply fits into so few samples ({tally.samples})"
    if tally.unusable_values > 0.01 * tally.values:
        return "its values are not plausible samples: if it is raw, check --format (ci16, ci8)"
    if tally.is_constant:
        return "every sample is the same: check the receiver's gain and antenna"
    if tally.misses[Miss.UNREADABLE]:
        return "tags answer, but too weakly or all at once: bring one nearer, or raise Q"
    if tally.misses[Miss.CUT_OFF]:
        return "a tag answers, but the recording or the carrier ends first: record for longer"
    if is_overridden:
        return "nothing matches the --code or --link-frequency given: try without them"
    if tally.commands:
        return (
            f"the reader sends commands ({tally.commands}), but no tag is heard: bring one nearer,"
            " or raise the power"
        )
    return (
        "neither reader commands nor tags are heard: check the tuning, the sample rate, --format"
        " and --channels"
    )
