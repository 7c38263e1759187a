"""The BitBang bus on MicroPython: the GPIO registers of each known chip, and how long its loops take.

docs/buses.md gives the reasoning behind the times.
"""

from array import array

from machine import Pin

from ledchips._compat import const
from ledchips.bus import _mp_pins
from ledchips.bus._bus import COUNTED, PULSE, PULSE_MICROS, Link, Packet
from ledchips.bus._load import viper
from ledchips.bus._mp_pins import frequency, input, output, resolve

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Offsets of the set, clear and input registers, for pins below 32 and then for the rest.
_ESP32 = b"\x08\x0c\x3c\x14\x18\x40"
_GPIO = {
    "RP2040": (0xD0000000, b"\x14\x18\x04", 30),
    "RP2350": (0xD0000000, b"\x18\x20\x04\x1c\x24\x08", 48),
    "ESP32": (0x3FF44000, _ESP32, 40),
    "ESP32S2": (0x3F404000, _ESP32, 47),
    "ESP32S3": (0x60004000, _ESP32, 49),
    "ESP32C3": (0x60004000, _ESP32, 22),
    "ESP32C6": (0x60091000, _ESP32, 31),
}

# The least time that the loops take. The RP2040's figures are counted in its machine code.
_RP2040_BURST_CYCLES = const(7)  # either half of a clock in the unrolled loop
_RP2040_PASS_CYCLES = const(10)  # one pass of a delay loop
_RP2040_HIGH_CYCLES = const(30)  # the paced loop's own share of the high half
_RP2040_LOW_CYCLES = const(47)  # and of the low half
_RP2040_SETUP_CYCLES = const(23)  # of which this much follows the data
_RP2350_PASS_CYCLES = const(3)
_ESP32_PASS_NANOS = const(25)
_SETUP_NANOS = const(150)  # the longest set-up time of any of the chips

# The viper loops read a table: three words for each pin (two registers and a mask), then these.
_LOW = const(12)
_HIGH = const(13)
_READ = const(14)
_REST = const(15)


def open_link(clock: object, data: object, latch: object, sdo: object) -> Link:
    """Return the viper link where the chip and all the pins are known, and the plain one elsewhere."""
    chip = _mp_pins.chip()
    if chip in _GPIO:
        # An unwired latch or SDO gets the clock's registers and an empty mask.
        pins = [resolve(pin) for pin in (clock, data)] + [None if p is None else resolve(p) for p in (latch, sdo)]
        numbers = [_number(pin or pins[0], _GPIO[chip][2]) for pin in pins]
        code = viper("gpio") if min(numbers) >= 0 else None
        if code:
            return _ViperLink(chip, code, pins, numbers)
    from ledchips.bus._pin_link import PinLink

    return PinLink(_mp_pins, clock, data, latch, sdo)


def _number(pin: "Pin | None", limit: int) -> int:
    """Return a pin's GPIO number, or -1 for a pin of another kind, such as the Pico W's LED."""
    for number in range(limit):
        try:
            if Pin(number) is pin:
                return number
        except ValueError:
            pass
    return -1


class _ViperLink(Link):
    path = "viper"

    def __init__(self, chip: str, code: "Any", pins: "list[Pin | None]", numbers: "list[int]") -> None:
        base, offsets, _ = _GPIO[chip]
        table: list[int] = []
        for role, (pin, number) in enumerate(zip(pins, numbers)):
            bank = number // 32 * 3
            registers = (bank + 2, bank + 2) if role == 3 else (bank, bank + 1)
            table += [base + offsets[register] for register in registers]
            table.append(1 << number % 32 if pin else 0)
            if pin:
                (input if role == 3 else output)(pin)
        self.readable = pins[3] is not None
        self._chip = chip
        self._table = table
        self._paced = code.paced
        self.send = code.send  # type: ignore[method-assign]
        self._unrolled = viper("rp2040") if chip == "RP2040" else None

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        table = self._table
        self._nibbles = self._unrolled and self._unrolled.nibbles(table[2], table[5], table[8] * (style == COUNTED))

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail)
        table = array("I", self._table + [0, 0, 0, 0, step, clocks, tail, self.style])
        # What send() unpacks: the CPU frequency that the rest is right for, the loop and its arguments, and _pace.
        packet.views = [0, None, None, table, packet.data, self._pace]
        return packet

    def _pace(self, packet: Packet) -> None:
        """Choose a packet's loop and its delays for the CPU's present frequency."""
        hertz = frequency()
        megahertz = (hertz + 999_999) // 1_000_000
        nanos, plan, table = self.write_nanos, packet.views, packet.views[3]
        table[_LOW] = max(
            self._passes(nanos, megahertz, _RP2040_LOW_CYCLES),
            self._passes(min(nanos, _SETUP_NANOS), megahertz, _RP2040_SETUP_CYCLES),
        )
        table[_HIGH] = self._passes(nanos, megahertz, _RP2040_HIGH_CYCLES)
        # SDO is sampled part of the way through the loop's own share, so reading takes no credit for it.
        table[_READ] = self._passes(self.read_nanos, megahertz, 0)
        table[_REST] = self._passes(PULSE_MICROS * 1000, megahertz, 0) if self.style == PULSE else 0
        if (
            self._unrolled
            and self.style != PULSE
            and packet.clocks < 3
            and nanos * megahertz <= _RP2040_BURST_CYCLES * 1000
        ):
            plan[1], plan[2] = self._unrolled.burst, self._nibbles
        else:
            plan[1], plan[2] = self._paced, 0
        plan[0] = hertz

    def _passes(self, nanos: int, megahertz: int, spent: int) -> int:
        """Return the length of a delay loop. ``spent`` cycles, known on the RP2040 alone, count towards it."""
        cycles = (nanos * megahertz + 999) // 1000
        if self._chip == "RP2040":
            return max(0, -((spent - cycles) // _RP2040_PASS_CYCLES))
        if self._chip == "RP2350":
            return -(-cycles // _RP2350_PASS_CYCLES)
        return -(-nanos // _ESP32_PASS_NANOS)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        if frequency() != packet.views[0]:
            self._pace(packet)
        self._paced(packet.views[3], 0, 1, packet.data, reply)

    def close(self) -> None:
        """The pins stay low, since the chips' inputs must not float."""
