"""The BitBang bus on MicroPython: through the GPIO registers of a known chip, or else by pin calls."""

from array import array

import machine

from ledchips._compat import const, viper
from ledchips.bus import PULSE, Link, port
from ledchips.bus import _micropython as pins

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips.bus import Packet

_REGISTERS_PER_BANK = const(3)
_SDO = const(3)  # The place of SDO among a link's lines.

# The loops get their pins and delays from a table. It has four words for each of clock, data, latch and SDO: the
# addresses of the set, clear and input registers, and the pin's mask. Then come the latch style and five words for
# delays. Each loop's file repeats the indexes that it uses, because a constant cannot be imported into viper code.
_STYLE = const(16)
_TABLE_WORDS = const(22)

# The longest half clock period that each loop without delays can give, in CPU cycles
_UNROLLED_CYCLES = const(7)
_STRETCHED_CYCLES = const(19)
_STRAIGHT_CYCLES = const(15)
_STRAIGHT_MEGAHERTZ = const(200)  # Above this, the straight loop's 10 cycles of data set-up are under 50 ns.
# An ESP32's peripheral bus makes each store take 25 ns at any CPU frequency. The loops assume 5 cycles a store, so they
# are timed as if the CPU ran at this frequency.
_ESP32_MEGAHERTZ = const(200)

_freq = getattr(machine, "freq", int)  # The default only lets this module load on a port that never uses _GpioLink.


def open_link(*lines: object) -> Link:
    """Return a link on the pins for clock, data, latch and SDO, of which the last two may be None."""
    # For each MCU: the registers' base, the offsets of set, clear and input for each 32 pins, and the number of pins.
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
    if len(table) == _STYLE:  # GPIO registers were found for every pin. The Pico W's LED, for example, has none.
        # Reading always needs the paced loop. The loop for writing is loaded when the chip is known.
        paced = lines[_SDO] is not None and viper("ledchips.bus._micropython.paced")
        if paced is not None:
            return _GpioLink(lines, table + array("I", [0] * (_TABLE_WORDS - _STYLE)), paced)
    link: Link = port("pin_calls").PinCallLink(pins, *lines)
    return link


class _GpioLink(Link):
    """Sends through the GPIO registers.

    Each loop is a module with ``prepare(table, link, megahertz)`` and with a ``loop`` like that of ``paced_viper``.
    """

    path = "viper"

    def __init__(self, lines: "tuple[object, ...]", table: "array[int]", paced: "Any") -> None:
        super().__init__(pins, lines[_SDO] is not None)
        self._lines = lines
        self._table = table
        self._paced_loop = paced
        self._fastest_loop: Any = None
        self._stretched_loop: Any = None
        for pin in lines:
            if pin is not None:
                (pins.input if pin is lines[_SDO] else pins.output)(pin)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._table[_STYLE] = style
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
                if cycles <= _STRAIGHT_CYCLES and megahertz <= _STRAIGHT_MEGAHERTZ:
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
        self._hertz = hertz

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
