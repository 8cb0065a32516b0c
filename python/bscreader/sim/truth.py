"""What the simulator really did in one frame. Only the scoring may read it."""

from dataclasses import dataclass
from typing import NamedTuple

from bscreader.messages.fields import Complex, Fields


class SentPacket(NamedTuple):
    tag: int
    sequence: int
    payload: bytes


@dataclass(slots=True)
class FrameTruth:
    """The simulator's `truth` message, for N antennas and M tags."""

    frame: int
    forward: Complex  # N × M
    backward: Complex  # N × M
    leakage_noise: Complex  # N × N
    phase_noise: Complex | None  # S × N × N real sources, on a modelled radio
    noise_power: float  # per antenna and symbol, relative to full scale
    packets: list[SentPacket]

    @classmethod
    def from_port(cls, message: object, antennas: int, num_tags: int) -> "FrameTruth":
        fields = Fields(message, "truth")
        return cls(
            frame=fields.count("frame"),
            forward=fields.complexes("forward", antennas, num_tags),
            backward=fields.complexes("backward", antennas, num_tags),
            leakage_noise=fields.complexes("leakage_noise", antennas, antennas),
            phase_noise=fields.complexes("phase_noise", -1, antennas, antennas)
            if "phase_noise" in fields
            else None,
            noise_power=fields.real("noise"),
            packets=[
                SentPacket(p.count("tag", num_tags), p.count("sequence"), p.octets("payload"))
                for p in fields.dictionaries("packets")
            ],
        )
