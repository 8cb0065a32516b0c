"""The air interface in NumPy, written from docs/air-interface.md, apart from the C++ simulator.

It holds for 10 samples per link period, one pilot repeat and a guard of half a period.
"""

import binascii
import functools

import numpy as np

from flowgraph_tools import stream_tag

SOUNDING_START = 340
LEVEL = 30
DWELL = 4 * LEVEL


def dft_beams(antennas):
    return np.fft.fft(np.eye(antennas)) / np.sqrt(antennas)


def marker(frame, design=0, sounded=True):
    chips = [0, 0, 0, 1, 1, 1, 0, 1]
    for bit in f"{frame % 64:06b}{sounded:b}{design % 32:05b}":
        chips += [int(bit), 1 - int(bit)]
    return np.repeat(chips, 10)


def transmission(frame_format, beams, designs=None):
    """N by samples, one frame for each data beam."""
    antennas, tags = frame_format.link.num_antennas, frame_format.link.num_slots
    sounding = np.tile(np.repeat(dft_beams(antennas), DWELL, axis=1), tags)
    frames = []
    for number, beam in enumerate(beams):
        frame = np.repeat(np.array(beam, complex)[:, None], frame_format.frame_samples, axis=1)
        frame[:, :320] *= marker(number, designs[number] if designs else 0)
        frame[:, SOUNDING_START : SOUNDING_START + sounding.shape[1]] = sounding
        frames.append(frame)
    return np.hstack(frames)


def pilots(frame_format, frames, lateness):
    """M by samples: each tag's reflection, `lateness[k]` samples late, with no data."""
    link = frame_format.link
    turn = np.tile(np.repeat([1, -1, -1, 1], LEVEL), link.num_antennas)
    alphas = np.where(np.eye(link.num_slots), link.sounding_alpha, link.waiting_alpha)
    reflections = np.zeros((link.num_slots, frame_format.frame_samples))
    for tag, late in enumerate(lateness):
        wave = np.kron(np.sqrt(alphas[tag]), turn)
        reflections[tag, SOUNDING_START + late :][: wave.size] = wave
    return np.tile(reflections, frames)


def frame_tags(frame_format, beams):
    return [
        stream_tag(
            number * frame_format.frame_samples + SOUNDING_START,
            "frame",
            {"frame": number, "locked": True, "beam": np.array(beam, complex)},
        )
        for number, beam in enumerate(beams)
    ]


def random_beams(rng, count, antennas):
    beams = rng.normal(size=(count, antennas)) + 1j * rng.normal(size=(count, antennas))
    return beams / np.linalg.norm(beams, axis=1, keepdims=True)


# name: bits per symbol, coded bits sent of each input in turn (None: no code), repeats
HALF, THREE_QUARTERS = ["AB"], ["AB", "B", "A"]
BURST_MODES = {
    "spread-8": (1, HALF, 4),
    "spread-4": (1, HALF, 2),
    "bpsk-1/2": (1, HALF, 1),
    "bpsk-3/4": (1, THREE_QUARTERS, 1),
    "bpsk": (1, None, 1),
    "4qam-1/2": (2, HALF, 1),
    "4qam-3/4": (2, THREE_QUARTERS, 1),
    "4qam": (2, None, 1),
    "16qam-1/2": (4, HALF, 1),
    "16qam-3/4": (4, THREE_QUARTERS, 1),
    "16qam": (4, None, 1),
}


@functools.cache
def scrambler(tag):
    register, bits = 1 + (7919 * tag + 12345) % 32767, []
    for _ in range(8000):
        bits.append((register >> 14 ^ register >> 13) & 1)
        register = (register << 1 | bits[-1]) & 0x7FFF
    return np.array(bits)


def coded(bits, pattern):
    if pattern is None:
        return bits
    outputs = np.stack(
        [np.convolve(bits, taps) % 2 for taps in ([1, 0, 0, 1, 1], [1, 1, 1, 0, 1])], 1
    )
    sent = np.array([[name in step for name in "AB"] for step in pattern])
    return outputs[np.resize(sent, outputs.shape)]


@functools.cache
def burst_plan(mode, room=975):
    """Preamble symbols, packets, and each one's symbols and bytes, in a `lab` frame."""
    symbol_bits, pattern, repeats = BURST_MODES[mode]
    preamble = 64 if repeats > 1 else 32
    for packets in (3, 2, 1):
        symbols = (room - preamble) // packets
        size = max(
            size
            for size in range(1, 262)
            if repeats * len(coded(np.zeros(8 * size, int), pattern)) <= symbols * symbol_bits
        )
        if size >= 38:
            break
    return preamble, packets, symbols, size


def burst(rng, tag, mode):
    """A sounded `lab` frame's symbols, and the payloads in them."""
    symbol_bits, pattern, repeats = BURST_MODES[mode]
    preamble, packets, symbols, size = burst_plan(mode)
    payloads = [rng.bytes(size - 6) for _ in range(packets)]
    channel_bits = np.zeros((packets, symbols * symbol_bits), int)
    for index, payload in enumerate(payloads):
        packet = bytes([tag, 0, index, len(payload)]) + payload
        packet += (binascii.crc_hqx(packet, 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")
        bits = np.unpackbits(np.frombuffer(packet, np.uint8)).astype(int)
        sent = np.repeat(coded(bits, pattern), repeats)
        channel_bits[index, : sent.size] = sent
    bits = np.concatenate([np.zeros(preamble, int), channel_bits.ravel()])
    signs = 1 - 2 * (bits ^ scrambler(tag)[: bits.size])
    b = signs[preamble:].reshape(-1, symbol_bits).T
    if symbol_bits == 4:
        data = (b[0] * (2 - b[2]) + 1j * b[1] * (2 - b[3])) / np.sqrt(10)
    else:
        data = b[0] if symbol_bits == 1 else (b[0] + 1j * b[1]) * (1 - 1j) / 2
    return np.concatenate([signs[:preamble], data]), payloads


def burst_waveform(rng, frame_format, symbols, clock_ppm=100):
    """One frame of samples, a little early or late and on a clock of its own."""
    chips = np.kron(symbols, [1, -1])
    chip_samples = 5 * (1 + 1e-6 * clock_ppm * rng.uniform(-1, 1))
    edges = (
        frame_format.sounding_end
        + 30
        + rng.uniform(-3, 3)
        + chip_samples * np.arange(chips.size + 1)
    )
    integral = np.concatenate([[0], np.cumsum(chips)]) * chip_samples
    return np.diff(np.interp(np.arange(frame_format.frame_samples + 1), edges, integral))
