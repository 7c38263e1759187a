"""An SPI controller that drives the circuit's wires."""

from dataclasses import dataclass

from ledchips_tools.sim.circuit import Circuit, Wire, quantise_nanos
from ledchips_tools.sim.fastpath import bursts

_ESP32_BUS_HERTZ = 80e6


def nearest_esp32_rate(baudrate: float) -> float:
    """Return the rate of an ESP32's SPI. Its driver takes the nearest divider, so the rate may exceed ``baudrate``."""
    divider = max(1, int(_ESP32_BUS_HERTZ // baudrate))
    return min(_ESP32_BUS_HERTZ / (divider + 1), _ESP32_BUS_HERTZ / divider, key=lambda rate: abs(rate - baudrate))


@dataclass(eq=False)
class SPIController:
    """Shifts bytes out, most significant bit first, and advances the circuit's time as it goes."""

    circuit: Circuit
    clock: Wire
    mosi: Wire | None
    miso: Wire | None
    source: object  # This object identifies the controller to ``Wire.drive``.
    hertz: float = 1e6
    polarity: int = 0
    phase: int = 0
    use_bursts: bool = False
    # This is true for a bit-banged SPI that, in phase 0, reads MISO only after it has made the clock edge.
    samples_late: bool = False

    @property
    def _half_period_nanos(self) -> float:
        return quantise_nanos(5e8 / self.hertz)

    def write(self, data: bytes) -> None:
        """Send bytes. With ``use_bursts`` in SPI mode 0, bits go in bursts unless something needs each clock edge."""
        circuit, clock, mosi, source, half = self.circuit, self.clock, self.mosi, self.source, self._half_period_nanos
        if not (self.use_bursts and mosi) or self.polarity or self.phase:
            for byte in data:
                self.exchange(byte)
            return
        bits, at = bursts.as_bits(data), 0
        while at < len(bits):
            clock.drive(source, 0)
            mosi.drive(source, int(bits[at]))
            circuit.advance(half)
            clock.drive(source, 1)
            at += 1
            if (sinks := bursts.find_sinks(clock, mosi, source)) is not None:
                burst = bursts.steady_burst(clock, mosi, bits[at:], circuit.now, half, half)
                at += bursts.play(circuit, burst, sinks, source)
            circuit.advance(half)
        if bits:
            clock.drive(source, 0)

    def exchange(self, byte: int) -> int:
        """Send one byte and return the one that came back."""
        half = self._half_period_nanos
        advance, clock, source = self.circuit.advance, self.clock.drive, self.source
        sampling_level = 1 ^ self.polarity ^ self.phase
        delay = quantise_nanos(half / 2) if self.samples_late and not self.phase else 0
        reply = 0
        for bit in range(7, -1, -1):
            clock(source, 1 - sampling_level)
            if self.mosi:
                self.mosi.drive(source, byte >> bit & 1)
            advance(half)
            if delay:
                clock(source, sampling_level)
                advance(delay)
            reply = reply << 1 | (self.miso.level if self.miso else 0)
            clock(source, sampling_level)
            advance(half - delay)
        clock(source, self.polarity)
        return reply
