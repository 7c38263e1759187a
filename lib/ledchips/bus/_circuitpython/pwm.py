"""Hardware PWM on CircuitPython."""

from pwmio import PWMOut

from ledchips.bus._circuitpython import resolve


class Pwm:
    """PWM on one pin. ``high`` is the duty, 0 to 65535. ``idle`` is ignored, since a released pin floats."""

    def __init__(self, pin: object, hertz: int, high: int, idle: int) -> None:
        self._pwm = PWMOut(resolve(pin), duty_cycle=high, frequency=hertz)

    def hertz(self) -> int:
        return self._pwm.frequency

    def set(self, high: int) -> None:
        self._pwm.duty_cycle = high

    def close(self) -> None:
        self._pwm.deinit()
