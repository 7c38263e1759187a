"""The pins as a value change dump, for PulseView and GTKWave."""

import io
from array import array
from collections import Counter
from collections.abc import Mapping

from vcd import VCDWriter

from ledchips_tools.sim.circuit import Circuit, Wave, Wire

LARGEST = 50_000_000  # bytes
_FASTEST_WAVE = 20_000  # Hz; a faster one, such as PWCLK, would fill the file by itself
_UNKNOWN = 2  # a value beside 0 and 1
_BYTES_BESIDE_THE_TIME = 5  # of a change: "#", the value, the signal's letter and two line ends


class Trace:
    """Records named wires from now on, until the file is full. ``full_at`` is then the time in seconds."""

    def __init__(self, circuit: Circuit, pins: Mapping[str, int]) -> None:
        self.full_at: float | None = None
        self._circuit = circuit
        # A file declares its signals first, and a script may bring up a chip at any time: so the changes are kept.
        self._signals: dict[tuple[str, int], int] = {}  # by name and GPIO, the level at the start
        self._nanos, self._changed, self._values = array("q"), array("H"), bytearray()
        self._size = 0
        self._open = True
        self.follow(pins)

    def follow(self, pins: Mapping[str, int]) -> None:
        """Record these too."""
        for name, gpio in pins.items():
            if (name, gpio) not in self._signals:
                wire = self._circuit.wire(gpio)
                self._follow(len(self._signals), wire)
                self._signals[name, gpio] = wire.level

    def finish(self) -> bytes:
        """Stop recording and return the file."""
        self._open = False
        text = io.StringIO()
        writer = VCDWriter(text, timescale="1 ns", date="", version="ledchips")
        uses = Counter(name for name, _ in self._signals)
        variables = [
            writer.register_var("board", name if uses[name] == 1 else f"{name}_GPIO{gpio}", "wire", size=1, init=level)
            for (name, gpio), level in self._signals.items()
        ]
        for nanos, signal, value in zip(self._nanos, self._changed, self._values, strict=True):
            writer.change(variables[signal], nanos, "x" if value == _UNKNOWN else value)
        writer.close((round(self._circuit.now) if self.full_at is None else self._nanos[-1]) + 1)
        return text.getvalue().encode("ascii")

    def _follow(self, signal: int, wire: Wire) -> None:
        current = object()

        def on_edge(level: int) -> None:
            if wire.wave is None:
                self._change(signal, level)

        def play(wave: Wave, level: int, turn: object) -> None:
            if turn is current and self._open:
                self._change(signal, level)
                share = wave.high if level else 1 - wave.high
                self._circuit.after(share * 1e9 / wave.hertz, lambda: play(wave, 1 - level, turn))

        def on_wave() -> None:
            nonlocal current
            current, wave = object(), wire.wave
            if wave is None or wave.high in (0, 1):
                self._change(signal, int(wire.high))
            elif 0 < wave.hertz <= _FASTEST_WAVE:
                play(wave, 1, current)
            else:
                self._change(signal, _UNKNOWN)

        wire.watch(on_edge)
        wire.watch_wave(on_wave)

    def _change(self, signal: int, value: int) -> None:
        if self._open:
            nanos = round(self._circuit.now)
            self._nanos.append(nanos)
            self._changed.append(signal)
            self._values.append(value)
            self._size += len(str(nanos)) + _BYTES_BESIDE_THE_TIME
            if self._size > LARGEST:
                self.full_at, self._open = self._circuit.now / 1e9, False
