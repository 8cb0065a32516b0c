"""A packet that the decoder delivered."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bscreader.messages.fields import FieldError, Fields


@dataclass(slots=True)
class DecodedPacket:
    """A PDU from the `packets` port."""

    frame: int
    tag: int
    sequence: int
    #: Whether the tag's message goes on in its next packet.
    continued: bool
    time_s: float
    sinr_db: float
    phase_rad: float
    level_dbfs: float
    payload: bytes
    #: Of a commercial tag.
    epc: str | None = None

    @classmethod
    def from_port(cls, pdu: tuple[object, np.ndarray], num_tags: int) -> "DecodedPacket":
        fields, payload = Fields(pdu[0], "packet"), pdu[1]
        if payload.dtype != np.uint8:
            raise FieldError("packet must be a PDU of bytes")
        return cls(
            frame=fields.count("frame"),
            tag=fields.count("tag", num_tags),
            sequence=fields.count("sequence"),
            continued=fields.flag("continued"),
            time_s=fields.real("time_s"),
            sinr_db=fields.real("sinr_db"),
            phase_rad=fields.real("phase_rad"),
            level_dbfs=fields.real("level_dbfs"),
            payload=payload.tobytes(),
            epc=fields.text("epc") if "epc" in fields else None,
        )

    def metadata(self) -> dict[str, Any]:
        """The PDU's dictionary."""
        fields = {name: getattr(self, name) for name in self.__slots__ if name != "payload"}
        return {name: value for name, value in fields.items() if value is not None}
