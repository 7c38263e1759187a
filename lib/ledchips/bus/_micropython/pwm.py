"""Hardware PWM on MicroPython."""

from machine import PWM

from ledchips.bus._micropython import output


class Pwm:
    """``high`` is the share of the period that the pin is high, 0 to 65535. It rests at ``idle`` before and after."""

    def __init__(self, pin: object, hertz: int, high: int, idle: int) -> None:
        self._pin, self._idle = output(pin, idle), idle
        self._pwm = PWM(self._pin, freq=hertz, duty_u16=high)

    def hertz(self) -> int:
        hertz: int = self._pwm.freq()
        return hertz

    def set(self, high: int) -> None:
        self._pwm.duty_u16(high)

    def close(self) -> None:
        self._pwm.deinit()
        output(self._pin, self._idle)
