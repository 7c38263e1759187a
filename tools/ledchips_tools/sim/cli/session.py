"""One run of ``ledchips sim``: runs the script, shows each frame in the terminal and on the page, and reports."""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from time import perf_counter, sleep
from typing import Protocol, runtime_checkable

from ledchips_tools.errors import UserError
from ledchips_tools.sim.cli.options import ScheduledFault, as_option_error, unused_fault_notes
from ledchips_tools.sim.cli.watch import SourceWatcher
from ledchips_tools.sim.faults import FaultError
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views import report
from ledchips_tools.sim.views.controls import ButtonState, KeyBindings, RunControls
from ledchips_tools.sim.views.frames import Frame
from ledchips_tools.sim.views.outputs import Outputs
from ledchips_tools.sim.views.print_buffer import PrintBuffer
from ledchips_tools.sim.views.recorder import FRAME_SECONDS, Recorder
from ledchips_tools.sim.views.screen import Screen, has_terminal, printable
from ledchips_tools.sim.views.terminal import View
from ledchips_tools.sim.web.bridge import WebBridge
from ledchips_tools.sim.web.server import Server

_EXIT_FAILED, _EXIT_BAD_INPUT, _EXIT_INTERRUPTED = 1, 2, 130
# A live run shows its warnings after this much virtual time, because the script may never reach the final report.
_EARLY_NOTES_SECONDS = 2.0
_PROGRESS_INTERVAL_SECONDS = 0.2


@runtime_checkable
class _FirmwareBackend(Protocol):
    """The methods that ``FirmwareSimulator`` adds. That class cannot be imported without its optional packages."""

    def on_start_up(self, callback: Callable[[str], None]) -> None: ...

    def measurements(self) -> Iterable[str]: ...


class Session:
    """One run of a script.

    ``outputs`` maps "gif", "png" and "vcd" to the files that are wanted. ``server`` serves the ``--web`` page.

    A restart ends the session with ``controls.restart_reason`` set. If there is a ``watcher``, saving a watched file
    causes a restart.
    """

    def __init__(
        self,
        simulator: Simulator,
        script: Path,
        outputs: Mapping[str, Path],
        server: Server | None = None,
        watcher: SourceWatcher | None = None,
    ) -> None:
        self.controls = RunControls()
        self._simulator, self._script, self._watcher = simulator, script, watcher
        how = "on real firmware" if isinstance(simulator, _FirmwareBackend) else "simulated"
        rig = simulator.rig.name  # Without a wiring file, the rig is named after the script.
        self._titles = (printable(script.name), printable(how if rig == script.name else f"{how} with {rig}"))
        self._screen = Screen()
        self._print_buffer = PrintBuffer(lambda text: self._log(text, "print"))
        self._recorder = Recorder(simulator)
        self._outputs = Outputs(simulator, outputs)
        self._buttons = ButtonState(simulator)
        self._key_bindings = KeyBindings(simulator, self._buttons, self._screen.keyboard)
        self._web = WebBridge(simulator, self._buttons, self.controls, server, self._titles) if server else None
        self._status = "Running"
        self._shown_notes: set[str] = set()
        self._interrupted = False
        self._next_draw_at = 0.0
        self._started_at = perf_counter()
        simulator.on_listen(lambda address: self._log(f"Listening on {address}, in real time."))
        if isinstance(simulator, _FirmwareBackend):
            simulator.on_start_up(self._on_start_up)

    def run(self, seconds: float, faults: Sequence[ScheduledFault], limit_note: str = "") -> int:
        """Return the exit status. ``limit_note`` is printed if the run lasts all the ``seconds``."""
        simulator, recorder = self._simulator, self._recorder
        simulator.every(FRAME_SECONDS, self._on_frame)
        if self._screen.live or self._web:
            simulator.pace()
            simulator.at(_EARLY_NOTES_SECONDS, self._show_new_notes)
        if self._web:
            self._web.show(Frame(0, ()), self._status, 0, [])
        with self._capturing_output():
            error = self._run_script(seconds)
            if self.controls.restart_reason:
                self._screen.draw("")
                return 0
            last = recorder.sample()
            self._draw_frame(last)
        if isinstance(error, FaultError):
            raise as_option_error(faults, error)
        self._print_report(last, error, faults)
        if limit_note and last.seconds >= seconds:
            self._log(limit_note)
        self._outputs.write(recorder, self._titles, self._screen)
        status = _EXIT_INTERRUPTED if self._interrupted else _EXIT_FAILED if error or recorder.violation_count else 0
        if (self._web or self._watcher) and self._status != "Stopped" and not self._interrupted:
            self._wait_for_restart(seconds)
        return status

    def wait_after(self, error: UserError, watcher: SourceWatcher | None) -> int:
        """Show why the next run could not start, and wait for another try. Return the exit status."""
        self._watcher, self._status, self.controls.restart_reason = watcher, "Failed", ""
        self._log(report.describe_failure(error), "error")
        self._wait_for_restart(math.inf)
        return _EXIT_BAD_INPUT

    def _run_script(self, seconds: float) -> BaseException | None:
        """Run the script and set the status. Return the exception that the script raised, if any."""
        simulator = self._simulator
        try:
            with simulator:
                finished = simulator.run(self._script, seconds)
                if finished:
                    used = [model for chip, model in simulator.models.items() if chip in self._recorder.used_chips]
                    simulator.sleep(max((model.settling_seconds for model in used), default=0))
        except KeyboardInterrupt:
            self._interrupted, finished = True, False
        except BaseException as error:
            simulator.explain(error)
            self._status = "Failed"
            return error
        self._status = "Finished" if finished else "Stopped"
        return None

    def _print_report(self, last: Frame, error: BaseException | None, faults: Sequence[ScheduledFault]) -> None:
        simulator, recorder = self._simulator, self._recorder
        if error:
            self._log(report.describe_failure(error), "error")
        for line in [""] if self._screen.live else report.summary(last):
            self._screen.print_line(line)
        self._show_new_notes()
        for line in unused_fault_notes(faults, simulator, recorder.used_chips):
            self._log(line)
        if not recorder.used_chips and not error and not simulator.rig.from_script:
            self._log(f"No chip was used: the script moved no clock pin of {simulator.rig.name}.")
        for line in simulator.measurements() if isinstance(simulator, _FirmwareBackend) else ():
            self._log(line)
        self._log(report.verdict(self._status, last.seconds, recorder.violation_count))
        for line in recorder.violation_summary():
            self._screen.print_error(f"  {line}")

    def _show_new_notes(self) -> None:
        for note in [*self._simulator.notes(), *self._recorder.notes()]:
            self._log_once(note)

    def _wait_for_restart(self, seconds: float) -> None:
        """After the script ends, wait for a restart or Ctrl-C.

        With a web page, the wait also ends when virtual time reaches ``seconds``. The chips stay powered, so a fault
        that is injected from the page still shows.
        """
        with self._catching_interrupts():
            if self._watcher:
                self._log(f"Save {self._titles[0]} or one of its modules to run it again.")
            if self._web:
                until = "Ctrl-C" if seconds == math.inf else f"{seconds:g} s"
                self._screen.print_line(f"The page stays up until {until}.")
                while self._simulator.seconds < seconds and not self._must_end:
                    self._simulator.circuit.advance(FRAME_SECONDS * 1e9)
            else:
                self._screen.print_line("Ctrl-C quits.")
                while has_terminal() and not self._poll_requests():  # A closed terminal cannot send Ctrl-C.
                    sleep(FRAME_SECONDS)

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._on_interrupt))
            yield

    @contextmanager
    def _capturing_output(self) -> Iterator[None]:
        with self._catching_interrupts(), ExitStack() as stack:
            stack.enter_context(self._screen.showing(self._before_prompt, self._poll_requests))
            stack.callback(self._print_buffer.finish)
            stack.enter_context(redirect_stdout(self._print_buffer))
            stack.enter_context(redirect_stderr(self._print_buffer))
            yield

    def _before_prompt(self) -> None:
        self._print_buffer.finish()
        self._draw_frame(self._recorder.sample(), with_hints=False)

    def _on_interrupt(self, *_: object) -> None:
        """On Ctrl-C, end the run at its next frame. Interrupt at once on a second Ctrl-C, or during ``input()``."""
        again, self._interrupted = self._interrupted, True
        if again or self._screen.at_prompt:
            raise KeyboardInterrupt

    @property
    def _must_end(self) -> bool:
        return self._interrupted or bool(self.controls.restart_reason)

    def _poll_requests(self) -> bool:
        """Handle the page's commands, a saved file and Ctrl-C. Return whether the session must end."""
        if self._web:
            self._web.apply_commands()
        if self._watcher and (saved := self._watcher.saved_file()):
            self.controls.restart_reason = f"{printable(saved.name)} was saved."
        if self._interrupted:
            self.controls.restart_reason = ""
        if self._must_end:
            self._simulator.stop()
        return self._must_end

    def _on_start_up(self, step: str) -> None:
        """Show the progress of the firmware's start-up, during which there are no frames."""
        self._log_once(f"{step}.")
        self._poll_requests()
        if perf_counter() >= self._next_draw_at:
            self._next_draw_at = perf_counter() + _PROGRESS_INTERVAL_SECONDS
            self._screen.draw_progress(f"Starting, {perf_counter() - self._started_at:.0f} s so far. Ctrl-C stops.")
            if self._web:
                self._web.show(Frame(0, ()), "Starting", 0, [])

    def _on_frame(self) -> None:
        running = self._status == "Running"
        while not self._poll_requests() and running and self.controls.paused:
            self._draw_frame(self._recorder.sample())
            sleep(FRAME_SECONDS)
        if running and self._screen.live:
            self._key_bindings.poll()
        self._buttons.update()
        # Drawing is rate-limited by the wall clock, so that it does not slow a run that is catching up.
        due = (self._screen.live or self._web) and perf_counter() >= self._next_draw_at
        if due or (running and self._outputs.need_frames):
            frame = self._recorder.sample()
            if due:
                self._draw_frame(frame)
        else:
            self._recorder.count_violations()

    def _draw_frame(self, frame: Frame, with_hints: bool = True) -> None:
        violations, running = self._recorder.violation_count, self._status == "Running"
        paused = running and self.controls.paused
        self._next_draw_at = perf_counter() + FRAME_SECONDS / 2
        self._print_buffer.drain()
        if self._web:
            self._web.show(frame, "Paused" if paused else self._status, violations, self._recorder.violation_summary())
        if running and with_hints:
            hints = [report.plural(violations, "violation") if violations else "", "paused" * paused, "Ctrl-C stops"]
            self._screen.draw(View(frame, *self._titles, ", ".join(filter(None, hints)), self._key_bindings.legend()))
        else:
            self._screen.draw(View(frame, *self._titles))

    def _log_once(self, note: str) -> None:
        if note not in self._shown_notes:
            self._shown_notes.add(note)
            self._log(note)

    def _log(self, text: str, kind: str = "note") -> None:
        (self._screen.print_error if kind == "error" else self._screen.print_line)(text)
        if self._web:
            self._web.log(kind, text)
