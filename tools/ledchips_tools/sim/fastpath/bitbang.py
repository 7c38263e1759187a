"""Sends a BitBang bus's packets without running its loop for every bit.

Nothing here knows a loop. The link first sends a few short packets on a stand-in board, which shows when each edge of
each kind of bit comes. A longer packet then checks that they foretell its edges; if not, the link keeps sending by
itself. So it does while a pin is not as its loop expects, or a handler could run inside the loop.
"""

import random
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate, chain
from typing import Any, NamedTuple

from ledchips.bus import STREAM
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.fastpath import bursts as bit_runs
from ledchips_tools.sim.fastpath.bursts import Beat, Limits, Run
from ledchips_tools.sim.runtime.board import Board, temporarily_active

_PATTERNS = (0x00, 0xFF, 0x55, 0xAA)  # which give every place each pair of the bit before and its own
_ROWS = 3  # the first, any in the middle, and the last
_BYTES = 4  # the first, any in the middle, and the last two, in which a latch may rise
_CHECKED_ROWS, _CHECKED_BYTES = 4, 6


class Pins(NamedTuple):
    clock: int
    data: int
    latch: int | None


class _Edge(NamedTuple):
    nanos: float
    gpio: int
    level: int


class _Cell(NamedTuple):
    """The edges from one rise of the clock to the next, or to the end. ``beat`` is set if they can be part of a run."""

    nanos: float
    edges: tuple[_Edge, ...]
    beat: Beat | None


_Place = dict[str, _Cell]  # by the bit before and this one, such as "01"


class _Shape(NamedTuple):
    rows: int
    size: int  # the bytes of a row
    clocks: int


class _Cadence(NamedTuple):
    """``places`` has a list for each row. ``endings`` goes by the last bit."""

    places: list[list[_Place]]
    endings: dict[str, _Cell]
    shortest: Limits
    yields: bool  # whether handlers run inside the loop

    def cells(self, shape: _Shape, levels: str) -> list[_Cell]:
        """Return the cells of a packet, whose ``levels`` are the data line's at the start and then each bit."""
        rows = [_stretched(row, 8, 8 * shape.size) for row in self.places]
        places = chain.from_iterable(_stretched(rows, 1, shape.rows))
        pairs = map(str.__add__, levels, levels[1:])
        return [*map(dict.__getitem__, places, pairs), self.endings[levels[-1]]]


def _stretched(items: list[Any], unit: int, length: int) -> list[Any]:
    """Repeat the second unit of a list, to make it that long."""
    return items[:unit] + items[unit : 2 * unit] * ((length - len(items)) // unit) + items[unit:]


class _StandIn(Board):
    yielded = False

    def poll(self) -> None:
        self.yielded = True
        super().poll()

    def sleep(self, nanos: float) -> None:
        self.yielded = True
        super().sleep(nanos)


class Sender:
    """Takes the place of a link's ``send``, for one driver."""

    def __init__(self, board: Board, link: Any, style: int, pins: Pins) -> None:
        self._board, self._link, self._pins = board, link, pins
        self._gpios = [gpio for gpio in pins if gpio is not None]
        self._is_stream = style == STREAM
        self._cadences: dict[tuple[_Shape, int, float], _Cadence | None] = {}

    def __call__(self, packet: Any, rows: int) -> None:
        board, start = self._board, packet.start
        if self._is_stream:
            shape = _Shape(1, rows * packet.step + packet.ending, 0)
        else:
            shape = _Shape(rows, packet.step, packet.ending)
        cadence = self._cadence(shape) if self._at_rest() else None
        if not cadence or (cadence.yields and (board.interrupts.armed or board.interrupts.pending)):
            self._send_by_loop(packet, rows)
            return
        data = b"".join(packet.data[start + row * packet.stride :][: shape.size] for row in range(shape.rows))
        bits = bit_runs.as_bits(data)
        self._play(bits, cadence.cells(shape, str(board.latched(self._pins.data)) + bits), cadence.shortest)

    def _send_by_loop(self, packet: Any, rows: int) -> None:
        type(self._link).send(self._link, packet, rows)

    def _at_rest(self) -> bool:
        board = self._board
        high = [gpio for gpio in self._gpios if board.latched(gpio) and gpio != self._pins.data]
        return not high and all(map(board.is_output, self._gpios))

    def _play(self, bits: str, cells: list[_Cell], shortest: Limits) -> None:
        board, circuit = self._board, self._board.circuit
        clock, data = circuit.wire(self._pins.clock), circuit.wire(self._pins.data)
        rises = list(accumulate([cell.nanos for cell in cells], initial=circuit.now))
        stops = [number for number, cell in enumerate(cells) if not cell.beat]

        def run_from(first: int, end: int) -> Run:
            beat: Callable[[int], Any] = lambda number: cells[first + number].beat  # noqa: E731
            return Run(clock, data, bits[first:end], shortest, lambda number: rises[first + number], beat)

        at = 0
        while at < len(cells):
            if cells[at].beat and (takers := bit_runs.takers(clock, data, board)) is not None:
                at += bit_runs.play(circuit, run_from(at, stops[bisect_left(stops, at)]), takers, board)
                board.write(self._pins.data, data.level)
            passed = 0.0
            for nanos, gpio, level in cells[at].edges:
                if nanos > passed:
                    circuit.advance(nanos - passed)
                    passed = nanos
                board.write(gpio, level)
            if cells[at].nanos > passed:
                circuit.advance(cells[at].nanos - passed)
            at += 1

    def _cadence(self, shape: _Shape) -> _Cadence | None:
        small = _Shape(min(shape.rows, _ROWS), min(shape.size, _BYTES), shape.clocks)
        key = small, self._board.hertz, self._board.call_nanos
        if key not in self._cadences:
            self._cadences[key] = self._learn(small)
        return self._cadences[key]

    def _learn(self, shape: _Shape) -> _Cadence | None:
        length = 8 * shape.size
        places: list[_Place] = [{} for _ in range(shape.rows * length)]
        endings: dict[str, _Cell] = {}
        for pattern in _PATTERNS:
            data = bytes([pattern]) * (shape.rows * shape.size)
            levels = str(pattern & 1) + bit_runs.as_bits(data)
            (*cells, endings[levels[-1]]), yields = self._record(shape, data, pattern & 1)
            if len(cells) != len(places):
                return None
            for number, cell in enumerate(cells):
                places[number][levels[number : number + 2]] = cell
        beats = [cell.beat for place in places for cell in place.values() if cell.beat]
        if not beats:
            return None
        rows = [places[first : first + length] for first in range(0, len(places), length)]
        cadence = _Cadence(rows, endings, bit_runs.shortest(beats), yields)
        longer = shape._replace(
            rows=_CHECKED_ROWS if shape.rows == _ROWS else shape.rows,
            size=_CHECKED_BYTES if shape.size == _BYTES else shape.size,
        )
        data = random.Random(0).randbytes(longer.rows * longer.size)
        foretold = cadence.cells(longer, "0" + bit_runs.as_bits(data))
        return cadence if foretold == self._record(longer, data, 0)[0] else None

    def _record(self, shape: _Shape, data: bytes, level: int) -> tuple[list[_Cell], bool]:
        """Return the cells that the link's own loop makes from that data level on, and whether it lets handlers run."""
        real, circuit = self._board, Circuit()
        board = _StandIn(circuit, runtime=real.runtime, hertz=real.hertz, viper=real.viper)
        board.mcu, board.call_nanos, board.state = real.mcu, real.call_nanos, real.state
        board.write(self._pins.data, level)
        edges: list[_Edge] = []

        def follow(gpio: int) -> None:
            board.make_output(gpio)
            circuit.wire(gpio).watch(lambda level: edges.append(_Edge(circuit.now, gpio, level)))

        for gpio in self._gpios:
            follow(gpio)
        with temporarily_active(board):
            packet = self._link.packet(shape.rows, shape.size, shape.clocks)
            for row in range(shape.rows):
                first = packet.start + row * packet.stride
                packet.data[first : first + shape.size] = data[row * shape.size : (row + 1) * shape.size]
            self._send_by_loop(packet, shape.rows)
        return list(self._cells(edges, circuit.now)), board.yielded

    def _cells(self, edges: list[_Edge], end: float) -> Iterator[_Cell]:
        clock, data, _ = self._pins
        start = 0.0
        own: list[_Edge] = []
        for nanos, gpio, level in edges:
            own.append(_Edge(nanos - start, gpio, level))
            if gpio == clock and level:
                changes = tuple(edge.nanos for edge in own if edge.gpio == data)
                others = [edge for edge in own[:-1] if edge.gpio != data]
                plain = [edge.gpio for edge in others] == [clock]
                yield _Cell(nanos - start, tuple(own), Beat(nanos - start, others[0].nanos, changes) if plain else None)
                start, own = nanos, []
        yield _Cell(end - start, tuple(own), None)
