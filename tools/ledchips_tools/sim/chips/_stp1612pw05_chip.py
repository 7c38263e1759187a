"""One STP1612PW05: its registers and the output levels that they set."""

from collections.abc import Container

CHANNELS = 16

_POWER_ON_CONFIG = 0x1EAC

# The bits of the configuration register
_256_BIT_REGISTER = 0x8000
_THERMAL_FLAG = 0x4000
_16_BIT_PWM = 0x2000
_MANUAL_SYNC = 0x0400
_HIGH_CURRENT_RANGE = 0x0200
_THERMAL_SHUTDOWN = 0x0002
_NO_TIME_OUT = 0x0001

# How many pulses a PWM cycle is split into. The index is the counting mode, in configuration bits 12 and 11.
_PULSES_PER_CYCLE = (64, 16, 4, 1)


class STP1612PW05Chip:
    """One chip.

    A new level passes through three lists, each with one item an output. It is first stored in ``buffer``. A global
    latch copies it to ``latched``. It takes effect in ``pwm``, either at once or at the end of the PWM cycle.

    ``pointer`` is the output that the next word is for. ``frames`` counts global latches. ``config`` is the
    configuration register, without the thermal flag. While PWCLK is stopped, ``frozen`` holds the levels that were
    showing when it stopped.
    """

    def __init__(self, now: float) -> None:
        self.faults: set[str] = set()
        self.led_faults: dict[int, set[str]] = {}
        self.frames = 0
        self.reset(now)

    def reset(self, now: float) -> None:
        """Go to the power-on state."""
        self.powered_at = now
        self.config = _POWER_ON_CONFIG
        self.pointer = CHANNELS - 1
        self.buffer = [0] * CHANNELS
        self.latched = [0] * CHANNELS
        self.pwm = [0] * CHANNELS
        self.frozen: list[int] | None = None
        self.error_code = 0
        self.blanked = False  # Whether the PWCLK time-out is keeping the outputs off.

    @property
    def powered(self) -> bool:
        return "reset" not in self.faults

    @property
    def length(self) -> int:
        """The length of the shift register in bits."""
        return 256 if self.config & _256_BIT_REGISTER else 16

    @property
    def bits(self) -> int:
        """The width of the PWM counter in bits."""
        return 16 if self.config & _16_BIT_PWM else 12

    @property
    def pulse_clocks(self) -> int:
        """The number of PWCLK periods from the start of one output pulse to the start of the next."""
        return (1 << self.bits) // _PULSES_PER_CYCLE[self.config >> 11 & 3]

    @property
    def auto_sync(self) -> bool:
        return not self.config & _MANUAL_SYNC

    @property
    def times_out(self) -> bool:
        return not self.config & _NO_TIME_OUT

    @property
    def gain(self) -> float:
        return (128 + 3 * (self.config >> 2 & 0x7F)) / (256 if self.config & _HIGH_CURRENT_RANGE else 1024)

    @property
    def hot(self) -> bool:
        """Whether the die is above 150 C, which is the threshold of both the thermal flag and the shutdown."""
        return "hot" in self.faults or "overheat" in self.faults

    def levels(self) -> list[int]:
        """Return the levels in effect, cut to the counter's width. An output that is frozen on keeps its level."""
        mask = (1 << self.bits) - 1
        if self.frozen:
            return [held or word & mask for held, word in zip(self.frozen, self.pwm, strict=True)]
        return [word & mask for word in self.pwm]

    def duties(self) -> list[float]:
        """Return the share of the time that each output is on."""
        if self.blanked or (self.hot and self.config & _THERMAL_SHUTDOWN):
            return [0.0] * CHANNELS
        if self.frozen:
            return [float(level > 0) for level in self.frozen]
        steps = 1 << self.bits
        return [level / steps for level in self.levels()]

    def freeze(self) -> None:
        """Freeze the outputs because PWCLK has stopped. Assume the worst: each one with a level above 0 stays on."""
        self.frozen = [0] * CHANNELS if self.blanked else self.levels()

    def time_out(self) -> None:
        """Turn off every output, the frozen ones too."""
        self.blanked = True
        self.freeze()

    def store(self, word: int) -> None:
        """Store a word in the buffer, and step the pointer to the next output."""
        self.buffer[self.pointer] = word
        self.pointer = (self.pointer - 1) % CHANNELS

    def latch(self, shifted: int) -> None:
        """Perform a global latch. ``shifted`` is the frame's last word, or all sixteen words in the 256-bit format."""
        if self.length == 16:
            self.store(shifted)
        else:
            self.buffer = [shifted >> 16 * output & 0xFFFF for output in range(CHANNELS)]
        self.latched = self.buffer.copy()
        self.frames += 1

    def rewind(self) -> None:
        """Reset the pointer, so that the next word goes to OUT15."""
        self.pointer = CHANNELS - 1

    def read_config(self) -> int:
        return self.config | _THERMAL_FLAG * self.hot

    def write_config(self, word: int) -> None:
        self.config = word & ~_THERMAL_FLAG

    def use_16_bit_register(self) -> None:
        """Go back to the 16-bit shift register."""
        self.config &= ~_256_BIT_REGISTER

    def detect(self, start: float, clocks: float, *, faulty: Container[int] = (), when_off: bool = False) -> None:
        """Run the error detection, and set a bit of ``error_code`` for each output that passes.

        The test begins at the PWCLK count ``start``, and lasts for ``clocks`` periods. An output passes if it has no
        fault and is on throughout. With ``when_off`` it need not be on. The outputs in ``faulty`` fail even if no fault
        was injected.
        """
        needed = (start % self.pulse_clocks + clocks) / self.pulse_clocks
        full = 1 - 1 / (1 << self.bits)
        self.error_code = sum(
            1 << output
            for output, duty in enumerate(self.duties())
            if (when_off or (duty > 0 and duty >= min(needed, full)))
            and not (self.led_faults.get(output) or output in faulty)
        )
