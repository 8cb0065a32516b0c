"""Events in words, for the table, the plot and the annotations."""

from bscreader.gen2.events import Command, Event, Miss, MissReason, Reply

HEADING = "   time ms      sample  kind   code         kHz  SNR dB  phase rad  CRC  tags  hex"
CONVERSATION_HEADING = "   time ms  from    what            CRC  content"
REASONS = {
    MissReason.CUT_OFF: "cut off before their end",
    MissReason.TOO_WEAK: "too weak to be sure of",
    MissReason.COLLIDED: "lost in collisions",
    MissReason.OVERLAPPED: "overlapped by the reader's next command",
    MissReason.NO_PREAMBLE: "without a preamble",
}
_CRC = {True: "ok", False: "BAD", None: "-"}
_MEANINGS = ("epc_tail", "epc_from_mask", "data", "rn16", "error_code", "handle")


def table_row(event: Event) -> str | None:
    """The row of a reply or of a collided slot."""
    if isinstance(event, Reply):
        return (
            f"{event.time_s * 1e3:10.3f}  {event.sample:10}  {event.kind:5}  {event.code:7}"
            f"  {event.link_frequency_hz / 1e3:7.1f}  {event.snr_db:6.1f}  {event.phase_rad:9.2f}"
            f"  {_CRC[event.crc_ok]:3}  {event.tags_in_slot:4}  {event.hex}"
        )
    if isinstance(event, Miss) and event.reason is MissReason.COLLIDED:
        return f"{event.time_s * 1e3:10.3f}  {event.sample:10}  collision of {content_of(event)}"
    return None


def conversation_row(event: Event) -> str:
    sender = "reader" if isinstance(event, Command) else "tag"
    crc = _CRC[None if isinstance(event, Miss) else event.crc_ok]
    return (
        f"{event.time_s * 1e3:10.3f}  {sender:6}  {title_of(event):14}  {crc:3}"
        f"  {content_of(event)}"
    ).rstrip()


def title_of(event: Event) -> str:
    if isinstance(event, Command):
        return event.name
    if isinstance(event, Miss):
        return "collision" if event.reason is MissReason.COLLIDED else "left out"
    if event.kind != "reply":
        return event.kind.upper()
    if event.epc_tail is not None:
        return "truncated EPC"
    return "error" if event.error else "reply"


def content_of(event: Event) -> str:
    if isinstance(event, Command):
        if event.name == "unknown":
            return f"bits={event.bits} hex={event.hex}"
        return " ".join(f"{key}={value}" for key, value in event.fields.items())
    if isinstance(event, Reply):
        return _reply_content(event)
    if event.reason is MissReason.COLLIDED:
        return f"about {event.tags_in_slot} tags, {event.left_out} left out"
    return event.reason.value.replace("_", " ")


def _reply_content(reply: Reply) -> str:
    fields = vars(reply)
    words = [f"{key}={fields[key]}" for key in _MEANINGS if fields[key] is not None] or [reply.hex]
    notes = [f"{reply.snr_db:.0f} dB"]
    if reply.uri:
        words.append(reply.uri)
    if reply.error:
        notes.insert(0, reply.error)
    if reply.tags_in_slot > 1:
        notes.append(f"one of {reply.tags_in_slot} at once")
    if reply.overlapped:
        notes.append("overlapped")
    return f"{' '.join(words)} ({', '.join(notes)})"
