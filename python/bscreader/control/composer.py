"""Writes a decision as a design message."""

import cmath
import operator
import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bscreader._channel import predistorted, sounding_beams
from bscreader.control.strategy import Decision
from bscreader.messages.design import DesignMessage, Layout, TagCommand, to_pairs
from bscreader.messages.fields import Complex

# A smaller change of gain over the whole range of drive is only the noise of its estimate.
_LEAST_COMPRESSION = 0.01


def _phase_aligned(combiner: Complex, forward: Complex, beam: Complex) -> list[complex]:
    """The combiner g · exp(j (arg(forwardᵀ beam) − arg forward₀)).

    Behind it, a packet's phase is that of the round trip from the first antenna. Otherwise the
    phase would move with the beam, and be useless for sensing.
    """
    # On so few numbers, plain Python is faster than NumPy.
    rotation = cmath.rect(
        1, cmath.phase(sum(map(operator.mul, forward, beam))) - cmath.phase(forward[0])
    )
    return [weight * rotation for weight in combiner]


class MessageComposer:
    """The messages of one session of the controller."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._session = secrets.token_hex(8)
        self._idle_beams = sounding_beams(layout.antennas).T
        #: The last report's, or None while the amplifiers seem linear.
        self._amplifier_gain: Complex | None = None

    def set_amplifier_gain(self, gain: Complex) -> None:
        """From now on, beams are corrected so that the amplifiers send what was designed."""
        self._amplifier_gain = gain.ravel() if abs(gain[1:]).max() > _LEAST_COMPRESSION else None

    def compose(
        self,
        decision: Decision | None,
        sounded_tags: list[int],
        present: NDArray[np.bool_],
        sounding_scale: float,
        **header: Any,
    ) -> DesignMessage:
        """Without a decision, tags only sound. `header` holds the message's remaining fields."""
        slots = {tag: slot for slot, tag in enumerate(sounded_tags)}
        heard = present.tolist()
        senders: dict[int, TagCommand] = {}
        combiners = np.zeros((self._layout.antennas, self._layout.slots), complex)
        # Idle beams take turns, since a tag in a null of one would never hear the marker.
        beam = sounding_scale * self._idle_beams[header["version"] % self._layout.antennas]
        if decision:
            design, forecast = decision.design, decision.forecast
            beam = design.precoder
            for stream, choice in enumerate(decision.choices):
                column = forecast.tags.index(choice.tag)
                combiner, forward = design.combiners[:, column], forecast.forward[:, column]
                iq = decision.iq[choice.tag]
                # An I/Q combiner's phase is what separates the tags, so it cannot be turned.
                combiners[:, stream] = combiner if iq else _phase_aligned(combiner, forward, beam)
                senders[choice.tag] = TagCommand(
                    alpha=design.alpha.item(column),
                    mode=choice.mode,
                    sounding_slot=slots.get(choice.tag),
                    stream=stream,
                    sinr_predicted=design.sinr.item(column),
                    present=heard[choice.tag],
                    combining="iq" if iq else "complex",
                    phase_rad=cmath.phase(forward[0]) if iq else 0,
                )
            if self._amplifier_gain is not None:
                beam = predistorted(beam, self._amplifier_gain)
        return DesignMessage(
            format_version=2 if self._layout.command_periods else 1,
            session=self._session,
            sounding_scale=sounding_scale,
            layout=self._layout,
            beam=to_pairs(beam),
            combiners=to_pairs(combiners),
            tags=[
                senders.get(tag) or TagCommand(alpha=0, sounding_slot=slots.get(tag), present=found)
                for tag, found in enumerate(heard)
            ],
            **header,
        )
