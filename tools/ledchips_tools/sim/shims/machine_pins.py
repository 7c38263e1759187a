"""``machine.Pin`` and ``machine.PWM``."""

import re
from typing import Any

from ledchips_tools.sim.shims.board import current

_ON_BOARD_LED = 25


def gpio_of(pin: object) -> int | None:
    """Return the GPIO number for whatever names a pin on either runtime, or None if the board has no such pin."""
    if isinstance(pin, str):
        number = re.fullmatch(r"GP(?:IO)?(\d+)", pin)
        pin = int(number[1]) if number else _ON_BOARD_LED if pin == "LED" else None
    gpio = getattr(pin, "gpio", pin)
    return gpio if isinstance(gpio, int) and gpio in current().mcu.pins else None


class Pin:
    """As on the rp2 and esp32 ports, there is one object for each pin."""

    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    gpio: int

    def __new__(cls, name: "int | str | Pin", *_: Any, **__: Any) -> "Pin":
        if isinstance(name, Pin):
            return name
        if isinstance(name, str):
            number = re.fullmatch(r"GP(?:IO)?(\d+)", name)
            name = int(number[1]) if number else _ON_BOARD_LED if name == "LED" else -1
        board = current()
        if name not in board.mcu.pins:
            raise ValueError("invalid pin")
        pins: dict[int, Pin] = board.state.setdefault("pins", {})
        if name not in pins:
            pins[name] = super().__new__(cls)
            pins[name].gpio = name
        return pins[name]

    def __init__(self, _: object, mode: int | None = None, pull: int | None = None, *, value: object = None) -> None:
        self.init(mode, pull, value=value)

    def init(self, mode: int | None = None, pull: int | None = None, *, value: object = None) -> None:
        board = current()
        if value is not None:
            board.write(self.gpio, int(bool(value)))
        if mode == Pin.OUT:
            board.make_output(self.gpio)
        elif mode == Pin.IN:
            board.make_input(self.gpio, None if pull is None else int(pull == Pin.PULL_UP))

    def value(self, level: object = None) -> int | None:
        board = current()
        board.spend()
        if level is None:
            if not board.is_output(self.gpio):
                board.inputs.read(self.gpio)
            return board.circuit.wire(self.gpio).level
        board.write(self.gpio, int(bool(level)))
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(1 - current().latched(self.gpio))

    def __repr__(self) -> str:
        return f"Pin({self.gpio})"


class PWM:
    def __init__(self, pin: int | Pin, *, freq: int = 5000, duty_u16: int = 0) -> None:
        self._gpio, self._duty = Pin(pin).gpio, duty_u16
        self.freq(freq)

    def freq(self, hertz: int | None = None) -> int | None:
        if hertz is None:
            return self._hertz
        if not 8 <= hertz <= current().hertz // 2:
            raise ValueError("freq too small" if hertz < 8 else "freq too large")
        self._hertz: int = hertz
        return self.duty_u16(self._duty)

    def duty_u16(self, duty: int | None = None) -> int | None:
        if duty is None:
            return self._duty
        self._duty = duty
        current().play(self._gpio, self._hertz, min(1, duty / 65535))
        current().spend()
        return None

    def deinit(self) -> None:
        current().circuit.wire(self._gpio).play(None)
