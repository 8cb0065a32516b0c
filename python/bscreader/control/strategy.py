"""One design method in the live loop, with what it has learnt from earlier frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from bscreader.control.admission import AdmissionControl
from bscreader.control.deadline import Deadline
from bscreader.control.fairness import FairnessWeights
from bscreader.control.forecast import ChannelForecast
from bscreader.control.illumination import Illumination
from bscreader.control.rates import ModeChoice, RateAdapter, decibels
from bscreader.control.single_antenna import SingleAntenna
from bscreader.control.solver_options import SolverOptions
from bscreader.designs import Design, evaluate
from bscreader.messages.modes import Mode
from bscreader.messages.reports import FrameStatus
from bscreader.scenario import Scenario
from bscreader.scenario.controller import SINGLE_ANTENNA
from bscreader.scenario.model import most_symbol_bits

# A stream is degraded if its SINR is more than this below the prediction. Where only bits count,
# it must also be less than this above its mode's need.
_DEGRADED_DB = 1.5


class Designer(Protocol):
    def design(
        self, forecast: ChannelForecast, deadline: Deadline
    ) -> tuple[ChannelForecast, Design]:
        """The forecast of the tags that the design is for, and the design."""


@dataclass(frozen=True, slots=True)
class Decision:
    """The solver's design, whose columns are the forecast's tags, and which of those send."""

    forecast: ChannelForecast
    design: Design
    #: One for each stream, in the order of decoding.
    choices: list[ModeChoice]
    #: By tag: whether it gets I/Q combining.
    iq: tuple[bool, ...]


class Strategy:
    """Turns a forecast into a decision. Methods that alternate each have their own."""

    def __init__(
        self, scenario: Scenario, modes: Sequence[Mode], method: str, illumination: Illumination
    ) -> None:
        self._rates = rates = RateAdapter(modes, most_symbol_bits(scenario))
        self._fairness = FairnessWeights(scenario, rates.least_bits)
        self._options = options = SolverOptions(
            scenario, method, rates, self._fairness, illumination
        )
        self._illumination = illumination
        self._designer: Designer = (
            SingleAntenna(scenario, options, rates)
            if method == SINGLE_ANTENNA
            else AdmissionControl(options, rates)
        )
        self.method, self.receiver = method, options.receiver

    def decide(
        self, forecast: ChannelForecast, deadline: Deadline, probe: bool = False
    ) -> Decision:
        """The forecast must hold a tag. With `probe`, the beam also looks for missing tags."""
        admitted, design = self._designer.design(forecast, deadline)
        if probe and self._options.is_joint:
            beam = self._options.within_limits(self._illumination.probe(design.precoder), admitted)
            model = self._options.channel_model(admitted)
            design = evaluate(
                admitted.backward, beam, design.alpha, None, receiver=self.receiver, **model
            )
        if self._options.always_tracks and self._options.is_joint:
            # Tracking starts from what the design's combiners read, so those allow for errors.
            model = self._options.channel_model(admitted, with_errors=True)
            cautious = evaluate(admitted.backward, design.precoder, design.alpha, None, **model)
            design = replace(design, combiners=cautious.combiners)
        choices = []
        for column in design.order or range(len(admitted.tags)):
            choice = self._rates.choose(admitted.tags[column], design.sinr.item(column))
            if design.alpha.item(column) > 0 and (choice.viable or not self._options.may_mute):
                choices.append(choice)
        sending = {choice.tag for choice in choices}
        for tag in forecast.tags:
            self._fairness.add_turn(tag, tag in sending)
        return Decision(admitted, design, choices, self._options.iq)

    def learn(self, choices: list[ModeChoice], status: FrameStatus) -> None:
        """Take the status of a frame that was sent with these choices."""
        for choice, stream in zip(choices, status.streams, strict=False):
            self._rates.learn(choice, stream.sinr, stream.lost_share)
            self._fairness.add_delivery(choice.tag, choice.payload_bits * (1 - stream.lost_share))

    def degraded_share(self, choices: list[ModeChoice], status: FrameStatus) -> float:
        """The share of that frame's bits that were on degraded streams."""
        bits = degraded_bits = 0
        for choice, stream in zip(choices, status.streams, strict=False):
            wanted_db = choice.predicted_db - _DEGRADED_DB
            if not self._options.maximises_sinr:
                wanted_db = min(wanted_db, choice.needed_db + _DEGRADED_DB)
            if choice.viable:
                bits += choice.payload_bits
                degraded_bits += choice.payload_bits * (decibels(stream.sinr) < wanted_db)
        return degraded_bits / max(bits, 1)
