"""The tag alone: requests on its serial line, an envelope from the docs, and what it reflects."""

import struct
from binascii import crc_hqx

import numpy as np
import pytest

from bscreader.framed.gateway import serial_protocol
from bscreader.framed.gateway.serial_protocol import Counters, Kind, Result
from tag import lab
from tag.host_tag import HostTag

UNCODED = 5


class Bench(HostTag):
    """A configured tag that has heard the first marker, by which it only sets its clock."""

    def __init__(self, *options, layout=lab.LAYOUT):
        super().__init__(*options)
        self.frames = 0
        assert self.configure(layout) == Result.DONE
        self.frame(0)

    def configure(self, layout=lab.LAYOUT, session="one", number=0):
        return self.ask(
            Kind.CONFIGURE, serial_protocol.configure_body(session, number, layout)
        ).result

    def command(self, version, **fields):
        return self.ask(
            Kind.COMMAND, serial_protocol.command_body(version, lab.command(**fields))
        ).result

    def load(self, message):
        bodies = serial_protocol.message_bodies(message)
        return {self.ask(Kind.MESSAGE, body).result for body in bodies}

    def frame(self, version, change=lambda envelope: envelope, sounding=True):
        self.frames += 1
        return self.reflect(change(lab.envelope(self.frames, version, sounding)))

    def counters(self):
        return Counters.parse(self.ask(Kind.STATUS).body)


def alpha_of(reflection):
    return round(float(np.median(abs(reflection[lab.DATA])) ** 2), 3)


def fm0_packets(reflection):
    """The three packets of a `lab` frame, read without the receiver."""
    for start in (181, 507, 833):
        chips = reflection.real[(start + 18) * lab.PERIOD + 2 :: 5][: 2 * 304] > 0
        packet = np.packbits(chips[::2] == chips[1::2]).tobytes()
        assert crc_hqx(packet, 0xFFFF) == 0x1D0F
        yield packet


def timing_error_periods(reflection):
    """The worst of a line-mode frame: its edges all belong on chip boundaries."""
    wave = reflection.real[lab.DATA] / np.sqrt(0.078)
    middles = abs(wave.reshape(-1, 5))
    sent = middles[:, 2] > 0.9
    assert sent.sum() == 3 * 2 * 323
    return (5 - middles[sent].sum(axis=1)).max() / 2 / lab.PERIOD


def test_it_is_silent_until_it_has_both_a_command_and_its_clock():
    with Bench() as tag:
        assert not tag.frame(0).any()
        tag.command(0)
        assert alpha_of(tag.frame(0)) == 0.078
        tag.ask(Kind.STOP)
        assert not tag.frame(0).any()
        tag.configure()
        tag.command(0)
        assert not tag.frame(0).any()
        assert tag.frame(0).any()


@pytest.mark.parametrize("waiting_alpha", [0, 0.01])
def test_it_sounds_in_its_slot_and_only_when_the_marker_says_so(waiting_alpha):
    with Bench(layout=lab.LAYOUT.model_copy(update={"waiting_alpha": waiting_alpha})) as tag:
        tag.command(1, alpha=0, slot=1)
        tag.command(2, alpha=0, slot=None)
        amplitudes = np.sqrt([waiting_alpha, 0.078, waiting_alpha])
        expected = np.zeros(lab.FRAME)
        expected[lab.SOUNDING] = np.kron(amplitudes, np.repeat([1, -1, -1, 1] * 4, 30))
        np.testing.assert_allclose(tag.frame(1), expected, atol=1e-4)
        assert not tag.frame(1, sounding=False).any()
        assert not tag.frame(2).any()


def test_the_preamble_is_the_one_in_the_docs():
    with Bench() as tag:
        tag.command(0, mode=UNCODED)
        signs = tag.frame(0).real[lab.DATA][2 :: lab.PERIOD][:16]
        assert "".join("1" if sign < 0 else "0" for sign in signs) == "1010000010011111"


@pytest.mark.parametrize("first", [100, 65530])
def test_it_obeys_the_named_command_among_the_last_sixteen(first):
    with Bench() as tag:
        tag.command(first + 15, alpha=0.03)
        tag.command(first, alpha=0.01)  # a late retry
        assert alpha_of(tag.frame(first)) == 0.01
        assert alpha_of(tag.frame(first + 15)) == 0.03
        assert alpha_of(tag.frame(first + 16)) == 0.03  # shares a place with the first
        tag.command(first + 17, alpha=0.078)
        assert alpha_of(tag.frame(first)) == 0.03  # now too old
        assert tag.counters().missed_commands == 2


def test_a_new_session_forgets_the_old_versions_but_a_retry_does_not():
    with Bench() as tag:
        tag.command(1, alpha=0.01)
        tag.command(2, alpha=0.03)
        tag.configure(session="one")
        assert alpha_of(tag.frame(1)) == 0.01
        tag.configure(session="two")
        assert alpha_of(tag.frame(2)) == 0.01


@pytest.mark.parametrize(("asked", "used"), [(1e-9, 0.02), (0.05, 0.02), (0.07, 0.1), (1, 0.1)])
def test_it_uses_the_nearest_state_that_it_has(asked, used):
    with Bench("--alpha-states", "0.1,0.02") as tag:
        tag.command(0, alpha=asked)
        assert alpha_of(tag.frame(0)) == used


@pytest.mark.parametrize(("modulation", "modes"), [("binary", 6), ("4-qam", 9), ("16-qam", 12)])
def test_in_a_mode_that_it_lacks_it_only_sounds(modulation, modes):
    with Bench("--modulation", modulation) as tag:
        for mode in range(13):
            result = tag.ask(Kind.COMMAND, struct.pack(">HHBB", mode, 5112, mode, 0)).result
            reflection = tag.frame(mode)
            assert result == (Result.DONE if mode < modes else Result.REFUSED)
            assert reflection[lab.SOUNDING].any()
            assert reflection[lab.DATA].any() == (mode < modes)


@pytest.mark.parametrize(("ppm", "timer_hz"), [(30000, 16e6), (-30000, 48e6), (777, 2e6)])
def test_a_bad_oscillator_takes_its_rate_from_the_markers(ppm, timer_hz):
    with Bench("--clock-ppm", ppm, "--timer-hz", timer_hz) as tag:
        tag.command(0)
        for _ in range(5):
            assert timing_error_periods(tag.frame(0)) < 0.1
        measured_hz = tag.counters().chip_q16 / 65536 * 200e3
        assert (measured_hz / timer_hz - 1) * 1e6 == pytest.approx(ppm, abs=30)


def test_an_oscillator_beyond_correction_keeps_the_tag_silent():
    with Bench("--clock-ppm", 50000) as tag:
        tag.command(0)
        assert not any(tag.frame(0).any() for _ in range(3))


@pytest.mark.parametrize("slip", [-25, 40, 5000])
def test_a_slip_of_the_transmitter_costs_at_most_two_frames_and_no_wrong_ones(slip):
    with Bench() as tag:
        tag.command(0)
        tag.frame(0, lambda envelope: np.append(envelope, np.ones(5000))[: lab.FRAME + slip])
        frames = [tag.frame(0) for _ in range(4)]
        assert frames[2].any() and frames[3].any()
        assert all(timing_error_periods(frame) < 0.1 for frame in frames if frame.any())


def test_a_marker_with_any_one_period_wrong_costs_that_frame_alone():
    with Bench() as tag:
        tag.command(0)
        for period in range(32):
            flip = np.arange(lab.FRAME) // lab.PERIOD == period
            assert not tag.frame(0, lambda envelope, flip=flip: abs(envelope - flip)).any(), period
            assert timing_error_periods(tag.frame(0)) < 0.1, period


def test_a_slow_noisy_detector_and_the_sounding_beams_do_not_disturb_it():
    rng = np.random.default_rng(1)

    def detected(envelope):
        envelope[lab.SOUNDING] = np.repeat([3, 0, 1, 0.1] * 3, 120)
        envelope = np.convolve(np.append(1, envelope), [0.7, 0.3], "valid")
        return envelope + 0.03 * rng.normal(size=lab.FRAME)

    with Bench("--hold-us", 500) as tag:
        tag.command(0)
        assert all(timing_error_periods(tag.frame(0, detected)) < 0.2 for _ in range(10))
        assert tag.counters().markers == 11


def test_it_hears_markers_when_the_beam_steps_by_20_db():
    with Bench() as tag:
        tag.command(0)
        for gain in (0.1, 1, 10, 1):
            assert tag.frame(0, lambda envelope, gain=gain: gain * envelope).any()


def test_a_long_message_is_finished_before_the_next_replaces_it():
    first, second = bytes(range(130, 255)), b"\xc0\xdb"
    with Bench() as tag:
        tag.configure(number=63)
        tag.frame(0)
        tag.command(300)
        assert tag.load(first) == {Result.DONE}
        packets = list(fm0_packets(tag.frame(300)))
        assert tag.load(second) == {Result.BUSY}
        packets += fm0_packets(tag.frame(300))
        assert tag.load(second) == {Result.DONE}
        packets += fm0_packets(tag.frame(300))
        assert tag.load(bytes(513)) == {Result.REFUSED}
    parts = [first[:32], first[32:64], first[64:96], first[96:], b"", b"", *[second] * 3]
    assert [packet[:-2] for packet in packets] == [
        bytes([63 + 128 * (index < 3), 300 % 256, index, len(part)]) + part.ljust(32, b"\0")
        for index, part in enumerate(parts)
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"miller": 3},
        {"slots": 0},
        {"levels_per_dwell": 2},
        {"frame_periods": 1158},
        {"frame_periods": 2**32 - 1},
        {"gap_periods": 2**30},
        {"link_frequency_hz": 0},
        {"link_frequency_hz": 10},
        {"link_frequency_hz": 1e7},
    ],
)
def test_a_layout_that_cannot_be_is_refused(change):
    with Bench() as tag:
        assert tag.configure(lab.LAYOUT.model_copy(update=change)) == Result.REFUSED
        assert tag.command(0) == Result.NOT_CONFIGURED


def test_no_damaged_or_cut_request_is_carried_out():
    body = serial_protocol.command_body(0, lab.command())
    good = serial_protocol.frame(Kind.COMMAND, 0xC0, body)
    with Bench() as tag:
        for bit in range(8, 8 * len(good) - 8):
            damaged = bytearray(good)
            damaged[bit // 8] ^= 1 << bit % 8
            assert tag.exchange(bytes(damaged)) == b""
        assert tag.exchange(serial_protocol.frame(Kind.COMMAND, 0, body + bytes(100))) == b""
        assert tag.exchange(serial_protocol.frame(Kind.COMMAND | 0x80, 0, body)) == b""  # an echo
        assert tag.ask(Kind.COMMAND, body[:-1]).result == Result.REFUSED
        assert tag.command(0, slot=3) == Result.REFUSED
        assert not tag.frame(0).any()
        assert tag.ask(Kind.COMMAND, body + b"later").result == Result.DONE
