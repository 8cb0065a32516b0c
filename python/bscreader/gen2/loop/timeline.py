"""Where a script's commands and replies lie in the frame. Transmitter and receiver both use it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bscreader._gen2_commands import Link, Modulator
from bscreader.messages.design import Exchange, Pair, Script, from_pairs
from bscreader.messages.fields import Reals
from bscreader.scenario.gen2_frame import STEP_S, WAKE_S, Gen2Frame, reply_window_s, selected_query

_WAVEFORMS_KEPT = 256


def as_text(bits: list[int]) -> str:
    """A command's bits, as a script holds them."""
    return "".join(map(str, bits))


class _Waveform(NamedTuple):
    samples: Reals
    last_rise: float


@dataclass(frozen=True, slots=True)
class PlacedExchange:
    """An exchange with its times, in samples from the frame's start."""

    exchange: Exchange
    #: The beam in force, where None is the data beam.
    beam: list[Pair] | None
    start: int
    commands: tuple[tuple[int, Reals], ...]
    #: From `listen` to `stop` there is only carrier, and any replies.
    listen: int
    stop: int
    #: From the Query's last rising edge to `listen`.
    late_samples: float


class Timeline:
    """Lays exchanges end to end behind the frame's head."""

    def __init__(self, frame: Gen2Frame) -> None:
        self.frame = frame
        self._end = frame.frame_samples - frame.tail_samples
        self._modulators = {
            is_probe: Modulator(self._link(is_probe), frame.sample_rate_hz)
            for is_probe in (False, True)
        }
        self._waveform = lru_cache(_WAVEFORMS_KEPT)(self._modulate)
        # The receiver finds its delay by the commands, so every frame needs one.
        self._bare = [Exchange(purpose="idle", commands=[as_text(selected_query(frame.link))])]

    def _link(self, is_probe: bool) -> Link:
        return self.frame.probe_link if is_probe else self.frame.link

    def _modulate(self, bits: str, is_probe: bool) -> _Waveform:
        envelope = self._modulators[is_probe].modulate(list(map(int, bits)))
        return _Waveform(envelope.samples.astype(float), envelope.last_rise)

    def place(self, exchanges: list[Exchange]) -> list[PlacedExchange]:
        """The exchanges, as far as they fit in the frame."""
        frame, placed = self.frame, []
        now, beam = frame.head_samples, None
        for exchange in exchanges:
            start, is_probe = now, exchange.purpose == "probe"
            link = self._link(is_probe)
            if exchange.beam is not None:
                beam = exchange.beam
                now += frame.samples_in(WAKE_S if len(exchange.commands) > 1 else STEP_S)
            commands = []
            for bits in exchange.commands:
                waveform = self._waveform(bits, is_probe)
                commands.append((now, waveform.samples))
                last_rise = now + waveform.last_rise
                now += len(waveform.samples) + frame.samples_in(link.min_t4_s)
            listen = round(last_rise + 0.3 * link.t1_s * frame.sample_rate_hz)
            now = round(last_rise) + frame.samples_in(reply_window_s(link))
            if now > self._end:
                break
            placed.append(
                PlacedExchange(
                    exchange, beam, start, tuple(commands), listen, now, listen - last_rise
                )
            )
        return placed

    def of_script(self, script: Script | None) -> list[PlacedExchange]:
        return self.place(script.exchanges if script else []) or self.place(self._bare)

    def transmission(self, script: Script | None) -> dict[str, Any]:
        """The frame as the `script_source` block takes it."""
        frame = self.frame
        envelope = np.ones(frame.frame_samples)
        steps: list[dict[str, Any]] = [
            {"sample": frame.dwell_start(beam), "sounding_beam": beam}
            for beam in range(frame.antennas)
        ]
        steps.append({"sample": frame.dwell_start(frame.antennas), "sounding_beam": -1})
        for placed in self.of_script(script):
            if placed.exchange.beam is not None:
                steps.append({"sample": placed.start, "beam": from_pairs(placed.exchange.beam)})
            for start, samples in placed.commands:
                envelope[start : start + len(samples)] = samples
        return {"envelope": envelope, "steps": steps}
