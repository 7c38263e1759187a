"""``machine.Pin`` and ``machine.Signal``."""

import re
from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.interrupts import Handler
from ledchips_tools.sim.runtime.shims import integer

_ON_BOARD_LED_GPIO = 25


def gpio_of(pin: object) -> int | None:
    """Return the GPIO number for whatever names a pin on either runtime, or None if the board has no such pin."""
    if isinstance(pin, str):
        number = re.fullmatch(r"GP(?:IO)?(\d+)", pin)
        pin = int(number[1]) if number else _ON_BOARD_LED_GPIO if pin == "LED" else None
    gpio = getattr(pin, "gpio", pin)
    return gpio if isinstance(gpio, int) and gpio in current().mcu.pins else None


class _Irq:
    """The interrupt of one pin. The handler receives the ``Pin`` as its argument."""

    def __init__(self, pin: "Pin") -> None:
        self._pin, self._interrupts = pin, current().interrupts
        self._wire = current().circuit.wire(pin.gpio)
        self._handler: Handler | None = None
        self._trigger = self._flags = 0
        self._hard = False
        self._wire.watch(self._on_edge)
        current().on_exit(lambda: self._wire.unwatch(self._on_edge))

    def set(self, handler: Handler | None, trigger: int, hard: bool) -> None:
        self._handler, self._trigger, self._hard = handler, trigger, hard
        (self._interrupts.armed.add if handler and trigger else self._interrupts.armed.discard)(self)

    def flags(self) -> int:
        return self._flags

    def trigger(self) -> int:
        return self._trigger

    def _on_edge(self, level: int) -> None:
        edge = Pin.IRQ_RISING if level else Pin.IRQ_FALLING
        if self._handler and edge & self._trigger:
            self._flags = edge
            self._interrupts.trigger(self, self._handler, self._pin, hard=self._hard)


class Pin:
    """As on the rp2 and esp32 ports, there is one object for each pin. The constants have the rp2's values."""

    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    gpio: int
    _mode: int | None = None
    _pull: int | None = None
    _irq: _Irq | None = None

    def __new__(cls, name: "int | str | Pin", *_: Any, **__: Any) -> "Pin":
        if isinstance(name, Pin):
            return name
        gpio = gpio_of(name)
        if gpio is None:
            raise ValueError("invalid pin")
        pins: dict[int, Pin] = current().state.setdefault("pins", {})
        if gpio not in pins:
            pins[gpio] = super().__new__(cls)
            pins[gpio].gpio = gpio
        return pins[gpio]

    def __init__(self, _: object, mode: int | None = None, pull: int | None = None, *, value: object = None) -> None:
        self.init(mode, pull, value=value)

    def init(self, mode: int | None = None, pull: int | None = None, *, value: object = None) -> None:
        board = current()
        if value is not None or mode == Pin.OPEN_DRAIN:
            board.write(self.gpio, int(value is None or bool(value)))
        if mode is None and pull is not None and not board.is_output(self.gpio):
            mode = Pin.IN
        if mode is not None:
            self._mode, self._pull = mode, {Pin.PULL_UP: 1, Pin.PULL_DOWN: 0}.get(pull or 0)
            self._apply_mode()
            board.charge_call()

    def _apply_mode(self) -> None:
        board = current()
        if self._mode == Pin.OUT or (self._mode == Pin.OPEN_DRAIN and not board.latched(self.gpio)):
            board.make_output(self.gpio)
        else:
            board.make_input(self.gpio, self._pull)

    def value(self, level: object = None) -> int | None:
        board = current()
        if level is None:
            board.poll()
            if not board.is_output(self.gpio):
                board.inputs.read(self.gpio)
            return board.circuit.wire(self.gpio).level
        board.charge_call()
        if self._mode == Pin.OPEN_DRAIN and level:
            board.make_input(self.gpio, self._pull)
        board.write(self.gpio, int(bool(level)))
        if self._mode == Pin.OPEN_DRAIN:
            self._apply_mode()
        return None

    __call__ = value

    def irq(self, *args: Any, **options: Any) -> _Irq:
        """Set the handler. Without arguments, only return the pin's interrupt object."""
        self._irq = self._irq or _Irq(self)
        if args or options:
            self._set_irq(self._irq, *args, **options)
        return self._irq

    def _set_irq(
        self, irq: _Irq, handler: Handler | None = None, trigger: int = IRQ_FALLING | IRQ_RISING, hard: bool = False
    ) -> None:
        board = current()
        if handler and not board.is_output(self.gpio):
            # A script that waits for a falling edge on a pin with no pull must have an external pull-up.
            board.inputs.watch(self.gpio, 1 if trigger == Pin.IRQ_FALLING else None)
        irq.set(handler, integer(trigger), hard)

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(1 - current().latched(self.gpio))

    def __repr__(self) -> str:
        return f"Pin({self.gpio})"


class Signal:
    def __init__(self, pin: Any, *settings: Any, invert: bool = False, **options: Any) -> None:
        self._pin, self._invert = Pin(pin, *settings, **options), bool(invert)

    def value(self, level: object = None) -> int | None:
        if level is None:
            return int(self._pin.value() != self._invert)
        return self._pin.value(bool(level) != self._invert)

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)
