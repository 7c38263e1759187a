"""``machine.SPI`` and ``machine.I2C``, and their bit-banged versions."""

import errno
from typing import Any

from ledchips_tools.sim.chips.i2c import I2CController
from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.micropython.machine_pins import Pin
from ledchips_tools.sim.runtime.peripherals import rp2_pins
from ledchips_tools.sim.runtime.peripherals.spi import SPIController, nearest_esp32_rate

_PinArgument = int | Pin | None
# These are each SPI block's default SCK, MOSI and MISO. The ESP32 pins are the original model's; later models differ.
_RP2_DEFAULT_SPI_PINS = ((18, 19, 16), (10, 11, 8))
_ESP32_DEFAULT_SPI_PINS = {1: (14, 13, 12), 2: (18, 23, 19)}
# These are each I2C block's default SCL and SDA. The ESP32 pins are the original model's.
_RP2_DEFAULT_I2C_PINS = ((5, 4), (7, 6))
_ESP32_DEFAULT_I2C_PINS = ((18, 19), (25, 26))
_FUNCTION_I2C, _FUNCTION_SIO = 3, 5  # These numbers select a pin's function on an RP2.


def _gpio_or_none(pin: _PinArgument) -> int | None:
    return None if pin is None else Pin(pin).gpio


def _resolve_pins(block: int, given: dict[str, _PinArgument], defaults: tuple[tuple[int, ...], ...]) -> list[Any]:
    """Return a bus's GPIO numbers. On an RP2, fill in the defaults and check that each pin can serve its role."""
    numbers = [_gpio_or_none(pin) for pin in given.values()]
    if current().mcu.is_rp2:
        if block not in rp2_pins.BLOCKS:
            raise ValueError(f"bus {block} doesn't exist")
        for index, (role, default) in enumerate(zip(given, defaults[block], strict=True)):
            number = numbers[index] = default if numbers[index] is None else numbers[index]
            if number is None or not rp2_pins.can_serve(number, block, role.lower()):
                raise ValueError(f"bad {role} pin")
    elif numbers[0] is None:
        raise ValueError(f"the simulator needs the {next(iter(given))} pin named")
    return numbers


def _i2c_block(number: int) -> int:
    """Return the I2C block's number. On an ESP32, -1 means a bit-banged I2C, which is simulated as block 0."""
    return 0 if number == -1 and current().mcu.is_esp32 else number


class SoftSPI:
    MSB, LSB = 1, 0
    _MAX_BAUDRATE = 360_000

    def __init__(self, baudrate: int = 500_000, *, sck: Any, mosi: Any, miso: Any, **settings: Any) -> None:
        board = current()
        clock, mosi_wire, miso_wire = (
            None if pin is None else board.assign_to_peripheral(Pin(pin).gpio) for pin in (sck, mosi, miso)
        )
        assert clock is not None
        self._controller = SPIController(board.circuit, clock, mosi_wire, miso_wire, board, use_bursts=board.use_bursts)
        self.init(baudrate, **settings)

    def init(
        self,
        baudrate: int | None = None,
        *,
        polarity: int | None = None,
        phase: int | None = None,
        bits: int = 8,
        firstbit: int = MSB,
    ) -> None:
        if bits != 8 or firstbit != self.MSB:
            raise NotImplementedError("the simulator's SPI sends 8 bits, most significant first")
        controller = self._controller
        controller.hertz = controller.hertz if baudrate is None else self._actual_rate(baudrate)
        controller.polarity = controller.polarity if polarity is None else polarity
        controller.phase = controller.phase if phase is None else phase
        current().charge_call()
        controller.clock.drive(controller.source, controller.polarity)

    def _actual_rate(self, baudrate: int) -> float:
        return min(baudrate, self._MAX_BAUDRATE)

    def _exchange(self, data: Any) -> bytes:
        current().charge_call()
        return bytes([self._controller.exchange(byte) for byte in bytes(data)])

    def write(self, data: Any) -> None:
        current().charge_call()
        self._controller.write(bytes(data))

    def read(self, size: int, write: int = 0) -> bytes:
        return self._exchange([write] * size)

    def readinto(self, reply: Any, write: int = 0) -> None:
        reply[:] = self.read(len(reply), write)

    def write_readinto(self, data: Any, reply: Any) -> None:
        if len(data) != len(reply):
            raise ValueError("buffers must be the same length")
        reply[:] = self._exchange(data)

    def deinit(self) -> None:
        """Leave the pins as they are."""

    def __repr__(self) -> str:
        controller = self._controller
        mode = f"polarity={controller.polarity}, phase={controller.phase}"
        return f"{type(self).__name__}(baudrate={int(controller.hertz)}, {mode}, bits=8)"


class SPI(SoftSPI):
    _MAX_BAUDRATE = 62_500_000

    def __init__(
        self, block: int, baudrate: int = 1_000_000, *, sck: Any = None, mosi: Any = None, miso: Any = None, **rest: Any
    ) -> None:
        no_pins_given = (sck, mosi, miso) == (None, None, None)
        if no_pins_given and current().mcu.name == "ESP32" and block in _ESP32_DEFAULT_SPI_PINS:
            sck, mosi, miso = _ESP32_DEFAULT_SPI_PINS[block]
        sck, mosi, miso = _resolve_pins(block, {"SCK": sck, "MOSI": mosi, "MISO": miso}, _RP2_DEFAULT_SPI_PINS)
        super().__init__(baudrate, sck=sck, mosi=mosi, miso=miso, **rest)

    def _actual_rate(self, baudrate: int) -> float:
        return nearest_esp32_rate(baudrate) if current().mcu.is_esp32 else super()._actual_rate(baudrate)


class _I2C:
    """The base of ``I2C`` and ``SoftI2C``. If two buses are given the same pin, the later one owns it."""

    gpios: tuple[int, ...] = ()  # These are the SCL and SDA pins.

    def _claim_pins(self, scl: int, sda: int, freq: int, function: int) -> None:
        board = current()
        self.gpios, self._freq = (scl, sda), freq
        for gpio in self.gpios:
            board.make_input(gpio, 1)
            board.state.setdefault("I2C pins", {})[gpio] = self
            if board.mcu.io_bank:
                board.register_readers[board.mcu.function_register(gpio)] = lambda: function
        self._bus = I2CController(board.circuit, board.assign_to_peripheral(scl), board.assign_to_peripheral(sda), freq)

    def _send_address(self, address: int, reading: bool) -> None:
        current().charge_call()
        self._bus.start()
        if not self._bus.write(address << 1 | reading):
            self._bus.stop()
            raise OSError(errno.ENODEV, "ENODEV")

    def writeto(self, address: int, data: Any, stop: bool = True) -> int:
        """Return how many bytes were acknowledged."""
        return self._write(address, data, stop)

    def _write(self, address: int, data: Any, stop: bool) -> int:
        self._send_address(address, False)
        acknowledged = 0
        for byte in bytes(data):
            if not self._bus.write(byte):
                stop = True
                break
            acknowledged += 1
        if stop:
            self._bus.stop()
        return acknowledged

    def readfrom(self, address: int, size: int, stop: bool = True) -> bytes:
        self._send_address(address, True)
        data = bytes([self._bus.read(remaining > 1) for remaining in range(size, 0, -1)])
        if stop:
            self._bus.stop()
        return data

    def readfrom_into(self, address: int, reply: Any, stop: bool = True) -> None:
        reply[:] = self.readfrom(address, len(reply), stop)

    def writeto_mem(self, address: int, register: int, data: Any) -> None:
        self.writeto(address, bytes([register]) + bytes(data))

    def readfrom_mem(self, address: int, register: int, size: int) -> bytes:
        reply = bytearray(size)
        self.readfrom_mem_into(address, register, reply)
        return bytes(reply)

    def readfrom_mem_into(self, address: int, register: int, reply: Any) -> None:
        """As on a board, a register address that is not acknowledged leaves ``reply`` as it was.

        An ESP32's hardware I2C then raises ``OSError``. The other buses raise nothing.
        """
        if self._write(address, bytes([register]), False):
            self.readfrom_into(address, reply)

    def scan(self) -> list[int]:
        found = []
        for address in range(0x08, 0x78):
            try:
                self.writeto(address, b"")
            except OSError:
                continue
            found.append(address)
        return found


class SoftI2C(_I2C):
    def __init__(self, scl: Any, sda: Any, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._claim_pins(Pin(scl).gpio, Pin(sda).gpio, freq, _FUNCTION_SIO)


class I2C(_I2C):
    """Each I2C block has one shared object, so constructing it again with other pins affects all its users.

    On an ESP32 only ``readfrom_mem`` and ``readfrom_mem_into`` make a repeated start, as in MicroPython after 1.28.
    """

    def __new__(cls, id: int = 0, **_: Any) -> "I2C":
        block = _i2c_block(id)
        if block not in range(current().mcu.i2c_blocks):
            raise ValueError(f"I2C({block}) doesn't exist")
        blocks: dict[int, I2C] = current().state.setdefault("I2C blocks", {})
        return blocks.setdefault(block, super().__new__(cls))

    def __init__(
        self, id: int = 0, *, scl: Any = None, sda: Any = None, freq: int | None = None, timeout: int = 50_000
    ) -> None:
        block = self._block = _i2c_block(id)
        self._is_esp32 = current().mcu.is_esp32
        if (scl, sda) == (None, None) and not self.gpios and current().mcu.name == "ESP32":
            scl, sda = _ESP32_DEFAULT_I2C_PINS[block]
        if self.gpios:
            if (scl, sda, freq) == (None, None, None) and not self._is_esp32:
                return
            scl, sda = (old if new is None else new for old, new in zip(self.gpios, (scl, sda), strict=True))
        scl, sda = _resolve_pins(block, {"SCL": scl, "SDA": sda}, _RP2_DEFAULT_I2C_PINS)
        self._claim_pins(scl, sda, freq or 400_000, _FUNCTION_I2C)

    def _send_address(self, address: int, reading: bool) -> None:
        if any(current().state["I2C pins"][gpio] is not self for gpio in self.gpios):
            raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
        super()._send_address(address, reading)

    def _write(self, address: int, data: Any, stop: bool) -> int:
        acknowledged = super()._write(address, data, stop)
        if self._is_esp32 and acknowledged < len(data):
            raise OSError(errno.ENODEV, "ENODEV")
        return acknowledged

    def writeto(self, address: int, data: Any, stop: bool = True) -> int:
        return super().writeto(address, data, stop or self._is_esp32)

    def __repr__(self) -> str:
        pins, freq = "scl={}, sda={}".format(*self.gpios), f"freq={self._freq}"
        return f"I2C({self._block}, {f'{pins}, {freq}' if self._is_esp32 else f'{freq}, {pins}'}, timeout=50000)"
