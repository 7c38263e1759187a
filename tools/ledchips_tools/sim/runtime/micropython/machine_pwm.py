"""``machine.PWM``."""

from dataclasses import dataclass, field
from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython.machine_pins import Pin
from ledchips_tools.sim.runtime.shims import integer

_FULL_U16_DUTY = 65535
_FULL_TEN_BIT_DUTY = 1023
_LOWEST_RP2_HERTZ = 8
_ESP32_DEFAULT_HERTZ = 5000


@dataclass
class _Channel:
    """One PWM channel. Its duty is ``nanos`` if that is set, and otherwise ``share``, a fraction of the period."""

    pins: set[int] = field(default_factory=set)
    share: float | None = None
    nanos: int | None = None
    inverted: bool = False

    @property
    def has_duty(self) -> bool:
        return self.share is not None or self.nanos is not None

    def duty(self, hertz: int) -> float:
        return min(1, (self.share or 0) if self.nanos is None else self.nanos * hertz / 1e9)


@dataclass
class _Slice:
    """A counter with two channels, which therefore share their frequency and start and stop together."""

    hertz: int = 0
    running: bool = False
    channels: tuple[_Channel, _Channel] = field(default_factory=lambda: (_Channel(), _Channel()))

    def update_pins(self) -> None:
        board = current()
        for channel in self.channels:
            channel.pins = set(filter(board.is_pwm, channel.pins))
            duty = channel.duty(self.hertz)
            for gpio in sorted(channel.pins):
                if self.running:
                    board.set_pwm(gpio, self.hertz, 1 - duty if channel.inverted else duty)
                else:
                    board.freeze_pwm(gpio)


def _rp2_slice(gpio: int) -> _Slice:
    """Return a pin's slice. GPIO0 to GPIO31 share eight slices, and the RP2350's higher pins share four more."""
    number = gpio // 2 % 8 if gpio < 32 else 8 + gpio // 2 % 4
    pwm_slice: _Slice = current().state.setdefault(f"PWM slice {number}", _Slice())
    return pwm_slice


class PWM:
    """On an RP2, pins share counters, and the output starts once both a frequency and a duty are set.

    On other MCUs, each pin has its own counter, and the output starts at once.
    """

    def __init__(self, pin: int | Pin, /, freq: int | None = None, **settings: Any) -> None:
        board, gpio = current(), Pin(pin).gpio
        self._slice = _rp2_slice(gpio) if board.mcu.is_rp2 else _Slice(_ESP32_DEFAULT_HERTZ)
        self._channel = channel = self._slice.channels[gpio % 2]
        channel.share, channel.nanos, channel.inverted = None if board.mcu.is_rp2 else 0.5, None, False
        if not board.mcu.is_rp2:
            self.duty = self._ten_bit_duty
        self._configure(freq, **settings)
        board.connect_pwm(gpio)
        channel.pins.add(gpio)
        self._start_if_configured()

    def init(self, freq: int | None = None, **settings: Any) -> None:
        self._configure(freq, **settings)
        self._start_if_configured()

    def freq(self, hertz: int | None = None, /) -> int | None:
        if hertz is None:
            return self._slice.hertz
        self.init(hertz)
        return None

    def duty_u16(self, duty: int | None = None, /) -> int | None:
        if duty is None:
            return round(self._channel.duty(self._slice.hertz) * _FULL_U16_DUTY) if self._slice.hertz else 0
        self.init(duty_u16=duty)
        return None

    def duty_ns(self, nanos: int | None = None, /) -> int | None:
        if nanos is None:
            hertz = self._slice.hertz
            return round(self._channel.duty(hertz) * 1e9 / hertz) if hertz else 0
        self.init(duty_ns=nanos)
        return None

    def deinit(self) -> None:
        """An RP2 stops the whole slice, and its pins stay at the level that they had. An ESP32's pin goes low."""
        if not current().mcu.is_rp2:
            self.init(duty_u16=0)
        self._slice.running = False
        self._slice.update_pins()

    def _ten_bit_duty(self, duty: int | None = None, /) -> int | None:
        if duty is None:
            return round(self._channel.duty(self._slice.hertz) * _FULL_TEN_BIT_DUTY)
        self.init(duty=duty)
        return None

    def _configure(
        self,
        freq: int | None,
        *,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        duty: int | None = None,
        invert: bool | None = None,
    ) -> None:
        board, channel = current(), self._channel
        if duty is not None and board.mcu.is_rp2:
            raise TypeError("extra keyword arguments given")
        if freq is not None:
            lowest = _LOWEST_RP2_HERTZ if board.mcu.is_rp2 else 1
            if not lowest <= integer(freq) <= board.hertz // 2:
                raise ValueError("freq too small" if freq < lowest else "freq too large")
            self._slice.hertz = freq
        if duty_u16 is not None:
            channel.share, channel.nanos = integer(duty_u16) / _FULL_U16_DUTY, None
        if duty is not None:
            channel.share, channel.nanos = integer(duty) / _FULL_TEN_BIT_DUTY, None
        if duty_ns is not None:
            channel.nanos = integer(duty_ns)
        if invert is not None:
            channel.inverted = bool(invert)

    def _start_if_configured(self) -> None:
        if self._slice.hertz and self._channel.has_duty:
            self._slice.running = True
        self._slice.update_pins()
        current().charge_call()
