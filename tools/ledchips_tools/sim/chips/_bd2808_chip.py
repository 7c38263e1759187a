"""One BD2808: its registers and the output levels that they set."""

import math

CHANNELS = 24

ADDRESS = 0x00
ERRORS = 0x01
MODE = 0x02
FIRST_DAC = 0x03
FIRST_PWM = 0x06
ENABLE = 0x1E

SOFT_RESET = 0x08  # The SFTRST bit of the MODE register.

# The flags of the ERRORS register
LED_OPEN = 0x01
ISET_SHORT = 0x04

_IMMEDIATE_MODE = 0x04  # The ENMD bit of the MODE register.
_INCREMENT_MODE = 0x03  # The MD1 and MD0 bits of the MODE register.
# For each increment mode, the register that the pointer moves to after ENABLE. In mode 0 the chip sleeps instead.
_REGISTER_AFTER_ENABLE = {1: FIRST_DAC, 2: FIRST_PWM}
_DEFINED_BITS = {MODE: 0x0F, **dict.fromkeys(range(FIRST_DAC, FIRST_PWM), 0x3F), ENABLE: 0x01}


def duty(code: int) -> float:
    """Return the share of the time that a PWM code keeps its output on."""
    if code < 127:
        return code / 512
    if code < 190:
        return (128 + 2 * (code - 127)) / 512
    return (256 + 4 * (code - 190)) / 512


def write_violation(register: int, value: int) -> str | None:
    """Return why the datasheet forbids writing ``value`` to a writable register, or None if it does not."""
    if value & ~_DEFINED_BITS.get(register, 0xFF):
        return f"0x{value:02X} sets reserved bits of register 0x{register:02X}"
    if register == MODE and value & _INCREMENT_MODE == _INCREMENT_MODE:
        return "increment mode MD=11 is prohibited"
    return None


class BD2808Chip:
    """One chip.

    ``dac`` (red, green, blue) and ``pwm`` hold the values in effect. A written value waits in ``registers`` until
    the EN bit is written, unless the chip is in immediate mode.

    ``transfers`` counts the reads and writes sent to this chip's own address. ``bytes_received`` counts the data bytes
    of those writes. A broadcast is counted only in ``broadcasts``. A reset does not clear these counters.
    """

    def __init__(self, address: int, powered_at: float) -> None:
        self.address = address
        self.powered_at = powered_at
        self.soft_reset_at = -math.inf
        self.faults: set[str] = set()
        self.led_faults: dict[int, set[str]] = {}
        self.transfers = self.broadcasts = self.bytes_received = 0
        self.reset()

    def reset(self) -> None:
        """Clear every register."""
        self.mode = self.errors = 0
        self.registers = bytearray(ENABLE)
        self._apply_registers()

    @property
    def working(self) -> bool:
        """Whether the chip has power and no protection has turned its outputs off."""
        return not self.faults

    @property
    def immediate(self) -> bool:
        """Whether a write takes effect at once, without waiting for EN."""
        return bool(self.mode & _IMMEDIATE_MODE)

    def write_levels(self, register: int, codes: bytes) -> None:
        """Store bytes in consecutive PWM registers."""
        self.registers[register : register + len(codes)] = codes
        if self.immediate:
            self._apply_registers()

    def write(self, register: int, value: int) -> int | None:
        """Store a byte. Return the register for the next byte, or ``None`` if the chip ignores further bytes."""
        value &= _DEFINED_BITS.get(register, 0xFF)
        if register == MODE:
            if value & SOFT_RESET:
                self.reset()
                return None
            self.mode = value
        elif register != ENABLE:
            self.registers[register] = value
        if self.immediate or (register == ENABLE and value):
            self._apply_registers()
        return _REGISTER_AFTER_ENABLE.get(self.mode & _INCREMENT_MODE) if register == ENABLE else register + 1

    def read(self, register: int) -> int:
        """Return the value of ADDRESS or ERRORS. Reading the error flags clears them."""
        if register == ADDRESS:
            return self.address
        errors, self.errors = self.errors, 0
        return errors

    def open_duty(self) -> float:
        """Return the highest duty among the outputs that read as open. Such an output is near 0 V while it is on."""
        low = [
            channel
            for channel, faults in self.led_faults.items()
            if "open" in faults or "ground" in faults  # A shorted LED raises the voltage, so it is not detected.
        ]
        return max((duty(self.pwm[channel]) for channel in low), default=0.0)

    def _apply_registers(self) -> None:
        self.dac = list(self.registers[FIRST_DAC:FIRST_PWM])
        self.pwm = list(self.registers[FIRST_PWM:ENABLE])
