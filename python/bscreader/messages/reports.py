"""What the receiver tells the controller about a frame: the sounding report and the frame status.

N is the number of antennas and S that of sounding slots. Amplitudes are relative to full scale.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bscreader.messages.fields import EMPTY_PLACE, Complex, Fields, Reals, kind_of
from bscreader.messages.frame_plan import FramePlan

_CANCELLER_FIELDS = ("leakage", "depth_db", "offset_hz", "clipped", "not_finite")


class NoiseModel(NamedTuple):
    """Under the beam f, the noise in one symbol has about the covariance R + (Qf)(Qf)ᴴ.

    More exactly, it is a floor and the leakage turned by each chain's own phase noise. Reports
    from the first release lack those two fields.
    """

    covariance: Complex  # R, N × N
    leakage_noise: Complex  # Q, N × N
    floor: Complex | None = None  # N × N
    phase_covariance: Reals | None = None  # rad², 2N × 2N: transmit chains, then receive chains

    @classmethod
    def from_port(cls, fields: Fields, n: int) -> "NoiseModel":
        circular = (
            fields.complexes("noise_covariance", n, n),
            fields.complexes("leakage_noise", n, n),
        )
        if "phase_covariance" not in fields:
            return cls(*circular)
        phases = fields.reals("phase_covariance", 4 * n * n).reshape(2 * n, 2 * n)
        return cls(*circular, fields.complexes("noise_floor", n, n), phases)

    def to_port(self) -> dict[str, Any]:
        fields = {"noise_covariance": self.covariance, "leakage_noise": self.leakage_noise}
        if self.floor is None or self.phase_covariance is None:
            return fields
        return fields | {"noise_floor": self.floor, "phase_covariance": self.phase_covariance}


class Answer(NamedTuple):
    """What commercial tags gave to one exchange of a script. It is empty for those of data."""

    gains: Complex  # a row of N for each reply that was read
    #: Whether something else answered too, which could not be read.
    has_unresolved: bool


def _answers_from_port(fields: Fields, antennas: int) -> tuple[Answer | None, ...]:
    if "reply_counts" not in fields:
        return ()
    counts = fields.places("reply_counts", 256)
    unresolved = fields.reals("unresolved", len(counts)).tolist()
    ends = np.cumsum([0, *(count or 0 for count in counts)])
    gains = np.zeros((0, antennas), complex)
    if ends[-1]:
        gains = fields.complexes("reply_gains", ends[-1], antennas)
    return tuple(
        None if count is None else Answer(gains[end - count : end], flag > 0)
        for count, end, flag in zip(counts, ends[1:], unresolved, strict=True)
    )


def answers_to_port(answers: tuple[Answer | None, ...]) -> dict[str, Any]:
    if not answers:
        return {}
    return {
        "reply_counts": tuple(float(len(a.gains)) if a else EMPTY_PLACE for a in answers),
        "unresolved": tuple(float(bool(a and a.has_unresolved)) for a in answers),
        "reply_gains": np.array([g for a in answers if a for g in a.gains.ravel()], complex),
    }


class TagChannels(NamedTuple):
    """The cascades, each split as backward · forwardᵀ."""

    forward: Complex  # N × S
    backward: Complex  # N × S
    quality_db: Reals  # S: each estimate's energy over its error's


@dataclass(slots=True)
class Sounding:
    """What a valid sounding measured."""

    #: S × N × N: for each slot, the response to a beam of unit norm at α = 1.
    cascades: Complex
    #: A cascade's error covariance over that of the noise.
    error_scale: float
    noise: NoiseModel
    #: None in a report from another process.
    channels: TagChannels | None = None

    @classmethod
    def from_port(cls, fields: Fields, antennas: int, slots: int, whole: bool) -> "Sounding":
        n = antennas
        cascades = fields.complexes("cascades", slots, n, n)
        sounding = cls(cascades, fields.real("error_scale"), NoiseModel.from_port(fields, n))
        if whole:
            sounding.channels = TagChannels(
                fields.complexes("forward", n, len(cascades)),
                fields.complexes("backward", n, len(cascades)),
                fields.reals("quality_db", len(cascades)),
            )
        return sounding


@dataclass(slots=True)
class SoundingReport:
    """The estimator's `csi` message. There is one for every frame, sounded or not."""

    frame: int
    #: The version of the design that was transmitted.
    design: int
    locked: bool
    sounded: bool
    sounding_scale: float
    plan: FramePlan
    #: None unless the frame had a valid sounding.
    sounding: Sounding | None = None
    #: N × N, receive by transmit antenna. Without a canceller it is None, and its figures are 0.
    leakage: Complex | None = None
    #: 3 × N: the terms in 1, x and x² of each transmit chain's gain, for x = |weight|².
    amplifier_gain: Complex | None = None
    clipped: int = 0
    not_finite: int = 0
    #: One for each exchange of the frame's script, or None where its samples were damaged.
    answers: tuple[Answer | None, ...] = ()
    # The controller has no use for the rest, so a report from another process leaves it out.
    depth_db: float = 0.0
    offset_hz: float = 0.0
    time_s: float = 0.0
    delay_samples: int = 0
    beam: Complex = field(default_factory=lambda: np.zeros(0, complex))

    @classmethod
    def from_port(
        cls, message: object, antennas: int, num_tags: int, whole: bool = True
    ) -> "SoundingReport":
        """`whole` is false for the shorter form that travels over ZMQ."""
        fields = Fields(message, "csi")
        report = cls(
            frame=fields.count("frame"),
            design=fields.count("design"),
            locked=fields.flag("locked"),
            sounded=fields.flag("sounded"),
            sounding_scale=fields.real("sounding_scale"),
            plan=FramePlan.from_port(fields.dictionary("plan"), num_tags),
            answers=_answers_from_port(fields, antennas),
        )
        if fields.flag("valid"):
            slots = len(report.plan.sounded_tags) or -1
            report.sounding = Sounding.from_port(fields, antennas, slots, whole)
        if any(key in fields for key in _CANCELLER_FIELDS):
            report.clipped, report.not_finite = fields.count("clipped"), fields.count("not_finite")
            if whole or "leakage" in fields:
                report.leakage = fields.complexes("leakage", antennas, antennas)
            if "amplifier_gain" in fields:
                report.amplifier_gain = fields.complexes("amplifier_gain", 3, antennas)
            if whole:
                report.depth_db = fields.real("depth_db")
                report.offset_hz = fields.real("offset_hz")
        if whole:
            report.time_s = fields.real("time_s")
            report.delay_samples = fields.integer("delay_samples")
            report.beam = fields.complexes("beam")
        return report

    def to_port(self) -> dict[str, Any]:
        nested = ("plan", "sounding", "answers")
        values = {name: getattr(self, name) for name in self.__slots__ if name not in nested}
        fields = {name: value for name, value in values.items() if value is not None}
        fields |= {"kind": "csi", "plan": self.plan.to_port(), "valid": bool(self.sounding)}
        if sounding := self.sounding:
            fields |= {"cascades": sounding.cascades, "error_scale": sounding.error_scale}
            fields |= sounding.noise.to_port()
            fields |= sounding.channels._asdict() if sounding.channels else {}
        return fields | answers_to_port(self.answers)


class StreamStatus(NamedTuple):
    """What the decoder found on one output of the combiner."""

    tag: int | None  # None if the stream was not used
    expected: int  # packets that the tag was told to send
    decoded: int  # packets that passed their CRC
    sinr: float  # linear; 0 if nothing was found
    tracked: bool  # whether the decoder had to track the channel through the frame
    disobeyed: bool  # whether a packet named another design than the one transmitted

    @property
    def lost_share(self) -> float:
        return 1 - self.decoded / max(self.expected, 1)


@dataclass(slots=True)
class FrameStatus:
    """The decoder's `status` message."""

    frame: int
    design: int
    streams: list[StreamStatus]

    @classmethod
    def from_port(cls, message: object, num_tags: int) -> "FrameStatus":
        fields = Fields(message, "status")
        tags = fields.places("tags", num_tags)
        streams = map(
            StreamStatus,
            tags,
            fields.counts("expected", len(tags)),
            fields.counts("decoded", len(tags)),
            fields.reals("sinr", len(tags)).tolist(),
            map(bool, fields.reals("tracked", len(tags)).tolist()),
            map(bool, fields.reals("disobeyed", len(tags)).tolist()),
        )
        return cls(fields.count("frame"), fields.count("design"), list(streams))

    def to_port(self) -> dict[str, Any]:
        tags = (EMPTY_PLACE if stream.tag is None else stream.tag for stream in self.streams)
        return {"kind": "status", "frame": self.frame, "design": self.design} | {
            "tags": tuple(tags),
            **{
                name: tuple(float(getattr(stream, name)) for stream in self.streams)
                for name in StreamStatus._fields[1:]
            },
        }


Report = SoundingReport | FrameStatus


def report_from_port(message: object, antennas: int, num_tags: int, whole: bool = True) -> Report:
    """Either report, by the message's `kind`. Raises `FieldError`."""
    if kind_of(message, "csi", "status") == "csi":
        return SoundingReport.from_port(message, antennas, num_tags, whole)
    return FrameStatus.from_port(message, num_tags)
