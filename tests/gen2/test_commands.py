"""The reader's commands: their bits, their envelope and their spectrum."""

from pathlib import Path

import numpy as np
import pytest
from bscreader._gen2_commands import Bank, Link, Modulator
from scipy import io, signal

from bscreader import _gen2_commands as commands
from bscreader.gen2.events import Command
from bscreader.gen2.stream import StreamDecoder
from bscreader.sim.filters import transmit_taps
from bscreader.sim.radios import PROFILES

CAPTURES = Path(__file__).resolve().parents[3] / "shared" / "captures"
LINKS = [
    (Link(), 1e6),
    (Link(), 0.4e6),
    (Link(12.5e-6, 2, 160e3), 1e6),
    (Link(20e-6, 1.5, 250e3, 4), 2e6),
    (Link(6.25e-6, 2, 640e3), 2e6),
]


def commands_in(samples, rate_hz):
    events = StreamDecoder(rate_hz, with_commands=True).events([np.atleast_2d(samples)])
    return [event for event in events if isinstance(event, Command)]


def on_carrier(modulator, rate_hz, all_bits):
    gap = np.ones(round(1.5e-3 * rate_hz))
    pieces = [part for bits in all_bits for part in (modulator.modulate(bits).samples, gap)]
    return np.hstack([modulator.carrier_rise(), gap, *pieces, modulator.carrier_fall()])


@pytest.mark.parametrize(("link", "rate_hz"), LINKS)
def test_decode_reads_every_command_with_its_fields(link, rate_hz):
    mask = [1, 0, 1, 0, 0, 1, 0, 1]
    script = [
        (commands.select_bits(mask, 20000, Bank.user, 2, 5), "Select",
         {"target": "S2", "action": 5, "bank": "user", "pointer": 20000, "mask": "A5"}),
        (commands.select_bits(mask, truncate=True), "Select", {"target": "SL", "truncate": 1}),
        (commands.query_bits(link, 11, 3, True, True), "Query",
         {"q": 11, "session": "S3", "target": "B", "sel": "SL"}),
        (commands.query_bits(link, selected=False), "Query", {"sel": "~SL", "target": "A"}),
        (commands.query_rep_bits(1), "QueryRep", {"session": "S1"}),
        (commands.query_adjust_bits(2, 1), "QueryAdjust", {"session": "S2", "q_step": "+1"}),
        (commands.query_adjust_bits(0, -1), "QueryAdjust", {"q_step": "-1"}),
        (commands.ack_bits(0xBEE5), "ACK", {"rn16": "BEE5"}),
        (commands.nak_bits(), "NAK", {}),
        (commands.req_rn_bits(0x0123), "Req_RN", {"rn16": "0123"}),
        (commands.read_bits(Bank.tid, 128, 6, 0x7E01), "Read",
         {"bank": "tid", "pointer": 128, "words": 6, "handle": "7E01"}),
        (commands.write_bits(Bank.epc, 2, 0x1234, 0xFF00, 0x7E01), "Write",
         {"bank": "epc", "pointer": 2, "covered_data": "ED34", "handle": "7E01"}),
    ]  # fmt: skip
    samples = on_carrier(Modulator(link, rate_hz), rate_hz, [bits for bits, _, _ in script])
    noise = 1e-3 * np.random.default_rng(1).standard_normal(len(samples))
    for heard, (_, name, fields) in zip(commands_in(samples + noise, rate_hz), script, strict=True):
        assert (heard.name, heard.crc_ok is not False) == (name, True)
        assert fields.items() <= heard.fields.items()
        if name == "Query":
            ratio = 8 if heard.fields["dr"] == "8" else 64 / 3
            assert ratio / heard.trcal_s == pytest.approx(link.link_frequency_hz, rel=0.01)


def radiated(samples, rate_hz, factor=16):
    """Behind a modelled X310's transmit filter, and between the samples too."""
    filtered = signal.lfilter(transmit_taps(PROFILES["x310"], 0, True), 1, samples)
    return abs(signal.resample(filtered, factor * len(samples))), factor * rate_hz


def crossings_s(envelope, level, rate_hz):
    before = np.flatnonzero(np.diff(envelope > level))
    return (before + (level - envelope[before]) / np.diff(envelope)[before]) / rate_hz


@pytest.mark.parametrize(("link", "rate_hz"), LINKS)
def test_the_envelope_keeps_to_the_standard(link, rate_hz):
    samples = on_carrier(Modulator(link, rate_hz), rate_hz, [commands.query_bits(link, 5)])
    envelope, fine_hz = radiated(np.pad(samples, 100), rate_hz)
    rise_begins, rise_ends = (crossings_s(envelope, level, fine_hz)[0] for level in (0.1, 0.9))
    fall_begins, fall_ends = (crossings_s(envelope, level, fine_hz)[-1] for level in (0.9, 0.1))
    assert 1e-6 < rise_ends - rise_begins < 500e-6
    assert 1e-6 < fall_ends - fall_begins < 500e-6
    assert envelope.max() < 1.05

    command = envelope[round(1e-3 * fine_hz) : -round(1e-3 * fine_hz)]
    low = command.min()
    assert 0 <= low <= 0.2
    at_10, at_50, at_90 = (
        crossings_s(command, low + s * (1 - low), fine_hz) for s in (0.1, 0.5, 0.9)
    )
    assert abs(at_90 - at_10).max() < 0.33 * link.tari_s
    delimiter_s, *pulses_s = at_50[1::2] - at_50[::2]
    assert delimiter_s == pytest.approx(12.5e-6, rel=0.05)
    assert max(0.265 * link.tari_s, 2e-6) < min(pulses_s) <= max(pulses_s) < 0.525 * link.tari_s
    tari_s, rtcal_s, trcal_s, *symbols_s = np.diff(at_50[1::2])
    assert tari_s == pytest.approx(link.tari_s, rel=0.01)
    assert rtcal_s == pytest.approx((1 + link.one_taris) * link.tari_s, rel=0.01)
    assert 1.1 <= trcal_s / rtcal_s <= 3
    wanted = np.where(commands.query_bits(link, 5), link.one_taris, 1) * link.tari_s
    assert symbols_s == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize(
    ("link", "channel_hz"), [(Link(), 200e3), (Link(), 500e3), (Link(12.5e-6, 2, 160e3), 500e3)]
)
def test_the_spectrum_fits_the_mask_for_several_readers(link, channel_hz):
    bits = [0, *np.random.default_rng(1).integers(2, size=2000)]
    envelope, fine_hz = radiated(Modulator(link, 1e6).modulate(bits).samples, 1e6, 8)
    hz, density = signal.welch(
        envelope, fine_hz, "blackmanharris", 4096, detrend=False, return_onesided=False
    )
    powers = [density[abs(hz - n * channel_hz) < channel_hz / 2].sum() for n in range(5)]
    assert np.all(10 * np.log10(powers[1:] / powers[0]) < [-20, -50, -60, -65])


@pytest.mark.parametrize(("link", "rate_hz"), LINKS)
def test_an_acks_head_and_tail_make_the_whole(link, rate_hz):
    modulator = Modulator(link, rate_hz)
    head = modulator.ack_head().samples
    for rn16 in (0, 0xFFFF, 0x8001, 0x5A5A):
        whole, tail = modulator.modulate(commands.ack_bits(rn16)), modulator.ack_tail(rn16)
        assert np.hstack([head, tail.samples]) == pytest.approx(whole.samples, abs=1e-6)
        assert len(head) + tail.last_rise == pytest.approx(whole.last_rise)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Modulator(Link(link_frequency_hz=320e3), 2e6), "40 to 258 kHz"),
        (lambda: Modulator(Link(tari_s=6.25e-6, link_frequency_hz=320e3), 1e6), "1600 kS/s"),
        (lambda: Modulator(Link(tari_s=float("nan")), 1e6), "Tari"),
        (lambda: commands.query_bits(Link(), q=16), "Q must"),
        (lambda: commands.select_bits([0] * 256), "length"),
        (lambda: commands.select_bits(action=8), "action"),
    ],
)
def test_what_the_standard_does_not_allow_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def rebuilt(heard):
    fields = heard.fields
    session = int(fields.get("session", "S0")[1])
    if heard.name == "Query":
        miller = int(fields["code"][-1]) or 1
        # Of the link's times, only the divide ratio shows in the bits.
        link = Link(25e-6, 2, 40e3 if fields["dr"] == "8" else 160e3, miller, fields["pilot"])
        selected = {"all": None, "SL": True, "~SL": False}[fields["sel"]]
        return commands.query_bits(link, fields["q"], session, fields["target"] == "B", selected)
    if heard.name == "Select":
        mask = [int(bit) for bit in f"{int(fields['mask'] or '0', 16):0256b}"]
        bank = getattr(Bank, fields["bank"], Bank.reserved)
        target = ["S0", "S1", "S2", "S3", "SL"].index(fields["target"])
        place = mask[256 - fields["length"] :], fields["pointer"], bank
        return commands.select_bits(*place, target, fields["action"], fields["truncate"])
    if heard.name == "QueryRep":
        return commands.query_rep_bits(session)
    if heard.name == "QueryAdjust":
        return commands.query_adjust_bits(session, int(fields["q_step"]))
    return {"ACK": commands.ack_bits, "Req_RN": commands.req_rn_bits}[heard.name](
        int(fields["rn16"], 16)
    )


@pytest.mark.skipif(not CAPTURES.exists(), reason="../shared/captures is absent")
@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [("received-m4.iq", 8e6), ("rfid_signal.mat", 8e5), ("select_data.mat", 2e6)],
)
def test_other_readers_commands_have_the_same_bits(name, rate_hz):
    if name.endswith(".iq"):
        samples = np.fromfile(CAPTURES / name, np.complex64)
    else:
        samples = max(io.loadmat(CAPTURES / name).values(), key=np.size).ravel()
    heard = [command for command in commands_in(samples, rate_hz) if command.name != "unknown"]
    assert "Query" in {command.name for command in heard}
    for command in heard:
        ours = "".join(map(str, rebuilt(command)))
        # One reader sends a Select with a wrong CRC.
        checked = len(ours) - 16 * (command.crc_ok is False)
        assert ours[:checked] == "".join(f"{int(d, 16):04b}" for d in command.hex)[:checked]
        assert len(ours) == command.bits
