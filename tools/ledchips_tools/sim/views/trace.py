"""The pins as a value change dump, for PulseView and GTKWave."""

import io
from array import array
from collections import Counter
from collections.abc import Mapping

from vcd import VCDWriter

from ledchips_tools.sim.circuit import Circuit, Wave, Wire

MAX_BYTES = 50_000_000
_MAX_WAVE_HERTZ = 20_000  # A faster wave, such as PWCLK, is recorded as "x", since its edges would fill the file.
_UNKNOWN_LEVEL = 2  # Stored for the VCD value "x".
# In the file, a value change takes the digits of its time, plus "#", the value, the signal's letter and two newlines.
_CHANGE_OVERHEAD_BYTES = 5


class Trace:
    """Records named wires from now on, until the file is full. ``full_at`` is then the time in seconds."""

    def __init__(self, circuit: Circuit, pins: Mapping[str, int]) -> None:
        self.full_at: float | None = None
        self._circuit = circuit
        # A VCD file must declare all its signals at the top, but a script may add a chip at any time.
        # So the changes are kept in memory, and the file is written when the run ends.
        self._initial_levels: dict[tuple[str, int], int] = {}  # The key is a signal's name and GPIO.
        self._change_times, self._change_signals, self._change_values = array("q"), array("H"), bytearray()
        self._estimated_file_bytes = 0
        self._recording = True
        self.follow(pins)

    def follow(self, pins: Mapping[str, int]) -> None:
        """Add wires to the trace."""
        for name, gpio in pins.items():
            if (name, gpio) not in self._initial_levels:
                wire = self._circuit.wire(gpio)
                self._watch_wire(len(self._initial_levels), wire)
                self._initial_levels[name, gpio] = wire.level

    def finish(self) -> bytes:
        """Stop recording and return the file."""
        self._recording = False
        text = io.StringIO()
        writer = VCDWriter(text, timescale="1 ns", date="", version="ledchips")
        uses = Counter(name for name, _ in self._initial_levels)
        variables = [
            writer.register_var("board", name if uses[name] == 1 else f"{name}_GPIO{gpio}", "wire", size=1, init=level)
            for (name, gpio), level in self._initial_levels.items()
        ]
        for nanos, signal, value in zip(self._change_times, self._change_signals, self._change_values, strict=True):
            writer.change(variables[signal], nanos, "x" if value == _UNKNOWN_LEVEL else value)
        writer.close((round(self._circuit.now) if self.full_at is None else self._change_times[-1]) + 1)
        return text.getvalue().encode("ascii")

    def _watch_wire(self, signal: int, wire: Wire) -> None:
        # This token is replaced when the wire's wave changes, so that the old wave's scheduled edges are ignored.
        latest_wave = object()

        def on_edge(level: int) -> None:
            if wire.wave is None:
                self._record_change(signal, level)

        def play(wave: Wave, level: int, token: object) -> None:
            if token is latest_wave and self._recording:
                self._record_change(signal, level)
                share = wave.high if level else 1 - wave.high
                self._circuit.after(share * 1e9 / wave.hertz, lambda: play(wave, 1 - level, token))

        def on_wave() -> None:
            nonlocal latest_wave
            latest_wave, wave = object(), wire.wave
            if wave is None or wave.high in (0, 1):
                self._record_change(signal, int(wire.high))
            elif 0 < wave.hertz <= _MAX_WAVE_HERTZ:
                play(wave, 1, latest_wave)
            else:
                self._record_change(signal, _UNKNOWN_LEVEL)

        wire.watch(on_edge)
        wire.watch_wave(on_wave)

    def _record_change(self, signal: int, value: int) -> None:
        if self._recording:
            nanos = round(self._circuit.now)
            self._change_times.append(nanos)
            self._change_signals.append(signal)
            self._change_values.append(value)
            self._estimated_file_bytes += len(str(nanos)) + _CHANGE_OVERHEAD_BYTES
            if self._estimated_file_bytes > MAX_BYTES:
                self.full_at, self._recording = self._circuit.now / 1e9, False
