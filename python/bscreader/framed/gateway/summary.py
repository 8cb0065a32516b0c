"""One tag's state, in words and numbers."""

from typing import Any

from bscreader.framed.gateway.conversation import Conversation
from bscreader.framed.gateway.serial_protocol import ALPHA_SCALE, VERSION, Board, Kind

_ALPHA_TOLERANCE = 0.02
_MODULATIONS = {2: "binary", 4: "4-qam", 16: "16-qam"}


def _lacks(board: Board, alpha: float) -> bool:
    tolerance = max(_ALPHA_TOLERANCE * alpha, 1 / ALPHA_SCALE)
    return alpha > 0 and all(abs(state - alpha) > tolerance for state in board.alpha_states)


def _state(conversation: Conversation, port_error: str | None) -> tuple[str, str | None]:
    """The name of the tag's state, which is its most basic fault if it has any, and the cure."""
    board, layout, command = conversation.board, conversation.layout, conversation.command
    if port_error:
        return "no port", port_error
    if Kind.HELLO in conversation.refused:
        return "wrong protocol", f"give the tag firmware that speaks version {VERSION}"
    if not board:
        return "no answer", "check the tag's power, its cable and --baud"
    if not (layout and command):
        return "no design", "start the reader, or check --endpoint and --keys"
    if Kind.CONFIGURE in conversation.refused:
        return "layout refused", "the tag's timer does not suit this link frequency or frame length"
    if not conversation.configured:
        return "starting", None
    if not conversation.in_design:
        return "not in design", "raise the scenario's tags.count, or give the tag a lower number"
    if Kind.COMMAND in conversation.refused:
        modulation = _MODULATIONS.get(board.points, "binary")
        return "mode refused", f'set the scenario\'s tags.modulation = "{modulation}"'
    if Kind.MESSAGE in conversation.refused:
        return "payload refused", f"this tag holds at most {board.message_bytes} bytes"
    if conversation.falls_behind:
        return "too slow", "the tag's processor falls behind; lower link.link_frequency_hz"
    if any(_lacks(board, a) for a in (command.alpha, layout.sounding_alpha, layout.waiting_alpha)):
        states = ", ".join(f"{state:.3g}" for state in board.alpha_states)
        return "other α", f"set the scenario's tags.alpha_states = [{states}]"
    if not conversation.hears_markers:
        return "no markers", "the tag hears no carrier; start the reader, or bring the tag nearer"
    return "ok", None


def _clock_ppm(conversation: Conversation) -> float | None:
    if not (conversation.board and conversation.layout and conversation.counters.chip_q16):
        return None
    timer_hz = conversation.counters.chip_q16 / 65536 * 2 * conversation.layout.link_frequency_hz
    return (timer_hz / conversation.board.timer_hz - 1) * 1e6


def tag_summary(conversation: Conversation, port: str, port_error: str | None) -> dict[str, Any]:
    """The fields that docs/tags.md lists."""
    state, cure = _state(conversation, port_error)
    return {
        "tag": conversation.tag,
        "port": port,
        "state": state,
        "cure": cure,
        "version": conversation.version,
        "acknowledged_version": conversation.acknowledged_version,
        "pending_commands": conversation.pending_commands,
        "alpha": conversation.command.alpha if conversation.command else None,
        "mode": conversation.command.mode if conversation.command else None,
        "payload_delivered": conversation.payload_delivered,
        "clock_ppm": _clock_ppm(conversation),
        "markers": conversation.counters.markers,
        "packets": conversation.counters.packets,
        "missed_commands": conversation.counters.missed_commands,
        "late_frames": conversation.counters.late_frames,
        "damaged_frames": conversation.counters.damaged_frames + conversation.reader.damaged,
        "retries": conversation.retries,
        "skipped_commands": conversation.skipped,
        "restarts": conversation.restarts,
    }
