"""Pins, ``digitalio`` and ``pwmio``."""

from enum import Enum
from typing import NamedTuple, Self

from ledchips_tools.sim.runtime.board import Board, current

Direction = Enum("Direction", "INPUT OUTPUT")
Pull = Enum("Pull", "UP DOWN")
DriveMode = Enum("DriveMode", "PUSH_PULL")


class Pin(NamedTuple):
    gpio: int


class Processor:
    temperature = 27.0

    @property
    def frequency(self) -> int:
        return current().hertz

    @frequency.setter
    def frequency(self, hertz: int) -> None:
        current().hertz = hertz


class PinOwner:
    """Holds pins until ``deinit``."""

    def _claim(self, *pins: Pin | None) -> None:
        in_use: set[Pin] = current().state.setdefault("claimed pins", set())
        self._claimed_pins: set[Pin] | None = {pin for pin in pins if pin is not None}
        for pin in self._claimed_pins:
            if not isinstance(pin, Pin):
                raise TypeError(f"pin must be of type Pin, not {type(pin).__name__}")
            if pin in in_use:
                raise ValueError(f"GPIO{pin.gpio} in use")
        in_use |= self._claimed_pins

    def _begin_call(self) -> Board:
        """Advance the clock by one firmware call, and return the board. Raise ``ValueError`` after ``deinit``."""
        if self._claimed_pins is None:
            raise ValueError("Object has been deinitialized and can no longer be used. Create a new object.")
        current().charge_call()
        return current()

    def deinit(self) -> None:
        for pin in self._claimed_pins or ():
            current().state["claimed pins"].remove(pin)
            current().make_input(pin.gpio, None)
        self._claimed_pins = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()


class DigitalInOut(PinOwner):
    def __init__(self, pin: Pin) -> None:
        self._claim(pin)
        self._gpio = pin.gpio
        self.switch_to_input()

    def switch_to_output(self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL) -> None:
        board, self._direction = self._begin_call(), Direction.OUTPUT
        board.write(self._gpio, int(value))
        board.make_output(self._gpio)

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._direction, self._pull = Direction.INPUT, pull
        self._begin_call().make_input(self._gpio, None if pull is None else int(pull is Pull.UP))

    @property
    def direction(self) -> Direction:
        return self._direction

    @direction.setter
    def direction(self, direction: Direction) -> None:
        (self.switch_to_output if direction is Direction.OUTPUT else self.switch_to_input)()

    @property
    def pull(self) -> Pull | None:
        return self._pull

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        if self._direction is not Direction.INPUT:
            raise AttributeError("Pull not used when direction is output.")
        self.switch_to_input(pull)

    @property
    def value(self) -> bool:
        board = self._begin_call()
        if self._direction is Direction.INPUT:
            board.inputs.read(self._gpio)
        return bool(board.circuit.wire(self._gpio).level)

    @value.setter
    def value(self, level: bool) -> None:
        if self._direction is not Direction.OUTPUT:
            raise AttributeError("Cannot set value when direction is input.")
        self._begin_call().write(self._gpio, int(bool(level)))


class PWMOut(PinOwner):
    def __init__(
        self, pin: Pin, *, duty_cycle: int = 0, frequency: int = 500, variable_frequency: bool = False
    ) -> None:
        self._claim(pin)
        self._gpio, self.frequency, self.duty_cycle = pin.gpio, frequency, duty_cycle

    @property
    def duty_cycle(self) -> int:
        return self._duty

    @duty_cycle.setter
    def duty_cycle(self, duty: int) -> None:
        if not 0 <= duty <= 65535:
            raise ValueError("duty_cycle must be 0-65535")
        self._duty = duty
        self._begin_call().set_pwm(self._gpio, self.frequency, duty / 65535)
