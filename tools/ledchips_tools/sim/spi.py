"""A hardware SPI controller, played edge by edge on the wires."""

from dataclasses import dataclass

from ledchips_tools.sim.circuit import Circuit, Wire


@dataclass(eq=False)
class SPIController:
    """Shifts bytes out, most significant bit first, and lets their wire time pass."""

    circuit: Circuit
    clock: Wire
    out: Wire | None
    into: Wire | None
    source: object  # on whose behalf the wires are driven
    hertz: float = 1e6
    polarity: int = 0
    phase: int = 0

    def exchange(self, byte: int) -> int:
        """Send one byte and return the one that came back."""
        half = 5e8 / self.hertz
        advance, clock, source = self.circuit.advance, self.clock.drive, self.source
        sampling_level = 1 ^ self.polarity ^ self.phase
        reply = 0
        for bit in range(7, -1, -1):
            clock(source, 1 - sampling_level)
            if self.out:
                self.out.drive(source, byte >> bit & 1)
            advance(half)
            reply = reply << 1 | (self.into.level if self.into else 0)
            clock(source, sampling_level)
            advance(half)
        clock(source, self.polarity)
        return reply
