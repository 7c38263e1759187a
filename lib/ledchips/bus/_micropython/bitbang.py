"""The BitBang bus on MicroPython: through the GPIO registers of a known chip, or else by pin calls."""

from array import array

import machine

from ledchips._compat import const, load, viper
from ledchips.bus import _micropython as pins
from ledchips.bus._base import COUNTED, PULSE, STREAM, Link, Packet

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# For each chip: the registers' base; the offsets of set, clear and input for each bank of 32 pins; how many pins.
_GPIO = {"RP2040": (0xD0000000, b"\x14\x18\x04", 30), "RP2350": (0xD0000000, b"\x18\x20\x04\x1c\x24\x08", 48)}
_REGISTERS_A_BANK = const(3)

# A packet's table, which the loops read. It has four words for each of clock, data, latch and SDO: the set, clear and
# input registers and the mask. Then come the paced loop's delays, the packet's step, clocks and tail, and whether it is
# a STREAM. Each loop names the places that it uses, since an imported name is no const.
_DELAYS = const(4)

# A packet's plan
_HERTZ = const(0)  # the CPU frequency that the rest is right for
_LOOP = const(1)
_TABLE = const(2)
_FLIPS = const(3)  # the unrolled loop's

_UNROLLED_CYCLES = const(7)  # in either half of a clock
_MOST_UNROLLED_CLOCKS = const(2)  # under a COUNTED latch

_freq = getattr(machine, "freq", int)  # every known chip has it


def open_link(clock: object, data: object, latch: object, sdo: object) -> Link:
    # An unwired latch or SDO gets the clock's registers and an empty mask.
    wires = [_registers(clock if pin is None else pin, pin is not None) for pin in (clock, data, latch, sdo)]
    if all(wires):
        link = _GpioLink([word for wire in wires for word in wire], sdo is not None)
        # Loading the loop that is sure to be wanted tells whether this firmware has viper, and room for it.
        if link.load_unrolled() if pins.CHIP == "RP2040" and latch is sdo is None else link.load_paced():
            for pin in (clock, data, latch):
                if pin is not None:
                    pins.output(pin)
            if sdo is not None:
                pins.input(sdo)
            return link
    from ledchips.bus._pin_link import PinLink

    return PinLink(pins, clock, data, latch, sdo)


def _registers(pin: object, wired: bool) -> "list[int]":
    """Return a pin's set, clear and input registers and its mask, or nothing for such pins as the Pico W's LED."""
    base, offsets, count = (pins.family.gpio(pins.CHIP) if pins.family else _GPIO.get(pins.CHIP)) or (0, b"", 0)
    line = pins.resolve(pin)
    for number in range(count):
        try:
            found = machine.Pin(number) is line
        except ValueError:  # the numbers have gaps
            continue
        if found:
            first = number // 32 * _REGISTERS_A_BANK
            return [base + offset for offset in offsets[first : first + _REGISTERS_A_BANK]] + [wired << number % 32]
    return []


class _GpioLink(Link):
    path = "viper"

    def __init__(self, wires: "list[int]", readable: bool) -> None:
        super().__init__(pins, readable)
        self._wires = array("I", wires)
        self._paced: Any = None
        self._unrolled: Any = None

    def load_paced(self) -> bool:
        self._paced = self._paced or viper("ledchips.bus._micropython.paced")
        return bool(self._paced)

    def load_unrolled(self) -> bool:
        self._unrolled = self._unrolled or viper("ledchips.bus._micropython.unrolled")
        return bool(self._unrolled)

    def configure(self, style: int, write_nanos: int, read_nanos: int) -> None:
        super().configure(style, write_nanos, read_nanos)
        self._flips = None

    def packet(self, rows: int, step: int, clocks: int = 0, tail: int = 0) -> Packet:
        packet = Packet(rows, step, clocks, tail)
        table = self._wires + array("I", [0] * _DELAYS + [step, clocks, tail, self.style == STREAM])
        packet.plan = [0, None, table, 0]
        self._choose_loop(packet)
        return packet

    def _choose_loop(self, packet: Packet) -> None:
        """Plan a packet for the CPU's present frequency. A loop is loaded when it is first chosen."""
        hertz, plan = _freq(), packet.plan
        megahertz = (hertz + 999_999) // 1_000_000
        if (
            pins.CHIP == "RP2040"
            and self.style != PULSE
            and packet.clocks <= _MOST_UNROLLED_CLOCKS
            and self.write_nanos * megahertz <= _UNROLLED_CYCLES * 1000
            and self.load_unrolled()
        ):
            self._flips = self._flips or self._unrolled.flips_for(self._wires, self.style == COUNTED)
            plan[_LOOP], plan[_FLIPS] = self._unrolled.loop, self._flips
        else:
            self._paced = self._paced or load("ledchips.bus._micropython.paced_viper")
            plan[_LOOP], plan[_FLIPS] = self._paced.loop, 0
        if self._paced:
            self._paced.set_delays(plan[_TABLE], self, megahertz)
        plan[_HERTZ] = hertz

    def send(self, packet: Packet, rows: int) -> None:
        plan = packet.plan
        if _freq() != plan[_HERTZ]:
            self._choose_loop(packet)
        plan[_LOOP](plan[_TABLE], plan[_FLIPS], rows, packet.data, 0)

    def exchange(self, packet: Packet, reply: bytearray) -> None:
        if _freq() != packet.plan[_HERTZ]:
            self._choose_loop(packet)
        self._paced.loop(packet.plan[_TABLE], 0, 1, packet.data, reply)
