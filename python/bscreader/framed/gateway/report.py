"""One tag's state, in words and numbers."""

from typing import Any

from bscreader.framed.gateway.conversation import Conversation
from bscreader.framed.gateway.protocol import ALPHA_SCALE, VERSION, Board, Kind

_ALPHA_TOLERANCE = 0.02
_MODULATIONS = {2: "binary", 4: "4-qam", 16: "16-qam"}


def _lacks(board: Board, alpha: float) -> bool:
    tolerance = max(_ALPHA_TOLERANCE * alpha, 1 / ALPHA_SCALE)
    return alpha > 0 and all(abs(state - alpha) > tolerance for state in board.alpha_states)


def _state(talk: Conversation, port_error: str | None) -> tuple[str, str | None]:
    """The worst that is wrong, and its cure."""
    board, layout, command = talk.board, talk.layout, talk.command
    if port_error:
        return "no port", port_error
    if Kind.HELLO in talk.refused:
        return "wrong protocol", f"give the tag firmware that speaks version {VERSION}"
    if not board:
        return "no answer", "check the tag's power, its cable and --baud"
    if not (layout and command):
        return "no design", "start the reader, or check --endpoint and --keys"
    if Kind.CONFIGURE in talk.refused:
        return "layout refused", "the tag's timer does not suit this link frequency or frame length"
    if not talk.configured:
        return "starting", None
    if not talk.in_design:
        return "not in design", "raise the scenario's tags.count, or give the tag a lower number"
    if Kind.COMMAND in talk.refused:
        modulation = _MODULATIONS.get(board.points, "binary")
        return "mode refused", f'set the scenario\'s tags.modulation = "{modulation}"'
    if Kind.MESSAGE in talk.refused:
        return "payload refused", f"this tag holds at most {board.message_bytes} bytes"
    if talk.falls_behind:
        return "too slow", "the tag's processor falls behind; lower link.link_frequency_hz"
    if any(_lacks(board, a) for a in (command.alpha, layout.sounding_alpha, layout.waiting_alpha)):
        states = ", ".join(f"{state:.3g}" for state in board.alpha_states)
        return "other α", f"set the scenario's tags.alpha_states = [{states}]"
    if not talk.hears_markers:
        return "no markers", "the tag hears no carrier; start the reader, or bring the tag nearer"
    return "ok", None


def _clock_ppm(talk: Conversation) -> float | None:
    if not (talk.board and talk.layout and talk.counters.chip_q16):
        return None
    timer_hz = talk.counters.chip_q16 / 65536 * 2 * talk.layout.link_frequency_hz
    return (timer_hz / talk.board.timer_hz - 1) * 1e6


def report(talk: Conversation, port: str, port_error: str | None) -> dict[str, Any]:
    """The fields that docs/tags.md lists."""
    state, cure = _state(talk, port_error)
    return {
        "tag": talk.tag,
        "port": port,
        "state": state,
        "cure": cure,
        "version": talk.version,
        "acknowledged_version": talk.acknowledged_version,
        "pending_commands": talk.pending_commands,
        "alpha": talk.command.alpha if talk.command else None,
        "mode": talk.command.mode if talk.command else None,
        "payload_delivered": talk.payload_delivered,
        "clock_ppm": _clock_ppm(talk),
        "markers": talk.counters.markers,
        "packets": talk.counters.packets,
        "missed_commands": talk.counters.missed_commands,
        "late_frames": talk.counters.late_frames,
        "damaged_frames": talk.counters.damaged_frames + talk.reader.damaged,
        "retries": talk.retries,
        "skipped_commands": talk.skipped,
        "restarts": talk.restarts,
    }
