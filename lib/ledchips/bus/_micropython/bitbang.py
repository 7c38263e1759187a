"""The BitBang bus on MicroPython: through the GPIO registers of a known MCU, or else by pin calls."""

from array import array

import machine

from ledchips._compat import const, viper
from ledchips.bus import PULSE, Link, port
from ledchips.bus import _micropython as pins

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus import Packet

_REGISTERS_PER_BANK = const(3)  # Each bank of 32 pins has a set, a clear and an input register.
_SDO_INDEX = const(3)  # SDO's position in ``lines``, which holds clock, data, latch and SDO.

# The loops get their pins and delays from a table. It has four words for each of clock, data, latch and SDO: the
# addresses of the set, clear and input registers, and the pin's mask. Then come the latch style, the four delays of
# paced_viper, and a flag for stretched_unrolled_viper. Each loop's file repeats the indexes that it uses, because a
# const is inlined only in its own file.
_STYLE_INDEX = const(16)
_TABLE_WORDS = const(22)

# The loops in unrolled_viper, stretched_unrolled_viper and straight_viper have fixed timing. Each is used only if the
# half clock period that the chip needs is at most this many CPU cycles.
_UNROLLED_CYCLES = const(7)
_STRETCHED_CYCLES = const(19)
_STRAIGHT_CYCLES = const(15)
_STRAIGHT_MAX_MEGAHERTZ = const(200)  # Above this, the straight loop's 10 cycles of data set-up are under 50 ns.
# An ESP32's peripheral bus makes each store take at least 25 ns at any CPU frequency. The loops assume 5 cycles a
# store, so they are timed as if the CPU ran at this frequency.
_ESP32_MEGAHERTZ = const(200)

# Returns the CPU frequency. ``int`` is a stand-in on a port without machine.freq(), which never uses _GpioLink.
_freq = getattr(machine, "freq", int)


def open_link(*lines: object) -> Link:
    """Return a link on the pins for clock, data, latch and SDO, of which the last two may be None."""
    # Each MCU has (base address, register offsets, pin count). The offsets are set, clear and input, bank by bank.
    gpio = {"RP2040": (0xD0000000, b"\x14\x18\x04", 30), "RP2350": (0xD0000000, b"\x18\x20\x04\x1c\x24\x08", 48)}
    base, offsets, count = (pins.esp32.gpio(pins.MCU) if pins.esp32 else gpio.get(pins.MCU)) or (0, b"", 0)
    table = array("I")
    for pin in lines:
        # An unwired line gets the clock's registers, with a mask of 0.
        line = pins.resolve(lines[0] if pin is None else pin)
        for number in range(count):
            try:
                if machine.Pin(number) is line:
                    first = number // 32 * _REGISTERS_PER_BANK
                    for offset in offsets[first : first + _REGISTERS_PER_BANK]:
                        table.append(base + offset)
                    table.append((pin is not None) << number % 32)
                    break
            except ValueError:  # Some MCUs skip pin numbers.
                continue
    if len(table) == _STYLE_INDEX:  # GPIO registers were found for every pin. The Pico W's LED, for example, has none.
        # Reading always needs the loop in paced_viper. The loop for writing is loaded when the chip is known.
        paced = lines[_SDO_INDEX] is not None and viper("ledchips.bus._micropython.paced")
        if paced is not None:
            return _GpioLink(lines, table + array("I", [0] * (_TABLE_WORDS - _STYLE_INDEX)), paced)
    link: Link = port("pin_calls").PinCallLink(pins, *lines)
    return link


class _GpioLink(Link):
    """Sends through the GPIO registers.

    Once loaded, ``_paced_loop``, ``_fastest_loop`` and ``_stretched_loop`` each hold a module with the functions
    ``prepare`` and ``loop``. If the paced loop cannot be loaded, a ``FallbackLoop`` takes its place.
    """

    path = "viper"

    def __init__(self, lines: "tuple[object, ...]", table: "array[int]", paced: "Any") -> None:
        super().__init__(pins, lines[_SDO_INDEX] is not None)
        self._lines = lines
        self._table = table
        self._paced_loop = paced
        self._fastest_loop: Any = None  # unrolled_viper on an RP2040, and straight_viper elsewhere.
        self._stretched_loop: Any = None
        for pin in lines:
            if pin is not None:
                (pins.input if pin is lines[_SDO_INDEX] else pins.output)(pin)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._table[_STYLE_INDEX] = style
        self._choose_loop(True)

    def _choose_loop(self, may_load: bool) -> None:
        """Take the fastest loop that is slow enough at the CPU's present frequency.

        Unless ``may_load``, choose only among the loops that are loaded already, and the paced one.
        """
        hertz = _freq()
        megahertz = _ESP32_MEGAHERTZ if pins.esp32 else (hertz + 999_999) // 1_000_000
        cycles = (self.write_nanos * megahertz + 999) // 1000
        chosen = None
        if self.style != PULSE:
            if pins.MCU != "RP2040":
                if cycles <= _STRAIGHT_CYCLES and megahertz <= _STRAIGHT_MAX_MEGAHERTZ:
                    chosen = self._fastest_loop = self._fastest_loop or (
                        may_load and viper("ledchips.bus._micropython.straight")
                    )
            elif cycles <= _UNROLLED_CYCLES:
                chosen = self._fastest_loop = self._fastest_loop or (
                    may_load and viper("ledchips.bus._micropython.unrolled")
                )
            elif cycles <= _STRETCHED_CYCLES and not self.style:
                chosen = self._stretched_loop = self._stretched_loop or (
                    may_load and viper("ledchips.bus._micropython.stretched_unrolled")
                )
        if not chosen:
            chosen = self._paced_loop = (
                self._paced_loop
                or viper("ledchips.bus._micropython.paced")
                or port("pin_calls").FallbackLoop(self, self._lines)
            )
        elif self._paced_loop:
            self._paced_loop.prepare(self._table, self, megahertz)
        chosen.prepare(self._table, self, megahertz)
        self._loop = chosen.loop
        self._hertz = hertz  # The CPU frequency that the loop was chosen for.

    def transmit(self, packet: "Packet", rows: int) -> None:
        if _freq() != self._hertz:
            self._choose_loop(not self.readable)
        self._loop(self._table, packet.step, rows, packet.data, packet.ending, 0)

    def exchange(self, packet: "Packet", reply: bytearray) -> None:
        if not 0 < packet.step <= len(reply):  # Viper checks no bounds.
            raise ValueError("the row does not fit reply")
        if _freq() != self._hertz:
            self._choose_loop(False)
        self._paced_loop.loop(self._table, packet.step, 1, packet.data, 0, reply)
