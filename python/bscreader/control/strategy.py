"""One design method in the live loop, with what it remembers from frame to frame."""

import cmath
import operator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bscreader.control.channels import Complex, Outlook
from bscreader.control.rates import Choice, RateAdapter
from bscreader.control.shares import Shares
from bscreader.designs import Design, evaluate, solve_live
from bscreader.scenario import Scenario
from bscreader.scenario.controller import SINGLE_ANTENNA

# A warm start follows one local optimum; now and then a full search looks for a better one.
_SOLVES_PER_FULL_SEARCH = 16
_GAIN_WORTH_A_JUMP = 1.002
_UNCAPPED = ("sum-rate", "weighted")
# Groups change with every frame, so each design is a search from cold.
_STARTS_FOR_A_GROUP = 16
# Under this SINR a design has spent nothing on a tag.
_IGNORED_SINR = 1e-3


@dataclass(frozen=True)
class Sender:
    """A tag that is to send, in the order of decoding."""

    tag: int
    alpha: float
    combiner: list[complex]
    sinr: float
    choice: Choice


def _turned(combiner: Complex, forward: Complex, beam: Complex) -> list[complex]:
    """Turned so, a packet's phase is the round trip's from the first antenna.

    Otherwise it would move with the beam, and be useless for sensing.
    """
    # On so few numbers, NumPy's arithmetic is the slower.
    turn = cmath.rect(
        1, cmath.phase(sum(map(operator.mul, forward, beam))) - cmath.phase(forward[0])
    )
    return [weight * turn for weight in combiner]


class Strategy:
    """Turns an outlook into a beam and the tags that send under it."""

    def __init__(self, scenario: Scenario, method: str) -> None:
        self.method = method
        self.receiver = scenario.controller.receiver if method == "joint" else "mmse"
        self.maximises_sinr = method == "joint" and scenario.controller.objective in _UNCAPPED
        self.rates = RateAdapter(scenario)
        self._scenario = scenario
        self._in_groups = scenario.tags.count > scenario.slots
        self._previous: tuple[list[int], Design] | None = None
        self._solves = 0
        self._shares = Shares(scenario, self.rates.least_bits)
        self._last_turn = np.zeros(scenario.tags.count, int)

    def decide(self, outlook: Outlook) -> tuple[Complex, list[Sender]]:
        """The beam and the senders. The outlook must hold a tag."""
        self._solves += 1
        offered = outlook.tags
        if self.method == SINGLE_ANTENNA:
            design = self._one_tag_on_one_antenna(outlook)
        else:
            outlook, design = self._without_the_hopeless(outlook, self._solve(outlook))
        senders = []
        for k in design.order or range(len(outlook.tags)):
            tag, alpha, sinr = outlook.tags[k], design.alpha.item(k), design.sinr.item(k)
            choice = self.rates.choose(tag, sinr)
            if alpha > 0 and (choice.viable or not self._may_mute):
                combiner = _turned(design.combiners[:, k], outlook.forward[:, k], design.precoder)
                senders.append(Sender(tag, alpha, combiner, sinr, choice))
        for tag in offered:
            self._shares.took_turn(tag, any(sender.tag == tag for sender in senders))
        return design.precoder, senders

    def learn(self, sender: Sender, sinr: float, lost_share: float) -> None:
        """Take what became of a sender's frame."""
        self.rates.learn(sender.tag, sender.choice, sinr, lost_share)
        self._shares.delivered(sender.tag, sender.choice.payload_bits * (1 - lost_share))

    @property
    def _may_mute(self) -> bool:
        # Tags that take turns must be able to fall silent anyway.
        return self._scenario.tags.allow_mute or self._in_groups

    def _link(self, outlook: Outlook) -> dict[str, Any]:
        return {
            "forward": outlook.forward,
            "noise_covariance": outlook.noise,
            "leakage_noise": outlook.leakage_noise,
            "power_w": 1.0,
            "alpha_min": self._scenario.tags.alpha_min,
            "alpha_max": self._scenario.tags.alpha_max,
        }

    def _limits(self, outlook: Outlook) -> dict[str, Any]:
        settings = self._scenario.controller
        limits: dict[str, Any] = {}
        if (peak := settings.peak_amplitude / self._scenario.radio.amplitude) < 1:
            limits["peak_power_w"] = peak**2
        if settings.max_leakage_dbfs is not None:
            limits["leakage"] = outlook.leakage
            limits["max_leakage_w"] = 10 ** (settings.max_leakage_dbfs / 10)
        return limits

    def _aims(self, outlook: Outlook) -> dict[str, Any]:
        tags, objective = self._scenario.tags, self._scenario.controller.objective
        aims: dict[str, Any] = {"alpha_states": tags.alpha_states} if tags.alpha_states else {}
        if self.method != "joint":
            return aims
        weights: np.ndarray = np.ones(len(outlook.tags))
        if tags.weights is not None and objective != "sum-rate":
            weights = np.array(tags.weights)[outlook.tags]
        stepped = objective == "goodput" and not self._in_groups
        if stepped and (steps := self.rates.steps(outlook.tags)):
            aims["rate_steps"] = steps
        elif objective not in _UNCAPPED:
            aims["ceiling_sinr"] = self.rates.ceiling_sinr(outlook.tags)
        if self._in_groups:
            # Fairness is then a matter of many frames, and each frame's aim is a weighted sum.
            weights **= 2 if objective == "max-min" else 1
            weights, objective = weights * self._shares.weights(outlook.tags), "weighted"
            aims["starts"] = _STARTS_FOR_A_GROUP
        if objective != "sum-rate":
            aims |= {"objective": objective, "weights": weights}
        if self._may_mute:
            aims["allow_mute"] = True
        if self.receiver == "sic":
            aims["receiver"] = "sic"
        return aims

    def _design(self, outlook: Outlook, warm_start: Design | None = None) -> Design:
        options = self._link(outlook) | self._limits(outlook) | self._aims(outlook)
        return solve_live(outlook.backward, self.method, warm_start=warm_start, **options)

    def _solve(self, outlook: Outlook) -> Design:
        tags, start = self._previous or ([], None)
        warm = self.method == "joint" and tags == outlook.tags
        design = self._design(outlook, start if warm else None)
        if warm and (self._in_groups or self._solves % _SOLVES_PER_FULL_SEARCH == 0):
            fresh = self._design(outlook)
            if fresh.objective_value > _GAIN_WORTH_A_JUMP * design.objective_value:
                design = fresh
        self._previous = (outlook.tags, design)
        return design

    def _without_the_hopeless(self, outlook: Outlook, design: Design) -> tuple[Outlook, Design]:
        """Design again without each tag that costs the others and still could not be decoded."""
        while self._may_mute and len(outlook.tags) > 1:
            spent_on = design.sinr > _IGNORED_SINR if self.method == "joint" else design.alpha > 0
            least_sinr = np.full(len(outlook.tags), self.rates.least_sinr)
            # A tag that others count on cancelling cannot be left to chance.
            sending = [k for k in design.order or () if design.alpha[k] > 0]
            least_sinr[sending[:-1]] = self.rates.least_safe_sinr
            hopeless = np.flatnonzero(spent_on & (design.sinr < least_sinr))
            if not len(hopeless):
                break
            weakest = hopeless[design.sinr[hopeless].argmin()]
            kept = [k for k in range(len(outlook.tags)) if k != weakest]
            outlook = outlook.only(kept)
            start = replace(design, alpha=design.alpha[kept], order=None)
            design = self._design(outlook, None if self._in_groups else start)
        return outlook, design

    def _one_tag_on_one_antenna(self, outlook: Outlook) -> Design:
        """Tags that can be heard take turns; for goodput alone, the best has every turn."""
        antennas, count = outlook.backward.shape
        first = np.eye(antennas, 1, dtype=complex)
        limits = self._limits(outlook)
        power = min(1.0, limits.get("peak_power_w", 1.0))
        if "leakage" in limits:
            power /= max(1.0, power * abs(outlook.leakage[0, 0]) ** 2 / limits["max_leakage_w"])
        alone = [
            evaluate(
                outlook.backward,
                np.sqrt(power) * first[:, 0],
                self._scenario.tags.alpha_max * only,
                np.tile(first, count),
                **self._link(outlook),
            )
            for only in np.eye(count)
        ]
        choices = [self.rates.choose(tag, alone[k].sinr[k]) for k, tag in enumerate(outlook.tags)]
        if self._scenario.controller.objective == "goodput":
            ranks = [(choice.payload_bits, choice.predicted_db) for choice in choices]
        else:
            turns = self._last_turn[outlook.tags]
            ranks = [(c.viable, -turn) for c, turn in zip(choices, turns, strict=True)]
        best = ranks.index(max(ranks))
        self._last_turn[outlook.tags[best]] = self._solves
        return alone[best]
