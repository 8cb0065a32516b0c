"""What the precoder says of each frame that it has transmitted."""

from bscreader.messages.design import Index, Message
from bscreader.messages.fields import Fields


class SentFrame(Message):
    """The part of a `frames` message that a recording keeps. The design's message has the rest."""

    frame: Index
    design: Index
    sounded: bool

    @classmethod
    def from_port(cls, message: object) -> "SentFrame":
        fields = Fields(message, "frames")
        return cls(
            frame=fields.count("frame"),
            design=fields.count("design"),
            sounded=fields.flag("sounded"),
        )
