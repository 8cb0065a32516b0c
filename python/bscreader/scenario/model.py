"""The scenario and the sections that the reader reads. The defaults are the `lab` scenario."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, WrapValidator, field_validator, model_validator

from bscreader._framed import MODES, FrameFormat, LinkSettings, payload_bits
from bscreader._gen2_commands import Link as Gen2Link
from bscreader._gen2_commands import Modulator
from bscreader.limits import MAX_GEN2_TAGS, MAX_STREAMS, MAX_TAGS
from bscreader.scenario.controller import Controller
from bscreader.scenario.gen2 import Gen2
from bscreader.scenario.gen2_frame import CRC_BITS, MOST_MASK_BITS, TAIL_S, Gen2Frame
from bscreader.scenario.radio import Radio
from bscreader.scenario.section import AnyCase, Count, Section, suggestion
from bscreader.scenario.simulation import Simulation
from bscreader.scenario.units import Hertz, Ppm

FORMAT_VERSION = 1
_GEN2_QUERIES = 8
_SYMBOL_BITS = {"binary": 1, "4-qam": 2, "16-qam": 4}
_MILLER = {"fm0": 1, "miller-2": 2, "miller-4": 4, "miller-8": 8}


_Modulation = Annotated[Literal["binary", "4-qam", "16-qam"], AnyCase]


def _one_or_each(value: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("it should be 'binary', '4-qam' or '16-qam', or a list of those") from None


class Link(Section):
    """The air interface. Tags must be built for the same values."""

    protocol: Annotated[Literal["framed", "gen2"], AnyCase] = Field(
        default="framed", description="framed for our own tags, or gen2 for commercial ones."
    )
    mode: Annotated[str, AnyCase] = Field(
        default="adaptive",
        description="adaptive, or one mode for all: line is plain FM0 or Miller.",
    )
    line_code: Annotated[Literal["fm0", "miller-2", "miller-4", "miller-8"], AnyCase] = Field(
        default="fm0", description="fm0, miller-2, miller-4 or miller-8."
    )
    link_frequency_hz: Hertz = Field(
        default=100e3,
        gt=0,
        le=1e8,
        description="The symbol rate with FM0; Miller-M divides it by M. 40e3 for gen2.",
    )
    payload_bytes: Count = Field(
        default=32, ge=1, le=255, description="Room in a packet of the line mode."
    )
    packets_per_frame: Count = Field(
        default=3, ge=1, le=255, description="From each tag; it sets the frame's length."
    )
    pilot_repeats: Count = Field(default=1, ge=1, le=64, description="More gives longer soundings.")
    clock_tolerance_ppm: Ppm = Field(
        default=100,
        ge=0,
        le=1e4,
        description="The tag clock error that guards and decoder allow for.",
    )

    edge_periods: float = Field(
        default=0.6,
        ge=0,
        le=1,
        description="How long the marker's edges and the beam's steps take, in link periods.",
    )

    @model_validator(mode="before")
    @classmethod
    def _slow_gen2_by_default(cls, values: Any) -> Any:
        # The slowest link leaves a host the most time to acknowledge.
        if isinstance(values, dict) and str(values.get("protocol")).strip().lower() == "gen2":
            slowest_hz = Gen2Link().link_frequency_hz
            return {"link_frequency_hz": slowest_hz, "packets_per_frame": _GEN2_QUERIES} | values
        return values

    @field_validator("mode")
    @classmethod
    def _known_mode(cls, name: str) -> str:
        names = ["adaptive", *(mode.name for mode in MODES)]
        if name not in names:
            raise ValueError(f"no such mode; {suggestion(name, names)}")
        return name


class Tags(Section):
    """What the reader knows of its tags."""

    count: Count = Field(
        default=3,
        ge=1,
        le=MAX_GEN2_TAGS,
        description="How many tags there are; they are numbered from 0.",
    )
    per_frame: Count | None = Field(
        default=None,
        ge=1,
        le=MAX_STREAMS,
        examples=[3],
        description="How many send at once; by default as many as there are antennas.",
    )
    modulation: Annotated[_Modulation | tuple[_Modulation, ...], WrapValidator(_one_or_each)] = (
        Field(
            default="16-qam",
            description="The richest that a tag sends: binary, 4-qam or 16-qam, or one each.",
        )
    )
    alpha_min: float = Field(
        default=0.01, gt=0, le=1, description="The least backscatter coefficient."
    )
    alpha_max: float = Field(
        default=0.078, gt=0, le=1, description="The greatest, which soundings use."
    )
    alpha_states: tuple[Annotated[float, Field(gt=0, le=1)], ...] | None = Field(
        default=None,
        min_length=1,
        max_length=64,
        examples=[[0.01, 0.03, 0.078]],
        description="Instead, the only coefficients that a tag has.",
    )
    allow_mute: bool = Field(default=False, description="A design may silence a tag's data.")
    weights: tuple[Annotated[float, Field(gt=0, le=1e6)], ...] | None = Field(
        default=None, examples=[[1, 1, 4]], description="Each tag's worth in the objective."
    )
    waiting: Annotated[Literal["silent", "alpha_min"], AnyCase] = Field(
        default="silent", description="While another tag sounds, a tag is silent, or at alpha_min."
    )
    commands: Annotated[Literal["wire", "air"], AnyCase] = Field(
        default="wire", description="Tags get their commands by wire, or over the air."
    )

    @model_validator(mode="before")
    @classmethod
    def _span_the_states(cls, values: Any) -> Any:
        states = values.get("alpha_states") if isinstance(values, dict) else None
        if (
            isinstance(states, list | tuple)
            and states
            and all(type(s) in (int, float) for s in states)
        ):
            return values | {"alpha_min": min(states), "alpha_max": max(states)}
        return values

    @model_validator(mode="after")
    def _check(self) -> "Tags":
        if self.weights is not None and len(self.weights) != self.count:
            raise ValueError(f"weights: give one for each of {self.count} tags")
        if len(self._symbol_bits) != self.count:
            raise ValueError(f"modulation: give one, or one for each of {self.count} tags")
        if self.alpha_min > self.alpha_max:
            raise ValueError("alpha_min must not exceed alpha_max")
        return self

    @property
    def _symbol_bits(self) -> tuple[int, ...]:
        each = (
            (self.modulation,) * self.count if isinstance(self.modulation, str) else self.modulation
        )
        return tuple(_SYMBOL_BITS[name] for name in each)


class Scenario(Section):
    """Everything about one experiment. Get one from `load_scenario`."""

    version: Count = FORMAT_VERSION
    radio: Radio = Radio()
    link: Link = Link()
    gen2: Gen2 = Gen2()
    tags: Tags = Tags()
    controller: Controller = Controller()
    simulation: Simulation = Simulation()

    @property
    def slots(self) -> int:
        """How many tags sound, and at most send, in one frame."""
        return min(self.tags.count, self.tags.per_frame or self.radio.antennas)

    @property
    def lockstep(self) -> bool:
        """Whether time waits for the controller, so that a run repeats exactly."""
        return self.radio.simulated and not self.controller.external

    @property
    def mode_numbers(self) -> list[int]:
        """The modes that the controller may command."""
        frame_format, named = self.frame_format, self.link.mode
        return [
            number
            for number, mode in enumerate(MODES)
            if (mode.name == named or (named == "adaptive" and mode.name != "line"))
            and mode.symbol_bits <= max(most_symbol_bits(self))
            and payload_bits(frame_format, number, sounded=True)
        ]

    @property
    def frame_format(self) -> FrameFormat:
        """The frame format that the separate blocks take."""
        settings = LinkSettings()
        settings.sample_rate_hz = self.radio.sample_rate_hz
        settings.num_antennas = self.radio.antennas
        settings.link_frequency_hz = self.link.link_frequency_hz
        settings.miller = _MILLER[self.link.line_code]
        settings.payload_bytes = self.link.payload_bytes
        settings.packets_per_frame = self.link.packets_per_frame
        settings.pilot_repeats = self.link.pilot_repeats
        settings.clock_tolerance_ppm = self.link.clock_tolerance_ppm
        settings.edge_periods = self.link.edge_periods
        settings.num_slots = self.slots
        settings.sounding_alpha = self.tags.alpha_max
        settings.waiting_alpha = self.tags.alpha_min if self.tags.waiting == "alpha_min" else 0
        settings.num_air_tags = self.tags.count if self.tags.commands == "air" else 0
        return FrameFormat(settings)

    @property
    def frame_s(self) -> float:
        """The length of a frame."""
        frame = gen2_frame(self) if self.link.protocol == "gen2" else self.frame_format
        return frame.frame_samples / self.radio.sample_rate_hz

    @model_validator(mode="after")
    def _check_across_sections(self) -> "Scenario":
        world, count = self.simulation, self.tags.count
        if world.distances_m is not None and len(world.distances_m) != count:
            raise ValueError(f"simulation.distances_m: give one distance for each of {count} tags")
        if any(not 0 <= tag < count for tag in world.absent_tags):
            raise ValueError(f"simulation.absent_tags: tags are numbered 0 to {count - 1}")
        if len(world.payloads) > count:
            raise ValueError(f"simulation.payloads: give at most one list for each of {count} tags")
        for event in world.events:
            if (event.tag or 0) >= count or (event.antenna or 0) >= self.radio.antennas:
                raise ValueError("simulation.events: tags and antennas are numbered from 0")
        if len(world.epcs) > count:
            raise ValueError(f"simulation.epcs: give at most {count}, or raise tags.count")
        _LINK_CHECKS[self.link.protocol](self)
        if self.controller.objective == "weighted" and self.tags.weights is None:
            raise ValueError("tags.weights: the weighted objective needs one for each tag")
        limit, cure = longest_delay(self)
        for name, delay in (
            ("simulation.delay_samples", world.delay_samples),
            ("radio.known_delay_samples", self.radio.known_delay_samples or 0),
        ):
            if delay > limit:
                raise ValueError(f"{name}: keep it to {limit}{cure}")
        return self


def _check_framed(scenario: Scenario) -> None:
    for event in scenario.simulation.events:
        if event.kind.startswith("tag-away-in"):
            raise ValueError(f'simulation.events: {event.kind} needs link.protocol = "gen2"')
    if scenario.tags.count > MAX_TAGS:
        raise ValueError(
            f"tags.count = {scenario.tags.count}: it should be less than or equal to {MAX_TAGS},"
            ' unless link.protocol is "gen2"'
        )
    poorest = min(most_symbol_bits(scenario))
    if not any(MODES[number].symbol_bits <= poorest for number in scenario.mode_numbers):
        if scenario.controller.combining == "iq" and scenario.link.mode != "adaptive":
            raise ValueError(
                f"link.mode: I/Q combining cannot carry {scenario.link.mode} in this frame; choose"
                ' a mode with two states, or controller.combining = "auto"'
            )
        raise ValueError(
            f"link.mode: {scenario.link.mode} needs a richer tags.modulation or a longer frame"
        )


def _check_gen2(scenario: Scenario) -> None:
    if scenario.tags.commands == "air":
        raise ValueError('tags.commands: commercial tags take none; leave it out with "gen2"')
    links = {"link.link_frequency_hz, gen2.tari_s": gen2_link(scenario)}
    if {"select_link_frequency_hz", "select_tari_s"} & scenario.gen2.model_fields_set:
        links["gen2.select_link_frequency_hz, gen2.select_tari_s"] = _fast_link(scenario)
    for keys, link in links.items():
        try:
            Modulator(link, scenario.radio.sample_rate_hz)
        except ValueError as error:
            raise ValueError(f"{keys}: {error}") from None


_LINK_CHECKS = {"framed": _check_framed, "gen2": _check_gen2}


def longest_delay(scenario: Scenario) -> tuple[int, str]:
    """The most samples from transmitter to receiver, and how a refusal goes on to get more."""
    if scenario.link.protocol == "gen2":
        return round(TAIL_S * scenario.radio.sample_rate_hz), ""
    # With a longer delay, a simulation would wait for a sounding that it has not yet sent.
    frame_format = scenario.frame_format
    limit = frame_format.frame_samples - frame_format.sounding_end - 2
    return limit, ", or raise link.packets_per_frame"


def samples_per_symbol(scenario: Scenario) -> float:
    """The length of a tag's symbol, which is the same in every protocol."""
    link = scenario.link
    return scenario.radio.sample_rate_hz / link.link_frequency_hz * _MILLER[link.line_code]


def gen2_link(scenario: Scenario) -> Gen2Link:
    """The link of the standard's rounds."""
    return Gen2Link(
        tari_s=scenario.gen2.tari_s,
        link_frequency_hz=scenario.link.link_frequency_hz,
        miller=_MILLER[scenario.link.line_code],
        pilot=scenario.gen2.pilot,
    )


def gen2_select_link(scenario: Scenario) -> Gen2Link:
    """The link of select access: the faster one, if the sample rate carries it."""
    link = _fast_link(scenario)
    try:
        Modulator(link, scenario.radio.sample_rate_hz)
    except ValueError:
        return gen2_link(scenario)
    return link


def ramp_frames(scenario: Scenario) -> int:
    """How many frames the transmit power takes to rise. A simulation starts at full power."""
    return 0 if scenario.radio.simulated else math.ceil(scenario.radio.ramp_s / scenario.frame_s)


def gen2_frame(scenario: Scenario) -> Gen2Frame:
    """The frame of the loop with commercial tags."""
    epcs = scenario.gen2.epcs
    return Gen2Frame(
        link=gen2_link(scenario),
        probe_link=gen2_select_link(scenario),
        sample_rate_hz=scenario.radio.sample_rate_hz,
        antennas=scenario.radio.antennas,
        slots=scenario.slots,
        num_tags=scenario.tags.count,
        queries=scenario.link.packets_per_frame,
        mask_bits=min(max((4 * len(epc) for epc in epcs), default=CRC_BITS), MOST_MASK_BITS),
        finds_epcs=len(epcs) < scenario.tags.count,
    )


def _fast_link(scenario: Scenario) -> Gen2Link:
    link = gen2_link(scenario)
    link.tari_s = scenario.gen2.select_tari_s
    link.link_frequency_hz = scenario.gen2.select_link_frequency_hz
    return link


def sendable_symbol_bits(scenario: Scenario) -> tuple[int, ...]:
    """The most bits in a symbol that each tag is built to send."""
    is_gen2 = scenario.link.protocol == "gen2"
    return (1,) * scenario.tags.count if is_gen2 else scenario.tags._symbol_bits


def most_symbol_bits(scenario: Scenario) -> tuple[int, ...]:
    """The same as far as the controller commands it. I/Q combining hears only two states."""
    forced = scenario.controller.combining == "iq"
    return (1,) * scenario.tags.count if forced else sendable_symbol_bits(scenario)


def iq_tags(scenario: Scenario) -> tuple[bool, ...]:
    """Whether each tag gets I/Q combining: under `auto`, those that only ever send two states."""
    wanted = scenario.controller.combining != "complex"
    if scenario.link.protocol == "gen2":
        return (wanted,) * scenario.tags.count
    richest = max(MODES[number].symbol_bits for number in scenario.mode_numbers)
    return tuple(wanted and min(bits, richest) == 1 for bits in most_symbol_bits(scenario))
