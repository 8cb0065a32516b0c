"""The block that listens to a commercial reader and its tags."""

import math
from typing import Any

import numpy as np
import pmt

from bscreader._blocks import input_has_ended, to_pmt
from bscreader.blocks.message_block import MessageBlock
from bscreader.gen2.events import Command, Event, Miss, Reply
from bscreader.gen2.listing import conversation_row
from bscreader.gen2.settings import check_arguments, miller_of
from bscreader.gen2.stream import StreamDecoder

_PORTS = {Reply: "replies", Command: "commands", Miss: "misses"}
# Each call into Python costs as much as decoding some thousands of samples.
_LEAST_BATCH_S, _LARGEST_LEAST_BATCH = 1e-3, 2048


class gen2_decoder(MessageBlock):
    """Decodes EPC Gen2 from `num_antennas` streams, as `bscreader decode` does from a file.

    `code` and `link_frequency_hz` are those of `bscreader.gen2.decode`. With `prints`, the
    conversation also goes to standard output. Message outputs: `replies`, `commands` and `misses`.
    """

    def __init__(
        self,
        num_antennas: int,
        sample_rate_hz: float,
        code: str | None = None,
        link_frequency_hz: float | None = None,
        prints: bool = False,
    ) -> None:
        check_arguments(num_antennas, sample_rate_hz, link_frequency_hz)
        self._settings = sample_rate_hz, miller_of(code), link_frequency_hz
        super().__init__("gen2_decoder", None, tuple(_PORTS.values()), streams_in=num_antennas)
        self._prints = prints
        self._batch = min(_LARGEST_LEAST_BATCH, round(_LEAST_BATCH_S * sample_rate_hz))
        self._decoder: StreamDecoder | None = None
        self._samples_done = 0

    # What a block publishes in stop() comes after its listeners were told to finish. So the last
    # sample is left in the buffer until the stream has ended, which earns one more call to work.
    def forecast(self, _noutput_items: int, ninputs: int) -> list[int]:
        return [1 if input_has_ended(self.gateway, n) else self._batch for n in range(ninputs)]

    def general_work(self, inputs: list[Any], _outputs: list[Any]) -> int:
        count = min(map(len, inputs))
        is_last = any(
            input_has_ended(self.gateway, port, holding=count) for port in range(len(inputs))
        )
        count -= not is_last
        self._decoder = self._decoder or StreamDecoder(
            *self._settings,
            with_commands=self._prints or self.has_listener("commands"),
            first_sample=self._samples_done,
        )
        self._send(self._decoder.push(np.stack([stream[:count] for stream in inputs])))
        self._samples_done += count
        self.consume_each(count)
        if is_last:
            self._flush()
        return -1 if is_last else 0

    def stop(self) -> bool:
        self._flush()
        return super().stop()

    def _flush(self) -> None:
        decoder, self._decoder = self._decoder, None
        if decoder:
            self._send(decoder.finish())

    def _send(self, events: list[Event]) -> None:
        if self._prints and events:
            print("\n".join(map(conversation_row, events)), flush=True)
        for event in events:
            port = _PORTS[type(event)]
            if self.has_listener(port):
                self.message_port_pub(self._ports[port], _pdu(event))


def _pdu(event: Event) -> Any:
    fields = {key: _plain(value) for key, value in vars(event).items() if value is not None}
    # GNU Radio never frees a string, so bits that are new every time must not become one.
    digits = fields.pop("hex", "")
    return pmt.cons(to_pmt(fields), to_pmt(bytes.fromhex(digits + "0" * (len(digits) % 2))))


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(math.nan if number is None else number for number in value)
    return value
