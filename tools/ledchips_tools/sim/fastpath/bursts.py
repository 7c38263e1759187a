"""Bursts: sequences of clocked bits that a chip model takes in one call, with the same result as edge by edge."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledchips_tools.sim.circuit import Circuit, Wire


class Limits(NamedTuple):
    """Minimum times in ns. Set-up and hold count from the rising clock edge."""

    period: float
    high: float
    low: float
    setup: float
    hold: float
    data_width: float = 0


class BitTiming(NamedTuple):
    """The edges of one bit, in ns after the previous rising clock edge."""

    rise: float  # The rising clock edge, which samples the bit.
    fall: float
    changes: tuple[float, ...]  # The edges on the data line.


def shortest_times(timings: Sequence[BitTiming]) -> Limits:
    """Return the shortest times that can occur when bits with these timings follow each other in any order."""
    changing = [bit for bit in timings if bit.changes]
    setup = min((bit.rise - bit.changes[-1] for bit in changing), default=0)
    hold = min((bit.changes[0] for bit in changing), default=0)
    pulses = [end - start for bit in changing for start, end in zip(bit.changes, bit.changes[1:], strict=False)]
    return Limits(
        period=min(bit.rise for bit in timings),
        high=min(bit.fall for bit in timings),
        low=min(bit.rise - bit.fall for bit in timings),
        setup=setup,
        hold=hold,
        data_width=min([setup + hold, *pulses]),
    )


def as_bits(data: bytes | bytearray | memoryview) -> str:
    """Return bytes as "0" and "1", the most significant bit first."""
    return bin(int.from_bytes(b"\x01" + data))[3:]


class Burst(NamedTuple):
    """Bits on a clock and a data line, from one rising clock edge to a later one, while no other wire moves.

    ``rise(0)`` is the time of the edge before the first bit. Bit ``n`` has the edges ``timing(n)``, and is sampled at
    ``rise(n + 1)``.
    """

    clock: Wire
    data: Wire
    bits: str
    shortest: Limits
    rise: Callable[[int], float]
    timing: Callable[[int], BitTiming]

    def fall(self, number: int) -> float:
        """Return when the clock falls before a bit."""
        return self.rise(number) + self.timing(number).fall

    def truncated(self, count: int) -> "Burst":
        """Return the burst of the first ``count`` bits."""
        return self if count == len(self.bits) else self._replace(bits=self.bits[:count])

    def shifted(self, register: int, powered: int, count: int) -> int:
        """Return a shift register's value after the first ``count`` bits.

        ``powered`` is a mask of the register's stages that have power. Every other stage passes on only zeros.
        """
        result = 0
        for section in _contiguous_ones(powered):
            incoming = int(self.bits[:count], 2) if count and section & 1 else 0
            result |= ((register & section) << count | incoming) & section
        return result


def _contiguous_ones(mask: int) -> Iterator[int]:
    """Yield a mask for each run of adjacent 1 bits, the lowest first. 0b1101 gives 0b0001 and 0b1100."""
    while mask:
        lowest_one = mask & -mask
        higher = mask & (mask + lowest_one)  # The carry clears the lowest group of ones.
        yield mask ^ higher
        mask = higher


class BurstSink(ABC):
    """A watcher of a clock or a data line that can take a whole burst in place of its edges. See ``Wire.watch``."""

    @abstractmethod
    def capacity(self, burst: Burst) -> int:
        """Return how many bits from the start of the burst the sink can take in one call.

        The count must stop before any bit that breaks a limit, or that has an effect whose exact time matters.
        """

    @abstractmethod
    def accept(self, burst: Burst) -> None:
        """Take a burst that has just ended, and that is within its capacity."""


def find_sinks(clock: Wire, data: Wire, source: object) -> list[BurstSink] | None:
    """Return the sinks for a burst from ``source``, or None if a burst is not possible.

    A burst needs two separate wires that only ``source`` drives, and no watcher that needs single edges.
    """
    if clock is data or not (clock.driven_only_by(source) and data.driven_only_by(source)):
        return None
    on_clock = clock.burst_sinks()
    sinks = [sink for sink in on_clock if sink]
    return sinks if len(sinks) == len(on_clock) and all(sink in sinks for sink in data.burst_sinks()) else None


def fit_to_sinks(burst: Burst, sinks: Sequence[BurstSink]) -> Burst:
    """Return as much of a burst as every sink can take."""
    for sink in sinks:
        if burst.bits:
            burst = burst.truncated(sink.capacity(burst))
    return burst


def deliver(burst: Burst, sinks: Sequence[BurstSink], source: object) -> None:
    """Give the sinks a burst that ends now, and leave its last bit on the data line."""
    for sink in sinks:
        sink.accept(burst)
    burst.data.set_silently(source, int(burst.bits[-1]))


def play(circuit: Circuit, burst: Burst, sinks: Sequence[BurstSink], source: object) -> int:
    """Send a burst that starts now. Stop at the sinks' capacity, or before the next event that looks at the circuit.

    The circuit's time advances to the last bit that was sent. Return the number of bits.
    """
    burst = fit_to_sinks(burst.truncated(bits_before(burst, circuit.next_observation())), sinks)
    if burst.bits:
        circuit.advance(burst.rise(len(burst.bits)) - circuit.now)
        deliver(burst, sinks, source)
    return len(burst.bits)


def bits_before(burst: Burst, moment: float) -> int:
    """Return how many bits are sampled before a time."""
    count = len(burst.bits)
    return count if burst.rise(count) < moment else bisect_left(range(1, count + 1), moment, key=burst.rise)


def steady_burst(clock: Wire, data: Wire, bits: str, start: float, high: float, low: float) -> Burst:
    """Return a burst as an SPI sends it: the clock has a fixed period, and the data changes as the clock falls."""
    unchanged, changed = BitTiming(high + low, high, ()), BitTiming(high + low, high, (high,))
    levels = str(data.level) + bits
    return Burst(
        clock,
        data,
        bits,
        Limits(period=high + low, high=high, low=low, setup=low, hold=high, data_width=high + low),
        lambda number: start + number * (high + low),
        lambda number: unchanged if levels[number] == levels[number + 1] else changed,
    )
