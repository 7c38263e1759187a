"""A simulated board with one bus and one kind of chip on it, for the host lane."""

import importlib
import sys
from contextlib import contextmanager

import pytest

from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
from ledchips.errors import BusError
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board

CLOCK, DATA, SDO, LATCH, PWM, ALARM, OE = 2, 3, 4, 5, 6, 7, 8

# Each bus implementation, with the Board arguments that make the library choose it. The first three are BitBang's.
# "paced" is an ESP32-S3. It reads with BitBang's paced loop, and writes with the faster straight loop where the LED
# chip allows that.
BUSES = {
    "unrolled": {"mcu": "rp2040"},
    "paced": {"mcu": "esp32s3"},
    "pins": {"mcu": "other", "viper": False},
    "spi": {"mcu": "rp2040"},
    "pio": {"mcu": "rp2040"},
}


def driver_class(chip):
    return getattr(importlib.import_module(f"ledchips.{chip.lower()}"), chip)


def model_class(chip):
    return getattr(importlib.import_module(f"ledchips_tools.sim.chips.{chip.lower()}"), f"{chip}Model")


def addresses(count):
    """Return distinct BD2808 addresses in a scattered order: 1, 38, 11 and so on."""
    return [(1 + 37 * n) % 64 for n in range(count)]


def attach_model(circuit, chip, count, **settings):
    """Put chips on the standard pins, with every optional pin wired except the BD2808's OE."""
    wire = circuit.wire
    if chip == "BD2808":
        settings = {"addresses": addresses(count), "xerr": wire(ALARM)} | settings
        return model_class(chip)(circuit, wire(CLOCK), wire(DATA), **({"sdo": wire(SDO)} | settings))
    extra = {
        "BD18377": {"pwm": wire(PWM)},
        "BD18378": {"pwm": (wire(PWM),), "err": wire(ALARM)},
        "STP1612PW05": {"pwclk": wire(PWM)},
    }[chip]
    settings = {"count": count, "sdo": wire(SDO)} | extra | settings
    return model_class(chip)(circuit, wire(CLOCK), wire(DATA), wire(LATCH), **settings)


def driver_arguments(chip, count):
    """Return a driver's count or addresses, and its keyword arguments, to match the chips of `attach_model`."""
    return {
        "BD2808": (addresses(count), {"r_iset": 56_000, "xerr": ALARM}),
        "BD18377": (count, {"r_ext": 20_000, "pwm": PWM}),
        "BD18378": (count, {"r_ext": 20_000, "pwm": (PWM,), "err": ALARM}),
        "STP1612PW05": (count, {"r_ext": 34_700, "pwclk": PWM}),
    }[chip]


class TransferAborted(Exception):
    """Raised from a clock edge to interrupt a transfer."""


class Rig:
    """Chip models on a simulated board. `start()` adds the bus and the driver."""

    def __init__(self, board, chip, count, kind, model):
        self.board, self.circuit, self.chip, self.count, self.kind = board, board.circuit, chip, count, kind
        self.model = attach_model(self.circuit, chip, count, **model)
        self.clocks = 0
        self.circuit.wire(CLOCK).watch(self._on_clock)
        self.bus = self.leds = None

    def _on_clock(self, level):
        self.clocks += level

    def open_bus(self, readable=True, **settings):
        latch = None if self.chip == "BD2808" else LATCH
        if self.kind == "spi":
            spi = sys.modules["machine"].SPI(0, sck=CLOCK, mosi=DATA, miso=SDO)
            self.bus = Spi(spi, latch, readback=readable, **settings)
        else:
            self.bus = (Pio if self.kind == "pio" else BitBang)(
                CLOCK, DATA, latch, SDO if readable else None, **settings
            )
        return self.bus

    def start(self, count=None, **settings):
        count_or_addresses, keywords = driver_arguments(self.chip, count or self.count)
        self.leds = driver_class(self.chip)(self.bus or self.open_bus(), count_or_addresses, **(keywords | settings))
        return self.leds

    def settle(self):
        """Wait for the transfer to end, and for a whole PWM cycle of any chip."""
        self.bus.wait()
        self.circuit.advance(10e6)

    def levels(self):
        """Return the levels that the chips show once they have settled."""
        self.settle()
        return self.model.levels()

    def count_clocks(self, action):
        """Run `action`, and return the number of bits that it sends."""
        self.bus.wait()
        before = self.clocks
        action()
        self.bus.wait()
        return self.clocks - before

    def at_clock(self, number, action):
        """Let `number` rising clock edges pass, and run `action` at the next one."""
        wire, due = self.circuit.wire(CLOCK), self.clocks + number

        def watch(level):
            if level and self.clocks > due:
                wire.unwatch(watch)
                action()

        wire.watch(watch)

    def abort_after(self, number, action):
        """Run `action`, and abort its transfer after `number` clocks."""

        def stop():
            if self.kind != "pio":
                raise TransferAborted
            self.bus._link._machine.active(0)
            self.board.call_nanos = 5e6  # Slow calls make the time-out expire after a few polls.

        self.bus.wait()
        self.at_clock(number, stop)
        with pytest.raises(BusError if self.kind == "pio" else TransferAborted):
            action()
            self.bus.wait()
        self.board.call_nanos = 2000
        self.circuit.advance(20_000)


@contextmanager
def rig(chip, count=1, kind="unrolled", *, strict=True, board=None, model=None):
    """Yield a Rig. If `strict`, assert at the end that the chip models reported no datasheet violation."""
    with Board(Circuit(), **(BUSES[kind] | (board or {}))) as active_board:
        bench = Rig(active_board, chip, count, kind, model or {})
        bench.circuit.advance(1e6)
        yield bench
        if strict:
            assert bench.circuit.violations == []


def buses_for(chip):
    return [kind for kind in BUSES if (chip, kind) != ("STP1612PW05", "spi")]


LED_CHIPS = ("BD2808", "BD18377", "BD18378", "STP1612PW05")
PAIRINGS = [(chip, kind) for chip in LED_CHIPS for kind in buses_for(chip)]
