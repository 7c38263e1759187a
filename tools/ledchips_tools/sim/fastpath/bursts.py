"""Runs of bits, which the chip models can take at once where that gives what their edges would."""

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


class Beat(NamedTuple):
    """One bit, in ns from the rising clock edge before it: its own such edge, the fall, and the data's changes."""

    rise: float
    fall: float
    changes: tuple[float, ...]


def shortest(beats: Sequence[Beat]) -> Limits:
    """Return times that no sequence of these beats goes below."""
    moving = [beat for beat in beats if beat.changes]
    setup = min((beat.rise - beat.changes[-1] for beat in moving), default=0)
    hold = min((beat.changes[0] for beat in moving), default=0)
    pulses = [end - start for beat in moving for start, end in zip(beat.changes, beat.changes[1:], strict=False)]
    return Limits(
        period=min(beat.rise for beat in beats),
        high=min(beat.fall for beat in beats),
        low=min(beat.rise - beat.fall for beat in beats),
        setup=setup,
        hold=hold,
        data_width=min([setup + hold, *pulses]),
    )


def as_bits(data: bytes | bytearray | memoryview) -> str:
    """Return bytes as "0" and "1", the most significant bit first."""
    return bin(int.from_bytes(b"\x01" + data))[3:]


class Run(NamedTuple):
    """Bits that follow a rising clock edge, and end at one, while no other wire moves.

    Bit ``n`` is taken at ``rise(n + 1)``, after ``beat(n)``. So ``rise(0)`` is the edge before the run.
    """

    clock: Wire
    data: Wire
    bits: str
    shortest: Limits
    rise: Callable[[int], float]
    beat: Callable[[int], Beat]

    def fall(self, number: int) -> float:
        """Return when the clock falls before a bit."""
        return self.rise(number) + self.beat(number).fall

    def cut(self, count: int) -> "Run":
        return self if count == len(self.bits) else self._replace(bits=self.bits[:count])

    def shifted(self, register: int, powered: int, count: int) -> int:
        """Return a shift register after the first ``count`` bits. Outside the mask ``powered`` it passes only zeros."""
        result = 0
        for stretch in _stretches(powered):
            incoming = int(self.bits[:count], 2) if count and stretch & 1 else 0
            result |= ((register & stretch) << count | incoming) & stretch
        return result


def _stretches(mask: int) -> Iterator[int]:
    """Yield each unbroken stretch of a mask's ones."""
    while mask:
        higher = mask & mask + (mask & -mask)
        yield mask ^ higher
        mask = higher


class Taker(ABC):
    """Stands for a watcher of a clock, and perhaps one of its data line. See ``Wire.watch``."""

    @abstractmethod
    def room(self, run: Run) -> int:
        """Return how many of the first bits can pass with nothing reported, and nothing done that needs its time."""

    @abstractmethod
    def take(self, run: Run) -> None:
        """Take a run that has just ended, and for which there was room."""


def takers(clock: Wire, data: Wire, source: object) -> list[Taker] | None:
    """Return who takes a run from ``source``, or None if anyone needs the edges."""
    if clock is data or not (clock.obeys(source) and data.obeys(source)):
        return None
    on_clock = clock.takers()
    found = [taker for taker in on_clock if taker]
    return found if len(found) == len(on_clock) and all(taker in found for taker in data.takers()) else None


def fitted(run: Run, takers: Sequence[Taker]) -> Run:
    """Return as much of a run as all have room for."""
    for taker in takers:
        if run.bits:
            run = run.cut(taker.room(run))
    return run


def deliver(run: Run, takers: Sequence[Taker], source: object) -> None:
    """Hand over a run that ends now."""
    for taker in takers:
        taker.take(run)
    run.data.slip(source, int(run.bits[-1]))


def play(circuit: Circuit, run: Run, takers: Sequence[Taker], source: object) -> int:
    """Let as much of a run pass as nobody would look into, from now on. Return the number of bits."""
    run = fitted(run.cut(count_before(run, circuit.next_look())), takers)
    if run.bits:
        circuit.advance(run.rise(len(run.bits)) - circuit.now)
        deliver(run, takers, source)
    return len(run.bits)


def count_before(run: Run, moment: float) -> int:
    """Return how many bits are taken before a time."""
    count = len(run.bits)
    return count if run.rise(count) < moment else bisect_left(range(1, count + 1), moment, key=run.rise)


def steady(clock: Wire, data: Wire, bits: str, start: float, high: float, low: float) -> Run:
    """Return a run of an even clock, whose data changes as the clock falls. It follows the data's present level."""
    still, moving, levels = Beat(high + low, high, ()), Beat(high + low, high, (high,)), str(data.level) + bits
    return Run(
        clock,
        data,
        bits,
        Limits(period=high + low, high=high, low=low, setup=low, hold=high, data_width=high + low),
        lambda number: start + number * (high + low),
        lambda number: still if levels[number] == levels[number + 1] else moving,
    )
