"""An I2C controller and an I2C target, simulated edge by edge on two open-drain wires."""

from collections.abc import Generator
from typing import TypeVar

from ledchips_tools.sim.circuit import Circuit, Wire

_T = TypeVar("_T")
Steps = Generator[float, None, _T]  # A generator that makes edges, and yields the nanoseconds to wait after each.


class I2CSteps:
    """Makes a controller's edges, and leaves the waits to its caller. The clock is low for 60 % of its period."""

    def __init__(self, scl: Wire, sda: Wire, hertz: float) -> None:
        self._scl, self._sda, self._period_nanos = scl, sda, 1e9 / hertz

    def _drive(self, wire: Wire, level: int, share: float) -> float:
        """Pull a wire low or release it. Return how many ns to wait afterwards: ``share`` of a clock period."""
        wire.drive(self, None if level else 0)
        return self._period_nanos * share

    def start(self) -> Steps[None]:
        yield self._drive(self._sda, 1, 0.5)
        yield self._drive(self._scl, 1, 0.5)
        yield self._drive(self._sda, 0, 0.5)
        yield self._drive(self._scl, 0, 0.1)

    def _transfer_bit(self, level: int) -> Steps[int]:
        yield self._drive(self._sda, level, 0.5)
        yield self._drive(self._scl, 1, 0.4)
        sampled = self._sda.level
        yield self._drive(self._scl, 0, 0.1)
        return sampled

    def write(self, byte: int) -> Steps[bool]:
        for bit in range(7, -1, -1):
            yield from self._transfer_bit(byte >> bit & 1)
        return not (yield from self._transfer_bit(1))

    def read_bits(self) -> Steps[int]:
        """Read a byte without its acknowledge bit. The caller sends that afterwards with ``acknowledge``."""
        byte = 0
        for _ in range(8):
            byte = byte << 1 | (yield from self._transfer_bit(1))
        return byte

    def acknowledge(self, ack: bool) -> Steps[None]:
        yield from self._transfer_bit(not ack)

    def read(self, ack: bool) -> Steps[int]:
        byte = yield from self.read_bits()
        yield from self.acknowledge(ack)
        return byte

    def stop(self) -> Steps[None]:
        yield self._drive(self._sda, 0, 0.5)
        yield self._drive(self._scl, 1, 0.5)
        yield self._drive(self._sda, 1, 0.5)

    def release_bus(self) -> None:
        self._drive(self._scl, 1, 0)
        self._drive(self._sda, 1, 0)


class I2CController:
    """Performs a transfer byte by byte, and advances the circuit's time as it goes."""

    def __init__(self, circuit: Circuit, scl: Wire, sda: Wire, hertz: float) -> None:
        self._circuit, self._i2c_steps = circuit, I2CSteps(scl, sda, hertz)

    def _run_steps(self, steps: Steps[_T]) -> _T:
        while True:
            try:
                nanos = next(steps)
            except StopIteration as end:
                result: _T = end.value
                return result
            self._circuit.advance(nanos)

    def start(self) -> None:
        self._run_steps(self._i2c_steps.start())

    def write(self, byte: int) -> bool:
        """Return whether the byte was acknowledged."""
        return self._run_steps(self._i2c_steps.write(byte))

    def read(self, ack: bool) -> int:
        return self._run_steps(self._i2c_steps.read(ack))

    def stop(self) -> None:
        self._run_steps(self._i2c_steps.stop())


class I2CTarget:
    """Decodes SCL and SDA into bytes, and adds the bus's pull-ups. A chip's subclass handles the bytes."""

    def _connect_to_bus(self, scl: Wire, sda: Wire) -> None:
        self._scl, self._sda = scl, sda
        self._transfer_phase = "idle"
        self._bit_count = self._shift_byte = 0
        self._acknowledged = False
        for wire in (scl, sda):
            wire.pull(1)
        scl.watch(self._on_scl)
        sda.watch(self._on_sda)

    def _on_address(self, address: int, reading: bool) -> bool:
        """Return whether to acknowledge an address."""
        raise NotImplementedError

    def _on_write(self, byte: int) -> bool:
        """Take a byte from the controller, and return whether to acknowledge it."""
        raise NotImplementedError

    def _on_read(self) -> int:
        """Return the next byte for the controller."""
        raise NotImplementedError

    def _on_start(self) -> None:
        """Handle an I2C start condition or a repeated start."""

    def _on_stop(self) -> None:
        """Handle an I2C stop condition."""

    def _leave_bus(self) -> None:
        self._transfer_phase = "idle"
        self._sda.drive(self, None)

    def _on_sda(self, level: int) -> None:
        if self._scl.level:
            self._transfer_phase, self._bit_count = "idle" if level else "address", 0
            (self._on_stop if level else self._on_start)()

    def _on_scl(self, level: int) -> None:
        if self._transfer_phase == "idle":
            return
        if level:
            self._bit_count += 1
            if self._bit_count <= 8:
                self._shift_byte = self._shift_byte << 1 & 0xFF | self._sda.level
            elif self._transfer_phase == "read":
                self._acknowledged = not self._sda.level
            return
        if self._bit_count == 8:
            if self._transfer_phase == "address":
                self._acknowledged = self._on_address(self._shift_byte >> 1, bool(self._shift_byte & 1))
            elif self._transfer_phase == "write":
                self._acknowledged = self._on_write(self._shift_byte)
            self._sda.drive(self, 0 if self._transfer_phase != "read" and self._acknowledged else None)
            return
        if self._bit_count == 9:
            self._bit_count = 0
            if not self._acknowledged:
                return self._leave_bus()
            if self._transfer_phase == "address":
                self._transfer_phase = "read" if self._shift_byte & 1 else "write"
            if self._transfer_phase == "read":
                self._shift_byte = self._on_read()
        self._sda.drive(self, 0 if self._transfer_phase == "read" and not self._shift_byte & 0x80 else None)
