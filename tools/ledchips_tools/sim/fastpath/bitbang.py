"""Sends a BitBang bus's packets as bursts, without running its loop for every bit.

A loop's timing is measured, not written down here. The link first sends a few short packets on a spare board, which
records the time of each edge. Those times must then predict the edges of a longer packet. The link's own loop is used
if the prediction fails, if a pin is not in its idle state, or if an interrupt handler could run inside the loop.
"""

import random
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate, chain
from typing import Any, NamedTuple

from ledchips.bus import STREAM
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.fastpath import bursts
from ledchips_tools.sim.fastpath.bursts import BitTiming, Burst, Limits
from ledchips_tools.sim.runtime.board import Board, temporarily_active

# A bit's timing may depend on its value and on the previous bit. These bytes give each position all four combinations.
_TEST_PATTERNS = (0x00, 0xFF, 0x55, 0xAA)
# At most this many rows are measured: the first, one middle row and the last. The three may differ in timing.
_SAMPLE_ROWS = 3
# At most this many bytes of a row are measured: the first, one middle byte and the last two.
# The last two may differ from the middle bytes, because the latch may rise during either.
_SAMPLE_BYTES = 4
_CHECKED_ROWS, _CHECKED_BYTES = 4, 6  # The size of the longer packet on which the measured timing is checked.


class Pins(NamedTuple):
    clock: int
    data: int
    latch: int | None


class _Edge(NamedTuple):
    nanos: float
    gpio: int
    level: int


class _ClockCycle(NamedTuple):
    """The edges from one rising clock edge to the next, or to the packet's end.

    ``nanos`` is the cycle's length. ``timing`` is None if the cycle cannot be part of a burst, as when the latch pin
    changes during the cycle.
    """

    nanos: float
    edges: tuple[_Edge, ...]
    timing: BitTiming | None


# The cycles measured at one bit position of a packet. Each key is the previous bit and this bit, such as "01".
_CyclesAtBit = dict[str, _ClockCycle]


class _PacketShape(NamedTuple):
    rows: int
    size: int  # The number of bytes in a row.
    clocks: int  # The packet's ``ending``: how many clocks the latch is high for in the last row.


class _LoopTiming(NamedTuple):
    """The measured timing of a link's bit-bang loop.

    ``positions[row][bit]`` holds the cycles that can occur at that bit of a packet. ``endings`` holds the edges after
    the last rising clock edge. Its key is the packet's last bit, "0" or "1".
    """

    positions: list[list[_CyclesAtBit]]
    endings: dict[str, _ClockCycle]
    shortest: Limits
    runs_handlers: bool  # Whether interrupt handlers can run inside the loop.

    def cycles(self, shape: _PacketShape, levels: str) -> list[_ClockCycle]:
        """Return a packet's cycles. ``levels`` is the data line's level before the packet, followed by its bits."""
        rows = [_repeat_middle(row, 8, 8 * shape.size) for row in self.positions]
        positions = chain.from_iterable(_repeat_middle(rows, 1, shape.rows))
        pairs = map(str.__add__, levels, levels[1:])
        return [*map(dict.__getitem__, positions, pairs), self.endings[levels[-1]]]


def _repeat_middle(items: list[Any], unit: int, length: int) -> list[Any]:
    """Lengthen a list to ``length`` by repeating its second group of ``unit`` items."""
    return items[:unit] + items[unit : 2 * unit] * ((length - len(items)) // unit) + items[unit:]


class _RecordingBoard(Board):
    """A separate board on which a bit-bang loop is measured. It notes whether the loop lets interrupt handlers run."""

    ran_handlers = False

    def poll(self) -> None:
        self.ran_handlers = True
        super().poll()

    def sleep(self, nanos: float) -> None:
        self.ran_handlers = True
        super().sleep(nanos)


class BurstSender:
    """Sends one driver's packets in place of its link's own loop."""

    def __init__(self, board: Board, link: Any, style: int, pins: Pins) -> None:
        self._board, self._link, self._pins = board, link, pins
        self._gpios = [gpio for gpio in pins if gpio is not None]
        self._is_stream = style == STREAM
        self._timing_by_shape_and_speed: dict[tuple[_PacketShape, int, float], _LoopTiming | None] = {}

    def __call__(self, packet: Any, rows: int) -> None:
        board, start = self._board, packet.start
        if self._is_stream:
            shape = _PacketShape(1, rows * packet.step + packet.ending, 0)
        else:
            shape = _PacketShape(rows, packet.step, packet.ending)
        loop = self._cached_loop_timing(shape) if self._pins_are_idle() else None
        if not loop or (loop.runs_handlers and (board.interrupts.armed or board.interrupts.pending)):
            self._send_with_link_loop(packet, rows)
            return
        data = b"".join(packet.data[start + row * packet.stride :][: shape.size] for row in range(shape.rows))
        bits = bursts.as_bits(data)
        self._send_cycles(bits, loop.cycles(shape, str(board.latched(self._pins.data)) + bits), loop.shortest)

    def _send_with_link_loop(self, packet: Any, rows: int) -> None:
        self._link.transmit(packet, rows)

    def _pins_are_idle(self) -> bool:
        board = self._board
        high = [gpio for gpio in self._gpios if board.latched(gpio) and gpio != self._pins.data]
        return not high and all(map(board.is_output, self._gpios))

    def _send_cycles(self, bits: str, cycles: list[_ClockCycle], shortest: Limits) -> None:
        board, circuit = self._board, self._board.circuit
        clock, data = circuit.wire(self._pins.clock), circuit.wire(self._pins.data)
        rises = list(accumulate([cycle.nanos for cycle in cycles], initial=circuit.now))
        # The indices of the cycles that cannot be part of a burst.
        stops = [number for number, cycle in enumerate(cycles) if not cycle.timing]

        def burst_between(first: int, end: int) -> Burst:
            timing: Callable[[int], Any] = lambda number: cycles[first + number].timing  # noqa: E731
            return Burst(clock, data, bits[first:end], shortest, lambda number: rises[first + number], timing)

        at = 0
        while at < len(cycles):
            if cycles[at].timing and (sinks := bursts.find_sinks(clock, data, board)) is not None:
                at += bursts.play(circuit, burst_between(at, stops[bisect_left(stops, at)]), sinks, board)
                board.write(self._pins.data, data.level)
            # Send the next cycle edge by edge, since no burst could take it.
            passed = 0.0
            for nanos, gpio, level in cycles[at].edges:
                if nanos > passed:
                    circuit.advance(nanos - passed)
                    passed = nanos
                board.write(gpio, level)
            if cycles[at].nanos > passed:
                circuit.advance(cycles[at].nanos - passed)
            at += 1

    def _cached_loop_timing(self, shape: _PacketShape) -> _LoopTiming | None:
        small = _PacketShape(min(shape.rows, _SAMPLE_ROWS), min(shape.size, _SAMPLE_BYTES), shape.clocks)
        key = small, self._board.hertz, self._board.call_nanos
        if key not in self._timing_by_shape_and_speed:
            self._timing_by_shape_and_speed[key] = self._measure_loop(small)
        return self._timing_by_shape_and_speed[key]

    def _measure_loop(self, shape: _PacketShape) -> _LoopTiming | None:
        """Return the loop's timing for packets of this shape, or None if it cannot be predicted."""
        length = 8 * shape.size
        positions: list[_CyclesAtBit] = [{} for _ in range(shape.rows * length)]
        endings: dict[str, _ClockCycle] = {}
        for pattern in _TEST_PATTERNS:
            data = bytes([pattern]) * (shape.rows * shape.size)
            levels = str(pattern & 1) + bursts.as_bits(data)
            (*cycles, endings[levels[-1]]), runs_handlers = self._record_loop(shape, data, pattern & 1)
            if len(cycles) != len(positions):
                return None
            for number, cycle in enumerate(cycles):
                positions[number][levels[number : number + 2]] = cycle
        timings = [cycle.timing for position in positions for cycle in position.values() if cycle.timing]
        if not timings:
            return None
        rows = [positions[first : first + length] for first in range(0, len(positions), length)]
        loop = _LoopTiming(rows, endings, bursts.shortest_times(timings), runs_handlers)
        longer = shape._replace(
            rows=_CHECKED_ROWS if shape.rows == _SAMPLE_ROWS else shape.rows,
            size=_CHECKED_BYTES if shape.size == _SAMPLE_BYTES else shape.size,
        )
        data = random.Random(0).randbytes(longer.rows * longer.size)
        predicted = loop.cycles(longer, "0" + bursts.as_bits(data))
        return loop if predicted == self._record_loop(longer, data, 0)[0] else None

    def _record_loop(self, shape: _PacketShape, data: bytes, level: int) -> tuple[list[_ClockCycle], bool]:
        """Send ``data`` through the link's own loop on a separate board, whose data line starts at ``level``.

        Return the clock cycles, and whether the loop let interrupt handlers run.
        """
        real, circuit = self._board, Circuit()
        board = _RecordingBoard(circuit, runtime=real.runtime, hertz=real.hertz, viper=real.viper)
        board.mcu, board.call_nanos, board.state = real.mcu, real.call_nanos, real.state
        board.write(self._pins.data, level)
        edges: list[_Edge] = []

        def record_edges(gpio: int) -> None:
            board.make_output(gpio)
            circuit.wire(gpio).watch(lambda level: edges.append(_Edge(circuit.now, gpio, level)))

        for gpio in self._gpios:
            record_edges(gpio)
        with temporarily_active(board):
            packet = self._link.packet(shape.rows, shape.size, shape.clocks)
            for row in range(shape.rows):
                first = packet.start + row * packet.stride
                packet.data[first : first + shape.size] = data[row * shape.size : (row + 1) * shape.size]
            self._send_with_link_loop(packet, shape.rows)
        return list(self._split_into_cycles(edges, circuit.now)), board.ran_handlers

    def _split_into_cycles(self, edges: list[_Edge], end: float) -> Iterator[_ClockCycle]:
        clock, data, _ = self._pins
        start = 0.0
        current: list[_Edge] = []
        for nanos, gpio, level in edges:
            current.append(_Edge(nanos - start, gpio, level))
            if gpio == clock and level:
                changes = tuple(edge.nanos for edge in current if edge.gpio == data)
                others = [edge for edge in current[:-1] if edge.gpio != data]
                only_clock_fell = [edge.gpio for edge in others] == [clock]
                timing = BitTiming(nanos - start, others[0].nanos, changes) if only_clock_fell else None
                yield _ClockCycle(nanos - start, tuple(current), timing)
                start, current = nanos, []
        yield _ClockCycle(end - start, tuple(current), None)
