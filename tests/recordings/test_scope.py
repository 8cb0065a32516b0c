import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from bscreader.files.recordings.times import find_clock
from recordings.recorded import PARTS, SAMPLES, assert_reads, assert_reads_file_and_pipe

RATE_HZ = 2.5e6
TEKTRONIX_SIDE = [
    "Record Length,3.000000e+02,",
    "Sample Interval,4.000000e-07,",
    "Trigger Point,1.25e+02,",
    ",,",
    "Source,CH1,",
    "Vertical Units,V,",
]
# The lines above the rows, and a row. {b} is a second channel, and {side} a line of settings.
EXPORTS = {
    "rigol": ("X,CH1,Start,Increment,\nSequence,Volt,-5.0e-05,4.000000e-07", "{n},{a},"),
    "rigol, two": ("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,4e-07", "{n},{a},{b},"),
    "rigol, no index": ("CH1(V),t0 =-5.000000e-05, tInc = 4.000000e-07,", "{a},,"),
    "rigol, times": ("X,CH1,\nSecond,Volt,", "{t:.5e},{a},"),
    "rigol, dho": ("Time(s),CH1V", "{t:+.6E},{a}"),
    "tektronix": (
        "Model,MSO54\nFirmware Version,1.2\n\nHorizontal Units,s\nSample Interval,4e-07\n"
        "Record Length,300\nGating,0.0% to 100.0%\n,\nLabel,\nTIME,CH1",
        "{t:.4e},{a}",
    ),
    "tektronix, side": ("", "{side},{t:17.12f},  {a},"),
    "tektronix, side, two": ("", "{side},{t:.9f},{a},,{side},{t:.9f},{b},"),
    "keysight": ("x-axis,1,2\nsecond,Volt,Volt\n-50.4E-06,,", "{t:+.6E},{a},{b}"),
    "keysight, infiniium": ("Revision:,0\nPoints:,300\nXInc:,4E-07\nXOrg:,-5E-05\nData:,", "{a}"),
    "siglent": (
        "Record Length,Analog:300\nSample Interval,CH1:0.0000004 CH2:0.0000004\n"
        "Vertical Scale,CH1:0.05,,\nSource,CH1,CH2\nSecond,Volt,Volt",
        "{t:.11f},{a},{b}",
    ),
    "siglent, thinned": ("Sample Rate,1000000000.0\nSecond,Volt", "{t:.11f},{a}"),
    "lecroy": (
        "LECROYWR8254,41234,Waveform\nSegments,1,SegmentSize,300\n"
        "Segment,TrigTime,TimeSinceSegment1\n#1,01-Jan-2024 12:00:00,0\nTime,Ampl",
        "{t:.7g},{a}",
    ),
    "picoscope": ("Time,Channel A\n(ms),(V)\n", "{ms:.8f},{a}"),
    "waveforms": ("#Sample rate: 2.5e+06Hz\n\nTime (s),Channel 1 (V)", "{t},{a}"),
    "rohde": ("in s,C1 in V", "{t:.5E},{a}"),
    "index and time": ("nr,time,ch1", "{n},{t},{a}"),
    "microseconds": ("Time [µs],I,Q", "{us:.1f},{a},{b}"),
    "rounded": ("time_us,volts", "{us:.0f},{a}"),
    "units in cells": ("Time,CH1", "{us:.1f} µs,{a}V"),
    "rate with a prefix": ("Sampling Rate,2.5 MSa/s\nCH1", "{a}"),
    "no header": ("", "{t:.6e},{a}"),
    "no header, rounded": ("", "{t:.6f},{a}"),
    "time last": ("I,Q,Time (ns)", "{a},{b},{ns:.0f}"),
}
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "german": lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
}


def export(name):
    header, row = EXPORTS[name]
    lines = [header] if header else []
    for n, (a, b) in enumerate(PARTS[0]):
        t = (n - 125) / RATE_HZ
        side = TEKTRONIX_SIDE[n] if n < len(TEKTRONIX_SIDE) else ",,"
        lines.append(row.format(n=n, t=t, ms=t * 1e3, us=t * 1e6, ns=t * 1e9, a=a, b=b, side=side))
    return "\n".join(lines) + "\n", SAMPLES[0] if "{b}" in row else SAMPLES[0].real


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("name", EXPORTS)
def test_exports(tmp_path, name, saved_as):
    text, expected = export(name)
    (tmp_path / "a.cf32").write_bytes(SAVED_AS[saved_as](text))
    assert assert_reads(expected, tmp_path / "a.cf32").sample_rate_hz == RATE_HZ


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("microseconds", "Time [µs]", "Time [µs]".upper()),
        ("microseconds", "\n-50.0,", "\nNaN,"),
        ("microseconds", "\n-40.0,", "\ninf,"),
        ("tektronix, side", "Record Length", "Record_Length"),
        ("rigol", "Sequence", "s"),
    ],
)
def test_exports_that_were_edited(tmp_path, name, old, new):
    text, expected = export(name)
    assert old in text
    (tmp_path / "a.csv").write_text(text.replace(old, new), "utf-8")
    assert assert_reads(expected, tmp_path / "a.csv").sample_rate_hz == RATE_HZ


def test_a_last_row_that_was_cut_off(tmp_path):
    text, expected = export("keysight")
    (tmp_path / "a.csv").write_text(text + "+7.0E-05,,\n+7.04E-05,1.5E-")
    assert_reads_file_and_pipe(expected, tmp_path / "a.csv")


@pytest.mark.parametrize("fault", ["100,", "100,0.5,0.5", "100,oops"])
def test_a_faulty_row_is_named(tmp_path, fault):
    lines = export("rigol")[0].split("\n")
    lines[102] = fault
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 103"):
        open_recording([tmp_path / "a.csv"])


@pytest.mark.parametrize(
    "times",
    [np.r_[:150, 200:350], np.r_[:150, :150], np.arange(300) ** 1.5],
    ids=["gap", "segments", "curve"],
)
def test_uneven_times_give_no_rate(tmp_path, times):
    rows = "".join(f"{t / 1e6},{a}\n" for t, a in zip(times, SAMPLES[0].real, strict=True))
    (tmp_path / "a.csv").write_text("Time,Ampl\n" + rows)
    recording = assert_reads(SAMPLES[0].real, tmp_path / "a.csv")
    assert recording.sample_rate_hz is None
    assert "unevenly" in recording.notes[0]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(1e5, 2e7), st.floats(-2e4, 2e4), st.integers(4, 9))
def test_the_rate_from_times_of_few_digits(rate_hz, first, digits):
    times = [float(f"{(first + n) / rate_hz:.{digits}g}") for n in range(5000)]
    clock = find_clock(np.c_[times, np.ones(5000)], ["Time", "CH1"])
    assert clock.rate_hz == pytest.approx(rate_hz, rel=max(10.0 ** (2 - digits) / 2, 1e-6))
