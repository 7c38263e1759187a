"""The pins that the benchmarks use, and a meter for the bit rate on them."""

from ledchips_tools.bench.figure import Figure, micros
from ledchips_tools.sim.chips.base import LedModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.firmware.pico import EmulatedPico

CLOCK, DATA, SDO, LATCH, PWM = 2, 3, 4, 5, 6

IMPORTS = """
import gc, machine
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
"""
HARDWARE_SPI = f"machine.SPI(0, sck=machine.Pin({CLOCK}), mosi=machine.Pin({DATA}), miso=machine.Pin({SDO}))"


class ClockMeter:
    """Counts rising clock edges, and measures the time from the first to the last."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.reset()
        circuit.wire(CLOCK).watch(self._on_clock)

    def reset(self) -> None:
        self.bits = 0
        self._first_edge_nanos = self._last_edge_nanos = 0.0

    def _on_clock(self, level: int) -> None:
        if level:
            self._last_edge_nanos = self._circuit.now
            self._first_edge_nanos = self._first_edge_nanos if self.bits else self._last_edge_nanos
            self.bits += 1

    @property
    def megabits(self) -> float:
        """The mean rate on the wire, in Mbit/s."""
        return (self.bits - 1) * 1000 / (self._last_edge_nanos - self._first_edge_nanos)


def time_show(pico: EmulatedPico, meter: ClockMeter, statement: str = "leds.show()") -> float:
    """Return the microseconds that it takes to show a frame in which every level has changed.

    Afterwards, ``meter`` holds the bit count and the rate of one such frame.
    """
    time = micros(pico, statement, "leds, bus", "leds.fill(turn + 1); time.sleep_ms(5)")
    pico.run("bus.wait(); leds.fill(9)")
    meter.reset()
    pico.run("leds.show(); bus.wait()")
    return time


def wrong_levels(pico: EmulatedPico, model: LedModel) -> Figure:
    """Return how many channels of the model differ from the board's ``leds``."""
    pico.run_for(0.02)
    wrong = sum(a != b for a, b in zip(model.levels(), pico.value("leds[:]"), strict=True))
    return Figure("channels that the model decoded wrongly", wrong, "", at_most=0)
