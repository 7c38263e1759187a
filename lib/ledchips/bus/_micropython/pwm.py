"""Hardware PWM on MicroPython."""

from machine import PWM

from ledchips.bus._micropython import MCU, output


class Pwm:
    """PWM on one pin. ``high`` is the duty, 0 to 65535, and ``idle`` is the pin's level while PWM is not running."""

    def __init__(self, pin: object, hertz: int, high: int, idle: int) -> None:
        self._pin, self._idle = output(pin, idle), idle
        self._pwm = PWM(self._pin, freq=hertz, duty_u16=high)

    def hertz(self) -> int:
        hertz: int = self._pwm.freq()
        return hertz

    def set(self, high: int) -> None:
        self._pwm.duty_u16(high)

    def close(self) -> None:
        # On an RP2, deinit() would stop the whole slice, which drives another pin too. Making this pin a plain output
        # is enough to take it off the slice.
        if not MCU.startswith("RP2"):
            self._pwm.deinit()
        output(self._pin, self._idle)
