"""The tag of docs/build-a-tag.md: the image in the emulator, and a model of its circuit."""

import functools
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
SOURCE, BUILD = ROOT / "apps/tag/nano", ROOT / "build/tag"
CLOCK_HZ = 16e6
#: By the switch's address: 49.9 ohms, then a pair of loads for each coefficient.
LOADS_OHMS = np.array([49.9, 82.5, 30.1, 147, 16.9])
#: What is left of a reflection after two passes through the detector's tap and the switch.
ROUND_TRIP_GAIN = 10 ** (-2 * (0.8 + 1.7) / 20)
HYSTERESIS_DB = 2.6
_LATE_PIN, _MARKER_PIN = 1 << 4, 1 << 5
# A pipe passes 4096 bytes in one piece, and a sample takes four.
_BLOCK_SAMPLES = 1024


@functools.cache
def build():
    subprocess.run(["make", "-sC", SOURCE], check=True)
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-isystem", "/usr/include/simavr"]
    source = Path(__file__).with_name("emulator.c")
    subprocess.run(["cc", *flags, source, "-lsimavr", "-o", BUILD / "emulator"], check=True)


class Nano:
    """`threshold` is the envelope at the middle of the comparator's hysteresis."""

    def __init__(self, number, clock_ppm, sample_rate_hz, threshold, loads_ohms=LOADS_OHMS):
        build()
        cycles_per_sample = CLOCK_HZ * (1 + clock_ppm / 1e6) / sample_rate_hz
        self._process = subprocess.Popen(
            [BUILD / "emulator", BUILD / "nano.hex", str(cycles_per_sample), str(number)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.a0_mv = 0
        self._reflections = ROUND_TRIP_GAIN * (loads_ohms - 50) / (loads_ohms + 50)
        self._turn_off, self._turn_on = threshold * 10 ** (np.array([-1, 1]) * HYSTERESIS_DB / 40)
        self._carrier_on = False
        self._port_b = bytearray()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate(timeout=60)
        assert self._process.returncode == 0, "the processor crashed"

    def reflect(self, envelope):
        """The tag's reflection while it hears this envelope."""
        d8 = self._compare(envelope)
        inputs = np.column_stack([d8, np.full(len(d8), self.a0_mv)]).astype(np.uint16)
        start = len(self._port_b)
        for block in np.split(inputs, range(_BLOCK_SAMPLES, len(inputs), _BLOCK_SAMPLES)):
            self._process.stdin.write(block.tobytes())
            self._process.stdin.flush()
            self._port_b += self._process.stdout.read(len(block))
        return self._reflections[self.addresses(start)]

    def _compare(self, envelope):
        """Between the two thresholds, the comparator stays as it was."""
        levels = np.append(self._carrier_on, envelope > self._turn_on)
        decided = levels | np.append(True, envelope < self._turn_off)
        levels = levels[np.maximum.accumulate(np.where(decided, np.arange(len(levels)), 0))]
        self._carrier_on = levels[-1]
        return levels[1:]

    def _pins(self, start=0):
        return np.frombuffer(self._port_b[start:], np.uint8)

    def addresses(self, start=0):
        """What D9 to D11 told the switch, sample by sample."""
        return self._pins(start) >> 1 & 7

    @property
    def was_late(self):
        return bool((self._pins() & _LATE_PIN).any())

    @property
    def led_changes(self):
        return np.count_nonzero(np.diff(self._pins() & _MARKER_PIN))
