"""``busio`` and ``bitbangio``."""

import errno
from typing import Any

from ledchips_tools.sim.chips.i2c import I2CController
from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.circuitpython.pins import Pin, PinOwner
from ledchips_tools.sim.runtime.peripherals.rp2_pins import BLOCKS, can_serve
from ledchips_tools.sim.runtime.peripherals.spi import SPIController, nearest_esp32_rate


class _Lockable(PinOwner):
    _locked = False

    def try_lock(self) -> bool:
        self._begin_call()
        was_locked, self._locked = self._locked, True
        return not was_locked

    def unlock(self) -> None:
        self._locked = False

    def _require_lock(self) -> None:
        self._begin_call()
        if not self._locked:
            raise RuntimeError("Function requires lock")


class SoftSPI(_Lockable):
    _MAX_BAUDRATE = 470_000

    def __init__(self, clock: Pin, MOSI: Pin | None = None, MISO: Pin | None = None) -> None:
        self._claim(clock, MOSI, MISO)
        board = current()
        mosi_wire, miso_wire = (pin and board.assign_to_peripheral(pin.gpio) for pin in (MOSI, MISO))
        self._controller = SPIController(
            board.circuit,
            board.assign_to_peripheral(clock.gpio),
            mosi_wire,
            miso_wire,
            board,
            100_000,
            use_bursts=board.use_bursts,
        )
        self._controller.samples_late = type(self) is SoftSPI
        self._controller.clock.drive(board, 0)

    def _actual_rate(self, baudrate: int) -> float:
        return min(baudrate, self._MAX_BAUDRATE)

    def configure(self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8) -> None:
        self._require_lock()
        controller = self._controller
        controller.hertz, controller.polarity, controller.phase = self._actual_rate(baudrate), polarity, phase
        controller.clock.drive(controller.source, polarity)

    def write(self, data: Any, *, start: int = 0, end: int | None = None) -> None:
        # This imitates CircuitPython 10.2, whose bitbangio.SPI refuses writes. A test sets the flag.
        if type(self) is SoftSPI and current().state.get("bitbangio refuses writes"):
            raise OSError(errno.EIO, "Input/output error")
        self._require_lock()
        self._controller.write(bytes(data[start:end]))

    def write_readinto(self, data: Any, reply: Any) -> None:
        if len(data) != len(reply):
            raise ValueError("buffer slices must be of equal length")
        self._require_lock()
        if not self._controller.miso:
            raise ValueError("No miso pin")
        reply[:] = bytes([self._controller.exchange(byte) for byte in bytes(data)])

    def readinto(self, reply: Any, *, start: int = 0, end: int | None = None, write_value: int = 0) -> None:
        part = memoryview(reply)[start:end]
        self.write_readinto(bytes([write_value]) * len(part), part)


class SPI(SoftSPI):
    _MAX_BAUDRATE = 62_500_000

    @property
    def frequency(self) -> int:
        return int(self._controller.hertz)

    def _actual_rate(self, baudrate: int) -> float:
        return nearest_esp32_rate(baudrate) if current().mcu.is_esp32 else super()._actual_rate(baudrate)


class SoftI2C(_Lockable):
    def __init__(self, scl: Pin, sda: Pin, *, frequency: int = 100_000) -> None:
        self._claim(scl, sda)
        board = current()
        self._bus = I2CController(
            board.circuit, board.assign_to_peripheral(scl.gpio), board.assign_to_peripheral(sda.gpio), frequency
        )

    def _start_and_write(self, address_byte: int, data: bytes = b"") -> None:
        self._require_lock()
        self._bus.start()
        for position, byte in enumerate((address_byte, *data)):
            if not self._bus.write(byte):
                self._bus.stop()
                raise OSError(errno.EIO if position else errno.ENODEV, "no acknowledge")

    def writeto(self, address: int, data: Any, *, start: int = 0, end: int | None = None) -> None:
        self._start_and_write(address << 1, bytes(data[start:end]))
        self._bus.stop()

    def readfrom_into(self, address: int, reply: Any, *, start: int = 0, end: int | None = None) -> None:
        self._start_and_write(address << 1 | 1)
        reply[start:end] = bytes([self._bus.read(remaining > 1) for remaining in range(len(reply[start:end]), 0, -1)])
        self._bus.stop()

    def writeto_then_readfrom(self, address: int, data: Any, reply: Any, **slices: int) -> None:
        self._start_and_write(address << 1, bytes(data[slices.get("out_start") : slices.get("out_end")]))
        self.readfrom_into(address, reply, start=slices.get("in_start", 0), end=slices.get("in_end"))


class I2C(SoftI2C):
    def __init__(self, scl: Pin, sda: Pin, *, frequency: int = 100_000) -> None:
        board = current()
        if board.mcu.is_rp2 and not any(
            can_serve(scl.gpio, block, "scl") and can_serve(sda.gpio, block, "sda") for block in BLOCKS
        ):
            raise ValueError("Invalid pins")
        if board.circuit.wire(scl.gpio).floating or board.circuit.wire(sda.gpio).floating:
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")
        super().__init__(scl, sda, frequency=frequency)
