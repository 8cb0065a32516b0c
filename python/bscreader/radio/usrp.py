"""Opens a USRP as a scenario describes it, and checks what the device really did."""

import contextlib
import math
import os
import weakref
from dataclasses import dataclass
from functools import partial
from typing import Any

from gnuradio import gr, uhd

from bscreader.errors import InputError
from bscreader.radio import clocks, master_clock
from bscreader.radio.errors import RadioError, uhd_errors_as
from bscreader.scenario.radio import Radio

_RATE_TOLERANCE = 1e-7
_FREQUENCY_TOLERANCE_HZ = 10.0
_TUNING_DELAY_S = 0.2
# UHD's manual promises timed tuning for the SBX and UBX on these.
_TUNES_ON_TIME = ("X300", "X310", "N200", "N210")
_RECEIVE_RETRY_MS = 1
_TUNING_ATTEMPTS = 3
# Below this frequency, UHD's manual asks for a slower reference clock to a UBX on an X3x0.
_UBX_LOW_BAND_HZ, _UBX_LOW_BAND_CLOCK_HZ = 1e9, 20e6
#: The transmitter goes on for this long without received samples. That spans an overflow on an
#: RFNoC device, which restarts its receiver after 50 ms.
MAX_RECEIVE_GAP_S = 0.1


@dataclass(frozen=True)
class _Side:
    """The transmitter or the receiver. `name` is the prefix of its keys in the scenario."""

    name: str
    block: Any


class Usrp:
    """A `usrp_sink` and a `usrp_source`, tuned and locked, with the transmit gain at its least.

    `device_args` replaces the scenario's. `source` and `sink` are weak references, so that `close`
    decides when, and on which thread, the blocks are destroyed.
    """

    def __init__(self, radio: Radio, device_args: str) -> None:
        if not device_args.strip():
            raise InputError("radio.device_args: name the device; UHD would search the network")
        self._radio = radio
        self._antennas = range(radio.antennas)
        self.channels = list(radio.channels or self._antennas)
        stream = partial(
            uhd.stream_args, cpu_format="fc32", otw_format="sc16", channels=self.channels
        )
        # Left to itself, UHD writes its banner on standard error in front of every report.
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        with uhd_errors_as(
            RadioError,
            "cannot open the USRP: {}; check its power and cable, and radio.device_args against"
            " uhd_find_devices",
        ):
            self._blocks = [
                uhd.usrp_source(device_args, stream(), False),
                # The transmit gate counts on the radio to resume by itself after an underflow.
                uhd.usrp_sink(device_args, stream(args="underflow_policy=next_packet"), ""),
            ]
        self.source, self.sink = map(weakref.proxy, self._blocks)
        self._tx, self._rx = _Side("tx", self.sink), _Side("rx", self.source)
        # After a timeout the scheduler would pause the source for 250 ms, and it would overflow.
        self.source.set_blkd_input_timer_value(_RECEIVE_RETRY_MS)
        try:
            with uhd_errors_as(RadioError, "the USRP could not be set up: {}"):
                self._set_up()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Drop the source and the sink. UHD frees the device when nothing else holds them."""
        self._blocks.clear()

    def drop_sink(self) -> None:
        """Leave transmitting to another streamer, whose events the sink's thread would take."""
        del self._blocks[1:]

    def hold(self) -> tuple[Any, ...]:
        """References that keep the source and the sink usable, even after `close`."""
        return tuple(self._blocks)

    def _set_up(self) -> None:
        sides = (self._tx, self._rx)
        self.model = str(self.source.get_usrp_info(0).get("mboard_id", "USRP"))
        is_b2xx = self.model.upper().startswith("B2")
        if is_b2xx and self._radio.numbers_its_devices:
            raise InputError(
                "radio.device_args: B2xx devices cannot be combined, and UHD ignores numbered keys"
                ' for them; name one, as in "type=b200,serial=..."'
            )
        for side in sides:
            self._select_front_ends(side)
        self.silence()
        clocks.select_sources(self.source, self._radio)
        if is_b2xx:
            master_clock.pin_b2xx_clock(self.source, self._radio)
        for side in sides:
            self._select_ports(side)
            side.block.set_samp_rate(self._radio.sample_rate_hz)
        for side in sides:
            self._check_rate(side)
        self.sample_rate_hz = float(self.sink.get_samp_rate())
        self._master_clock_hz = float(self.source.get_clock_rate(0))
        master_clock.check_offset(self._radio, self._master_clock_hz)
        self._warn_of_ubx_clock()
        clocks.zero_time(self.source, self._radio)
        for side in sides:
            self._tune_until_locked(side)
        # A gain's range may depend on the frequency, and a tuning may move the gain.
        self.silence()
        self.check_tx_gain(self._radio.tx_gain_db)
        self.set_rx_gain(self._radio.rx_gain_db)

    def _select_front_ends(self, side: _Side) -> None:
        boards, subdev = range(side.block.get_num_mboards()), self._radio.subdev
        for board in boards if subdev else ():
            with uhd_errors_as(InputError, "radio.subdev: {}; uhd_usrp_probe lists them"):
                side.block.set_subdev_spec(subdev, board)
        count = sum(len(side.block.get_subdev_spec(board).split()) for board in boards)
        if max(self.channels) >= count:
            raise InputError(
                f"radio.antennas: channel {max(self.channels)} is needed, but the device's"
                f" {side.name} channels end at {count - 1}; lower it, or correct radio.channels"
                " or radio.subdev"
            )

    def _select_ports(self, side: _Side) -> None:
        key = f"{side.name}_antenna"
        for antenna, port in enumerate(self._radio.per_antenna(getattr(self._radio, key))):
            options = {name.upper(): name for name in side.block.get_antennas(antenna)}
            if port and port.upper() not in options:
                raise InputError(f"radio.{key} = {port!r}: choose from {', '.join(options)}")
            if port:
                side.block.set_antenna(options[port.upper()], antenna)
            chosen = side.block.get_antenna(antenna)
            if side is self._rx and chosen == self.sink.get_antenna(antenna):
                raise InputError(
                    f"radio.rx_antenna = {chosen!r}: that port is transmitting; choose the"
                    " receive-only one, RX2 or RX1"
                )

    def _check_rate(self, side: _Side) -> None:
        wanted_hz, actual_hz = self._radio.sample_rate_hz, side.block.get_samp_rate()
        if not math.isclose(actual_hz, wanted_hz, rel_tol=_RATE_TOLERANCE):
            raise InputError(
                f"radio.sample_rate_hz = {wanted_hz:.10g}: the device set {actual_hz:.10g};"
                " ask for that, or put another master_clock_rate in radio.device_args"
            )

    def _has_ubx(self, side: _Side, antenna: int) -> bool:
        return "UBX" in side.block.get_usrp_info(antenna).get(f"{side.name}_subdev_name", "")

    def _warn_of_ubx_clock(self) -> None:
        radio = self._radio
        if not (
            self.model.upper().startswith("X3")
            and radio.frequency_hz < _UBX_LOW_BAND_HZ
            and any(self._has_ubx(self._tx, antenna) for antenna in self._antennas)
        ):
            return
        with contextlib.suppress(ValueError):
            if float(radio.device_keys.get("dboard_clock_rate", "")) == _UBX_LOW_BAND_CLOCK_HZ:
                return
        gr.logger("usrp_front_end").warn(
            "radio.device_args: under 1 GHz a UBX needs a slower clock to keep its phase and"
            " perform well; add dboard_clock_rate=20e6"
        )

    def _tune_until_locked(self, side: _Side) -> None:
        """A UBX now and then fails to report a lock, so a tuning gets several attempts."""
        for _ in range(_TUNING_ATTEMPTS):
            self._tune(side)
            clocks.comes_true(lambda: not self._unlocked_antennas(side), 1 / _TUNING_ATTEMPTS)
            if not (unlocked := self._unlocked_antennas(side)):
                return
        cure = "check the reference clock, or try another radio.frequency_hz"
        if self._has_ubx(side, unlocked[0]):
            cure += "; if a UBX does this now and then, enable its temp_comp_mode (UHD's manual)"
        raise RadioError(
            f"the oscillator of {side.name} channel {self.channels[unlocked[0]]} does not lock"
            f" in {_TUNING_ATTEMPTS} attempts; {cure}"
        )

    def _unlocked_antennas(self, side: _Side) -> list[int]:
        return [
            antenna
            for antenna in self._antennas
            if "lo_locked" in side.block.get_sensor_names(antenna)
            and not side.block.get_sensor("lo_locked", antenna).to_bool()
        ]

    @property
    def tunes_on_time(self) -> bool:
        """Whether all chains are tuned at one instant."""
        if self._radio.timed_tuning is None:
            return self.model.upper().startswith(_TUNES_ON_TIME)
        return self._radio.timed_tuning

    def _tune(self, side: _Side) -> None:
        radio, block = self._radio, side.block
        timed = self.tunes_on_time
        request = uhd.tune_request(radio.frequency_hz, radio.oscillator_offset_hz)
        due_s = self.time_s() + _TUNING_DELAY_S
        for board in range(block.get_num_mboards()) if timed else ():
            block.set_command_time(uhd.time_spec(due_s), board)
        try:
            results = [block.set_center_freq(request, antenna) for antenna in self._antennas]
        finally:
            for board in range(block.get_num_mboards()) if timed else ():
                block.clear_command_time(board)
        if timed and not clocks.comes_true(lambda: self.time_s() > due_s):
            raise RadioError("the device's time stands still; check its reference clock")
        for antenna, result in enumerate(results):
            self._check_tuning(side, antenna, result.actual_rf_freq)

    def _check_tuning(self, side: _Side, antenna: int, oscillator_hz: float) -> None:
        radio, block = self._radio, side.block
        chain = f"{side.name} channel {self.channels[antenna]}"
        actual_hz = block.get_center_freq(antenna)
        if abs(actual_hz - radio.frequency_hz) > _FREQUENCY_TOLERANCE_HZ:
            raise InputError(
                f"radio.frequency_hz = {radio.frequency_hz:.10g}: {chain} set {actual_hz:.10g};"
                " choose a frequency within the device's range, or a smaller radio.lo_offset_hz"
            )
        if abs(oscillator_hz - actual_hz) <= radio.sample_rate_hz / 2:
            raise InputError(
                f"radio.lo_offset_hz: {chain} left its oscillator in the band, at"
                f" {oscillator_hz:.10g} Hz; try the opposite sign"
            )

    def check_master_clock(self) -> None:
        """Call this once the streamers exist, since making one can move the clock.

        The frequencies would still read as they were set, so only the clock shows it.
        """
        clock_hz = self.source.get_clock_rate(0)
        if not math.isclose(clock_hz, self._master_clock_hz, rel_tol=_RATE_TOLERANCE):
            raise RadioError(
                f"the master clock moved from {self._master_clock_hz:.10g} to {clock_hz:.10g} Hz"
                " after tuning, so the frequency may be wrong; put master_clock_rate in"
                " radio.device_args"
            )

    def _checked_gains(self, side: _Side, gains_db: tuple[float, ...]) -> tuple[float, ...]:
        # UHD would silently take the nearest gain, which for a transmitter may be full power.
        gains_db = self._radio.per_antenna(gains_db)
        for antenna, gain_db in enumerate(gains_db):
            span = side.block.get_gain_range(antenna)
            if not span.start() <= gain_db <= span.stop():
                raise InputError(
                    f"radio.{side.name}_gain_db = {gain_db:g}: this device takes"
                    f" {span.start():g} to {span.stop():g} dB"
                )
        return gains_db

    def _set_gains(self, side: _Side, gains_db: tuple[float, ...]) -> None:
        for antenna, gain_db in enumerate(self._checked_gains(side, gains_db)):
            side.block.set_gain(gain_db, antenna)

    def check_tx_gain(self, gains_db: tuple[float, ...]) -> None:
        self._checked_gains(self._tx, gains_db)

    def set_tx_gain(self, gains_db: tuple[float, ...]) -> None:
        self._set_gains(self._tx, gains_db)

    def set_rx_gain(self, gains_db: tuple[float, ...]) -> None:
        self._set_gains(self._rx, gains_db)

    def silence(self) -> None:
        """Turn the transmit gain right down."""
        for antenna in self._antennas:
            self.sink.set_gain(self.sink.get_gain_range(antenna).start(), antenna)

    def time_s(self) -> float:
        return float(self.source.get_time_now(0).get_real_secs())

    def start_receiving(self) -> float:
        """Order the receive stream for a moment from now, and return that device time."""
        samples = math.ceil((self.time_s() + self._radio.start_delay_s) * self.sample_rate_hz)
        start_s = samples / self.sample_rate_hz
        command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = False
        command.time_spec = uhd.time_spec(start_s)
        self.source.issue_stream_cmd(command)
        return start_s

    def check_reference(self) -> None:
        if (board := clocks.unlocked_board(self.source, self._radio)) is not None:
            raise RadioError(f"device {board} lost its reference; check the 10 MHz cable")
