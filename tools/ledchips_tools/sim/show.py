"""One run of ``ledchips sim``: the live view, the files and the report."""

import math
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from time import perf_counter
from unittest.mock import patch

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ledchips_tools.errors import UserError
from ledchips_tools.files import discard_output, write_all
from ledchips_tools.sim.script.hints import explain
from ledchips_tools.sim.script.loader import describe_error
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views import images
from ledchips_tools.sim.views.frames import Frame
from ledchips_tools.sim.views.prints import Prints
from ledchips_tools.sim.views.recorder import INTERVAL, LONGEST_FILM, Recorder
from ledchips_tools.sim.views.terminal import View
from ledchips_tools.sim.views.trace import LARGEST, Trace

_FAILED, _INTERRUPTED = 1, 130
_SETTLING_SECONDS = 0.1  # an STP1612PW05 shows new levels only when its PWM cycle ends


def default_seconds() -> float:
    """Where nobody may be watching, an endless script must still end."""
    return math.inf if sys.stdout.isatty() else 10.0


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """The reader has gone, as ``head`` does. The run goes on, since its files are still wanted."""
        discard_output(self.file.fileno())
        self.quiet = True


class Show:
    """``outputs`` maps "gif", "png" and "vcd" to the files that are wanted."""

    def __init__(self, simulator: Simulator, script: Path, outputs: Mapping[str, Path]) -> None:
        self._simulator = simulator
        self._script = script
        self._outputs = outputs
        self._titles = (_printable(script.name), _printable(f"simulated on {simulator.wiring.path.stem}"))
        self._console = _Console(file=sys.stdout, force_terminal=sys.stdout.isatty())
        self._errors = sys.stderr
        self._prints = Prints(self._say)
        self._live: Live | None = None
        self._drawn = 0.0
        self._interrupted = self._asking = False
        circuit, wiring = simulator.circuit, simulator.wiring
        clocks = {chip: circuit.wire(pins["scl" if "scl" in pins else "clock"]) for chip, pins in wiring.chips.items()}
        self._recorder = Recorder(circuit, simulator.models, clocks, simulator._faults)
        self._trace = Trace(circuit, wiring.pins()) if "vcd" in outputs else None
        simulator._sockets.on_bind = lambda where: self._say(f"Listening on {where}, in real time.")

    def run(self, seconds: float | None, faults: Mapping[str, tuple[str, float]]) -> int:
        """Return the exit status. ``faults`` gives the chip and the start of each one that was asked for."""
        limit = default_seconds()
        error: BaseException | None = None
        finished = False
        self._simulator._clock.every(INTERVAL, self._on_frame)
        with self._watching():
            try:
                with self._simulator:
                    finished = self._simulator.run(self._script, seconds or limit)
                    if finished and "STP1612PW05" in self._recorder.used:
                        self._simulator.sleep(_SETTLING_SECONDS)
            except KeyboardInterrupt:
                self._interrupted = True
            except BaseException as caught:
                error = caught
                explain(error, self._simulator.wiring)
            last = self._recorder.sample()
            trace = self._trace.finish() if self._trace else b""
            self._draw(last, "")
        if error:
            print(_printable(_describe(error)), end="", file=self._errors)
        self._report(last, "Failed" if error else "Finished" if finished else "Stopped", faults)
        if seconds is None and last.seconds >= limit:
            self._say("That is the limit without a terminal; --seconds changes it.")
        self._write(trace, last)
        return _INTERRUPTED if self._interrupted else _FAILED if error or self._recorder.violations else 0

    @contextmanager
    def _watching(self) -> Iterator[None]:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._on_interrupt))
            if self._console.is_terminal and not self._console.is_dumb_terminal:
                self._start_live()
                stack.callback(self._stop_live)
                stack.enter_context(patch("builtins.input", self._ask))
                self._simulator._clock.pace()
            stack.callback(self._prints.finish)
            stack.enter_context(redirect_stdout(self._prints))
            stack.enter_context(redirect_stderr(self._prints))
            yield

    def _ask(self, prompt: object = "") -> str:
        """``input()`` in a terminal: the picture stays above the prompt, and a new one follows the answer."""
        self._prints.finish()
        self._draw(self._recorder.sample(), "")
        self._stop_live()
        self._asking = True
        try:
            self._console.print(Text.from_ansi(str(prompt)), end="", soft_wrap=True)
            line = sys.stdin.readline()
        finally:
            self._asking = False
            self._start_live()
        if not line:
            raise EOFError
        return line.removesuffix("\n")

    def _start_live(self) -> None:
        self._live = Live(console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
        self._live.start()

    def _stop_live(self) -> None:
        if self._live:
            self._live.stop()

    def _on_interrupt(self, *_: object) -> None:
        """The first Ctrl-C ends the run at its next frame. A second breaks into a wait, as does one at a prompt."""
        again, self._interrupted = self._interrupted, True
        if again or self._asking:
            raise KeyboardInterrupt

    def _on_frame(self) -> None:
        if self._interrupted:
            self._simulator._clock.stop()
        if not (self._live or self._outputs.keys() & {"gif", "png"}):
            self._recorder.tally()
            return
        frame = self._recorder.sample()
        if self._live and perf_counter() - self._drawn > INTERVAL / 2:
            count = self._recorder.violations
            self._draw(frame, f"{_counted(count, 'violation')}, Ctrl-C stops" if count else "Ctrl-C stops")

    def _draw(self, frame: Frame, status: str) -> None:
        if self._live:
            self._drawn = perf_counter()
            self._prints.drain()
            self._live.update(View(frame, *self._titles, status), refresh=True)

    def _say(self, text: str) -> None:
        encoding = self._console.encoding
        self._console.print(Text.from_ansi(text.encode(encoding, "replace").decode(encoding)), soft_wrap=True)

    def _report(self, last: Frame, outcome: str, faults: Mapping[str, tuple[str, float]]) -> None:
        recorder = self._recorder
        if self._live:
            self._say("")
        else:
            for panel in last.panels:
                state = " ".join(f"{volts:.2f}" for volts in panel.values) + " V" if panel.gamma else panel.reading()
                notes = [state, "" if panel.gamma else f"{panel.lit} lit", panel.trouble()]
                self._say(f"{panel.heading()}: {', '.join(filter(None, notes))}")
        if not recorder.used and outcome != "Failed":
            self._say(f"No chip was used: the script moved no clock pin of {self._simulator.wiring.path.name}.")
        for spec, (chip, start) in faults.items():
            if start > last.seconds:
                self._say(f"--fault {spec} never started.")
            elif chip not in recorder.used and chip in self._simulator.wiring.chips:
                self._say(f"--fault {spec} is on the {chip}, which the script did not use.")
        verdict = _counted(recorder.violations, "datasheet violation") if recorder.violations else "no violations"
        self._say(f"{outcome} after {last.seconds:.2f} s of virtual time, with {verdict}.")
        for kind, violation in recorder.examples.items():
            repeats = recorder.repeats[kind] - 1
            print(f"  {violation}{f' (and {repeats} like it)' if repeats else ''}", file=self._errors)

    def _write(self, trace: bytes, last: Frame) -> None:
        contents, notes = {}, {}
        for kind, path in self._outputs.items():
            if kind == "vcd":
                contents[path] = trace
                if self._trace and self._trace.full_at is not None:
                    notes[path] = f": the first {self._trace.full_at:.2f} s, which fill {LARGEST // 10**6} MB"
            elif not last.panels:
                self._say(f"Did not write {path}: there is nothing to show.")
            elif kind == "png":
                contents[path] = images.png(self._recorder.still(), *self._titles)
            else:
                with self._console.status("Drawing the GIF"):
                    contents[path] = images.gif(self._recorder.film(), INTERVAL, *self._titles)
                if last.seconds > LONGEST_FILM:
                    notes[path] = f": the last {LONGEST_FILM} s"
        write_all(contents)
        for path in contents:
            self._say(f"Wrote {path}{notes.get(path, '')}")


def _describe(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"The script called sys.exit({error.code!r}).\n"
    return f"ledchips: {error}\n" if isinstance(error, UserError) else describe_error(error)


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() or char in "\n\t" else "?" for char in text)
