"""``ledchips sim --firmware``: a Simulator whose script runs on real firmware instead of on simulated modules."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

from ledchips_tools import library
from ledchips_tools.compatibility.firmware import RUNTIMES
from ledchips_tools.deploy import selection
from ledchips_tools.deploy.project import MAIN_SCRIPTS
from ledchips_tools.errors import UserError
from ledchips_tools.sim import diagnostics
from ledchips_tools.sim.firmware import images, requirements, uf2
from ledchips_tools.sim.firmware.frame_timer import FrameTimer
from ledchips_tools.sim.firmware.inputs import InputMonitor
from ledchips_tools.sim.firmware.pico import EmulatedPico
from ledchips_tools.sim.firmware.quick_run import run_briefly
from ledchips_tools.sim.firmware.script import PROBE_PIN, FreeRam, ScriptRunner, without_autostart
from ledchips_tools.sim.rig import gpios_of
from ledchips_tools.sim.simulator import File, Simulator
from ledchips_tools.wiring import Wiring

# Virtual time starts after this long at the latest, even if the script neither sleeps nor sets up a pin.
_MAX_START_UP_SECONDS = {"micropython": 2.0, "circuitpython": 10.0}
_QUICK_RUN_SECONDS = 2.0  # How long the quick simulator runs on after the script constructs its first driver.
_EMULATION_STEP_SECONDS = 0.002
# After the script ends, the last transfer counts as complete once the clock pins have been idle for this long.
_BUS_IDLE_NANOS = 20e6
# A script that uses one of these names may leave a timer, an interrupt or the watchdog running after it ends.
_BACKGROUND_IDENTIFIERS = {"Timer", "irq", "WDT"}


class _RunStopped(BaseException):
    """Ends the run between two batches of emulated instructions."""


class FirmwareSimulator(Simulator):
    """Runs one script, once, with the files that deploy would send. What cannot be emulated raises ``UserError``.

    Without an ``image``, the runtime's image in the firmware folder is used. It is downloaded first if it is missing.
    """

    def __init__(self, script: Path, board: File | Wiring | None = None, image: Path | None = None) -> None:
        super().__init__(board)
        self._analysis = self._select_rig(script)
        requirements.check_mcu(self.rig)
        if image:
            runtime = uf2.runtime_of(image)
            requirements.check_runtime(self.rig, self._analysis.imports, runtime)
            self.rig.wiring = dataclasses.replace(self.wiring, runtime=runtime)
        self._syntax_error: SyntaxError | None = None
        try:
            self._project = selection.build_project(script, self.rig.runtime, self._wiring_file)
            requirements.check_imports(self._project)
        except UserError as error:
            if not isinstance(error.__cause__, SyntaxError):
                raise
            self._syntax_error = error.__cause__  # Raised later by run(), as in the quick simulator.
        self._image = image or images.find_or_download(self.rig.runtime)
        uf2.runtime_of(self._image)
        self._pico: EmulatedPico | None = None
        self._frame_timer: FrameTimer | None = None
        self._must_stop = False
        self._start_up_step = ""
        self._on_start_up: Callable[[str], None] = lambda _step: None
        self._firmware_notes: list[str] = []
        if self._analysis.identifiers & {"input", "stdin"}:
            self._firmware_notes.append(
                "Nothing is typed to the emulated board, so a script that waits for input stalls."
            )
        self._inputs.claimed.add(PROBE_PIN)
        self._start_up_seconds = 0.0
        self._restart_count = 0
        self._lit_in_quick_run = False
        self._free_ram: FreeRam | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pico = None

    def on_start_up(self, callback: Callable[[str], None]) -> None:
        """Call ``callback`` with the present step, again and again, until virtual time begins."""
        self._on_start_up = callback

    def run(self, script: File, seconds: float | None = None) -> bool:
        """Run the script that was given to the constructor. A failure raises ``BoardError`` with the board's text."""
        if self._syntax_error:
            raise self._syntax_error
        seconds = math.inf if seconds is None else seconds
        runner, finished = None, False
        try:
            with suppress(_RunStopped):
                if not self._analysis.has_no_constructors:
                    self._find_rig(seconds)
                runner = self._boot()
                self._start_and_connect(runner)
                self.circuit.after(seconds * 1e9, self.stop)
                finished = self._run_to_end(runner)
            if runner and self._pico and self._frame_timer:
                runner.read_console()
                self._light_detector.sample()
                self._pico.poll = lambda: None
                # Disconnect the chips, so that their outputs stay the same whatever the script does as it is stopped.
                self._pico.rewire()
                self._free_ram = runner.measure_free_ram()
        except (OSError, RuntimeError) as error:
            raise UserError(f"the emulated Pico with {self._image.name} cannot run this: {error}") from error
        if runner and runner.error:
            self._run_summary = None  # The error already explains why nothing lit.
            raise runner.error
        if self._frame_timer:
            self._update_run_summary("finished" if finished else "timed out")
        return finished

    def sleep(self, seconds: float) -> None:
        """Let time pass for the chips. The board does not run, since ``run()`` has disconnected it."""
        self.circuit.advance(seconds * 1e9)
        self._light_detector.sample()

    def stop(self) -> None:
        self._must_stop = True
        if self._pico:
            self._pico.end_batch()

    def notes(self) -> list[str]:
        count = self._restart_count
        restarts = [f"The board restarted {count} time{'s' * (count > 1)}."] if count else []
        return [*super().notes(), *self._firmware_notes, *restarts]

    def measurements(self) -> Iterator[str]:
        """After the run, yield the report's lines on the start-up, the frame time and the free RAM."""
        if not self._frame_timer:
            return
        yield f"Start-up took {self._start_up_seconds:.2f} s on the board, before virtual time began."
        if frame := self._frame_timer.result():
            pace = f"one came every {frame.period_millis:.1f} ms ({1000 / frame.period_millis:.3g} a second)"
            yield f"A frame took {frame.busy_millis:.1f} ms of the processor's time, and {pace}."
        else:
            yield "Too few frames were sent to time one."
        if self._free_ram:
            caveat = "" if self._free_ram.counts_locals else ", not counting the local variables of functions"
            yield f"{self._free_ram.size:,} bytes of RAM were free at the end{caveat}."
        else:
            yield "The board did not tell how much RAM was free."

    def explain(self, error: BaseException) -> None:
        """Do nothing, since the board's own error message needs no rewording."""

    @property
    def _wiring_file(self) -> Wiring | None:
        return None if self.rig.from_script else self.wiring

    def _report_progress_or_stop(self) -> None:
        if self._start_up_step:
            self._on_start_up(self._start_up_step)
        if self._must_stop:
            raise _RunStopped

    def _find_rig(self, seconds: float) -> None:
        """Find the chips, pixels and bus pins by running the script in the quick simulator first."""
        self._start_up_step = "Finding the chips and the pixels in a quick run"
        self._report_progress_or_stop()
        name, files = self._analysis.script.name, self._project.files
        files[name] = files.pop(MAIN_SCRIPTS[self.rig.runtime])
        quick = Simulator(self.wiring)
        quick.rig.load(self.wiring, from_script=self.rig.from_script)
        last_without_driver = 0.0

        def is_done() -> bool:
            nonlocal last_without_driver
            self._on_start_up(self._start_up_step)
            if not quick._constructor_tracker.drivers:
                last_without_driver = quick.seconds
            return self._must_stop or quick.seconds - last_without_driver >= _QUICK_RUN_SECONDS

        error = run_briefly(quick, files, name, seconds, is_done)
        if self.rig.from_script:
            self.rig.load(dataclasses.replace(self.wiring, chips=dict(quick.rig.chips)), from_script=True)
            self.rig.wiring = quick.wiring
            if not self.rig.chips and "ledchips" in self._analysis.imports:
                cause = f"failed ({type(error).__name__}: {error})" if error else "ended"
                self._firmware_notes.append(
                    f"The quick run that finds the chips {cause} before it met one: name them in a wiring.py."
                )
        self.strips[:], self.matrices[:] = quick.strips, quick.matrices
        self._constructor_tracker.drivers[:], self._constructor_tracker.pixels[:] = (
            quick._constructor_tracker.drivers,
            quick._constructor_tracker.pixels,
        )
        self._inputs.claimed |= quick._inputs.claimed
        self._lit_in_quick_run = quick._light_detector.lit
        self._fault_injector.check()

    def _boot(self) -> ScriptRunner:
        runtime = self.rig.runtime
        self._start_up_step = f"Booting {self._image.name} on an emulated Pico, which is slower than real time"
        self._report_progress_or_stop()
        modules = library.without_docstrings(selection.library_modules(self._project, self._wiring_file))
        # Like deploy, give MicroPython the library as .mpy files.
        # Fall back to source files if the firmware needs another .mpy version.
        pico = self._power_up(library.precompiled(modules, "armv6m") if runtime == "micropython" else modules)
        if runtime == "micropython":
            # The low byte of ``_mpy`` is the version of the .mpy format, and the next two bits are its sub-version.
            mpy = pico.value("getattr(__import__('sys').implementation, '_mpy', 0)")
            if (mpy & 0xFF, mpy >> 8 & 3) != library.mpy_version():
                pico = self._power_up(modules)
        prints_tracebacks = bool(self._analysis.identifiers & {"print_exception", "format_exception"})
        return ScriptRunner(pico, runtime, self._analysis.script.name, prints_tracebacks=prints_tracebacks)

    def _power_up(self, modules: dict[str, bytes]) -> EmulatedPico:
        files = {f"lib/{name}": contents for name, contents in modules.items()}
        files |= without_autostart(self._project.files, self.rig.runtime)
        self._pico = EmulatedPico(files, self.rig.runtime, self._image, poll=self._report_progress_or_stop)
        return self._pico

    def _start_and_connect(self, runner: ScriptRunner) -> None:
        """Start the script, and connect the chips when it first sets up a pin or sleeps.

        Virtual time starts at that moment, so it leaves out the time that imports take. A time given to an option
        such as ``--press`` then means the same as in the quick simulator.
        """
        pico = self._pico
        assert pico
        self._start_up_step = f"{RUNTIMES[self.rig.runtime]} is loading {self._analysis.script.name} and its modules"
        monitor = InputMonitor(pico.mcu, self._inputs)
        runner.start()
        changed_pins: list[int] = []

        def on_first_pin(gpio: int) -> None:
            changed_pins.append(gpio)
            pico.end_batch()

        pico.on_pin_config(on_first_pin)
        began, asleep_before = pico.nanos, pico.nanos - pico.busy_nanos
        while not changed_pins and not runner.has_ended and not runner.was_reset:
            self._start_up_seconds = (pico.nanos - began) / 1e9
            has_slept = pico.nanos - pico.busy_nanos - asleep_before >= _EMULATION_STEP_SECONDS * 1e9
            if has_slept or self._start_up_seconds >= _MAX_START_UP_SECONDS[self.rig.runtime]:
                break
            pico.run_for(_EMULATION_STEP_SECONDS, until=lambda: bool(changed_pins))
            runner.read_console()
        self._start_up_step = ""
        self._frame_timer = FrameTimer(self.circuit, lambda: pico.busy_nanos, lambda: self._drivers_have_started)
        for key, settings in self.rig.chips.items():
            self.rig.clock(key).watch(self._frame_timer.on_edge)
            self._inputs.add_idle_chip(gpios_of(key, settings), self.rig.clock(key))
        pico.on_pin_config(monitor.update)
        pico.rewire(self.circuit)
        self._update_run_summary("none yet")

    @property
    def _drivers_have_started(self) -> bool:
        """Whether the drivers' start-up is over: an LED has lit, or the script has no LEDs."""
        return self._light_detector.lit or all(driver.chip == "BD81849" for driver in self._constructor_tracker.drivers)

    def _run_to_end(self, runner: ScriptRunner) -> bool:
        """Run until the script ends, and restart it after each reset.

        Keep the board running after the script ends, if the script may have left a timer or an interrupt enabled.
        """
        pico, timer, identifiers = self._pico, self._frame_timer, self._analysis.identifiers
        assert pico and timer
        while True:
            pico.run_for(_EMULATION_STEP_SECONDS)
            runner.read_console()
            # MicroPython's soft_reset() raises SystemExit just as sys.exit() does. So a clean exit counts as
            # a soft reset if the script uses the name soft_reset.
            soft_reset = runner.has_exited and not runner.error and "soft_reset" in identifiers
            if runner.was_reset or runner.has_reloaded or soft_reset:
                self._restart_count += 1
                if runner.was_reset:
                    pico.reconnect()
                else:
                    pico.interrupt()
                    pico.soft_reset()
                runner.start()
                continue
            is_over = runner.has_exited or (runner.has_ended and not identifiers & _BACKGROUND_IDENTIFIERS)
            if is_over and (runner.error or self.circuit.now - timer.last_edge >= _BUS_IDLE_NANOS):
                return True

    def _update_run_summary(self, ending: Literal["finished", "timed out", "none yet"]) -> None:
        self._run_summary = diagnostics.RunSummary(
            self.circuit,
            self.rig,
            self._constructor_tracker,
            self._inputs,
            self.faults,
            self._analysis.identifiers,
            ending,
            self._lit_in_quick_run,
        )
