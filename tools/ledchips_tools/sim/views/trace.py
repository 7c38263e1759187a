"""The pins as a value change dump, for PulseView and GTKWave."""

import io
from collections.abc import Mapping
from typing import Any

from vcd import VCDWriter

from ledchips_tools.sim.circuit import Circuit, Wave, Wire

LARGEST = 50_000_000  # bytes
_FASTEST_WAVE = 20_000  # Hz; a faster one, such as PWCLK, would fill the file by itself


class Trace:
    """Records named wires from now on, until the file is full. ``full_at`` is then the time in seconds."""

    def __init__(self, circuit: Circuit, pins: Mapping[str, int]) -> None:
        self.full_at: float | None = None
        self._circuit = circuit
        self._bytes = io.BytesIO()
        self._file = io.TextIOWrapper(self._bytes, encoding="ascii", newline="\n")
        self._writer = VCDWriter(self._file, timescale="1 ns", date="", version="ledchips")
        self._open = True
        for name, gpio in pins.items():
            self._follow(name, circuit.wire(gpio))

    def finish(self) -> bytes:
        """Stop recording and return the file."""
        if self._open:
            self._open = False
            self._writer.close(round(self._circuit.now) + 1)
        return self._bytes.getvalue()

    def _follow(self, name: str, wire: Wire) -> None:
        variable = self._writer.register_var("board", name, "wire", size=1, init=wire.level)
        current = object()

        def on_edge(level: int) -> None:
            if wire.wave is None:
                self._change(variable, level)

        def play(wave: Wave, level: int, turn: object) -> None:
            if turn is current and self._open:
                self._change(variable, level)
                share = wave.high if level else 1 - wave.high
                self._circuit.after(share * 1e9 / wave.hertz, lambda: play(wave, 1 - level, turn))

        def on_wave() -> None:
            nonlocal current
            current, wave = object(), wire.wave
            if wave is None or wave.high in (0, 1):
                self._change(variable, int(wire.high))
            elif 0 < wave.hertz <= _FASTEST_WAVE:
                play(wave, 1, current)
            else:
                self._change(variable, "x")

        wire.watch(on_edge)
        wire.watch_wave(on_wave)

    def _change(self, variable: Any, value: int | str) -> None:
        if self._open:
            self._writer.change(variable, round(self._circuit.now), value)
            if self._bytes.tell() > LARGEST:
                self.full_at = self._circuit.now / 1e9
                self.finish()
