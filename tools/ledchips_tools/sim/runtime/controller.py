"""The simulated microcontroller: starting it, running a script on it, and its resets."""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from ledchips_tools.compatibility import Problem
from ledchips_tools.sim.fastpath import hooks as fastpath
from ledchips_tools.sim.introspect.analysis import ScriptAnalysis
from ledchips_tools.sim.introspect.constructors import ConstructorTracker
from ledchips_tools.sim.introspect.warnings import board_warnings
from ledchips_tools.sim.rig import Rig, gpios_of
from ledchips_tools.sim.runtime import hints
from ledchips_tools.sim.runtime.board import Board, ResetCause, no_restart
from ledchips_tools.sim.runtime.clock import Clock
from ledchips_tools.sim.runtime.inputs import Inputs
from ledchips_tools.sim.runtime.loader import execute, format_traceback, importing_from
from ledchips_tools.sim.runtime.micropython.threads import Threads
from ledchips_tools.sim.runtime.network import requests, tls
from ledchips_tools.sim.runtime.network.sockets import Sockets
from ledchips_tools.sim.runtime.network.wifi import AccessPoint, wifi_modules
from ledchips_tools.sim.runtime.shims import installed, make_module
from ledchips_tools.sim.runtime.stdlib.asyncio import Asyncio
from ledchips_tools.sim.runtime.stdlib.system import System, seeded_random
from ledchips_tools.wiring.text import read_python

_BOOT_SECONDS = 0.25
_BETWEEN_RUNS_NANOS = 2e7  # This wait lets a PIO state machine finish its frame before the next run.
_LONGEST_TRANSFER_SECONDS = 20  # This is long enough for a frame for 64 chips at the lowest baud rate.
_WAIT_STEP_NANOS = 1e8
_RESET_MESSAGES: dict[ResetCause, str] = {
    "hard": "reset itself",
    "soft": "did a soft reset",
    "watchdog": "was reset by its watchdog",
}


class Controller:
    """Makes a new ``Board`` at each reset. While a board is on, the runtime's modules can be imported."""

    def __init__(
        self, clock: Clock, rig: Rig, inputs: Inputs, tracker: ConstructorTracker, sockets: Sockets, *, pin_level: bool
    ) -> None:
        self.access_point = AccessPoint()
        self.folder: Path | None = None  # This is the folder of the last script that ran.
        self._boot_note: str | None = None  # This line of the report says why boot.py stopped early.
        self._clock = clock
        self._circuit = clock.circuit
        self._rig = rig
        self._inputs = inputs
        self._tracker = tracker
        self._sockets = sockets
        self._uses_fastpath = not pin_level
        self._board_cleanup: ExitStack | None = None
        self._board: Board | None = None
        self._script: ScriptAnalysis | None = None  # This describes the last script that ran.
        self._shim_names: set[str] = set()
        # A pending reset holds its cause and the seconds for which the board stays down.
        self._pending_reset: tuple[ResetCause, float] | None = None
        self._reset_counts: Counter[ResetCause] = Counter()
        self._handler_error: Exception | None = None
        self._script_error: Exception | None = None
        self._run_time_problems: set[Problem] = set()

    @property
    def is_on(self) -> bool:
        return self._board_cleanup is not None

    def start(self, cause: ResetCause = "power") -> None:
        """Start a new board with fresh shims. The chips keep their state."""
        self.close()
        board, earlier = Board(self._circuit, mcu=self._rig.mcu, runtime=self._rig.runtime), self._board
        self._board, self._wiring = board, self._rig.wiring
        board.inputs, board.cause, board.has_all_pin_names = self._inputs, cause, self._rig.from_script
        board.on_sleep, board.reset = self._clock.note_sleep, self._on_reset
        board.interrupts.on_error = self._on_handler_error
        board.on_pin_reused, board.on_problem = self._tracker.pin_reused, self._run_time_problems.add
        board.emulates_pio = False  # Results must not depend on whether pioemu is installed.
        self._clock.interrupts = board.interrupts
        self._threads = Threads(self._clock, board, self._sockets)
        if earlier:
            earlier.release_pins()
            board.inherit_from(earlier)
        self._inputs.reset()
        for key, settings in self._rig.chips.items():
            self._inputs.add_idle_chip(gpios_of(key, settings), self._rig.clock(key))
        with ExitStack() as stack:
            self._asyncio = Asyncio(self._clock)
            stack.callback(self._asyncio.close)
            before = dict(sys.modules)
            stack.enter_context(board)
            if self._uses_fastpath:
                stack.enter_context(fastpath.enabled(board, self._tracker))
            modules = wifi_modules(board, self._sockets, self.access_point)
            modules["asyncio"] = modules["uasyncio"] = self._asyncio.module()
            modules["select"] = modules["uselect"] = self._sockets.select_module()
            modules["wiring"] = ModuleType("wiring")
            stack.enter_context(installed(modules))
            stack.enter_context(self._sockets.patched())
            self._shim_names = {
                name for name, module in sys.modules.items() if module and before.get(name) is not module
            }
            self._shim_names.add("socket")
            stack.enter_context(self._tracker.watching())
            execute(self._wiring.source(), str(self._wiring.path), modules["wiring"], self._clock)
            self._board_cleanup = stack.pop_all()

    def close(self) -> None:
        self._circuit.catch_up()
        if self._board_cleanup:
            stack, self._board_cleanup = self._board_cleanup, None
            stack.close()

    def run(self, script: ScriptAnalysis, seconds: float | None) -> bool:
        """Run a script and return whether it ended by itself.

        With a time limit, a script that leaves a timer or an interrupt armed runs on until the limit.
        """
        same_board = (self._wiring.mcu, self._wiring.runtime) == (self._rig.mcu, self._rig.runtime)
        if self._script:
            self._clock.interrupts.close()
            self._circuit.advance(_BETWEEN_RUNS_NANOS)
        if self._script or self._wiring is not self._rig.wiring:
            self.start("soft" if self._script and same_board else "power")
        self._script, self.folder, self._boot_note = script, script.folder, None
        self.access_point.ssids = script.ssids
        self._reset_counts.clear()
        self._run_time_problems.clear()
        self._script_error = None
        self._clock.can_sleep = script.sleeps
        return self._run_with_restarts(script, seconds, run_main=True)

    def idle(self, seconds: float) -> None:
        """Let time pass after a script has ended. Its interrupt handlers still run."""
        end = self._circuit.now + seconds * 1e9
        if self._script and self._clock.interrupts.armed and not self._clock.is_running:
            self._run_with_restarts(self._script, seconds, run_main=False)
        self._clock.interrupts.wait(end - self._circuit.now)

    def notes(self) -> Iterator[str]:
        """Yield the report's lines on the last script: what would fail on a board, and the resets."""
        if self._script:
            yield from board_warnings(
                self._script, self._rig, self._system.imported_files, self._run_time_problems, self._script_error
            )
        if self._boot_note:
            yield self._boot_note
        for cause, count in self._reset_counts.items():
            if cause in _RESET_MESSAGES:
                yield f"The board {_RESET_MESSAGES[cause]}{f' {count} times' if count > 1 else ''}."

    def _run_with_restarts(self, script: ScriptAnalysis, seconds: float | None, *, run_main: bool) -> bool:
        """Run the script, and start it again after each reset. Return whether it ended by itself.

        If ``run_main`` is False, only the script's interrupt handlers run until the first reset.
        """
        clock = self._clock
        end = math.inf if seconds is None else clock.seconds + seconds
        self._handler_error = None
        while True:
            finished, self._pending_reset = False, None
            if run_main:  # The seed differs after each reset, as a board's random numbers do.
                rig, seed = self._rig, self._reset_counts.total()
                self._system = System(script.folder, rig.runtime, rig.mcu, seed, self._micropython_modules())
            # Reaching the time limit disarms all handlers. When only the handlers of a finished script run, no limit
            # is set, so that they stay armed afterwards.
            with self._script_context(script, seconds if run_main else None):
                if run_main:
                    self._execute_script(script)
                if seconds is not None:
                    for nanos in self._split_wait(math.inf if run_main else end):
                        if not clock.interrupts.armed:
                            break
                        clock.interrupts.wait(nanos)
                clock.raise_if_stopped()
                finished = True
            if not self._pending_reset or not self._restart(*self._pending_reset, end):
                break
            run_main, seconds = True, None if seconds is None else end - clock.seconds
        if finished and self._board:
            self._board.finish_transfers(min(end, clock.seconds + _LONGEST_TRANSFER_SECONDS) * 1e9)
        if self._handler_error:
            raise self._handler_error
        return finished

    def _micropython_modules(self) -> dict[str, ModuleType]:
        http, ssl = requests.module(), tls.module(self._sockets)
        return {"_thread": self._threads.module(), "requests": http, "urequests": http, "ssl": ssl, "ussl": ssl}

    def _split_wait(self, end: float) -> Iterator[float]:
        """Split the time until ``end``, which is in seconds, into short waits. Yield each wait in nanoseconds."""
        while (left := end * 1e9 - self._circuit.now) >= 1:
            yield min(left, _WAIT_STEP_NANOS)

    @contextmanager
    def _script_context(self, script: ScriptAnalysis, seconds: float | None) -> Iterator[None]:
        with (
            importing_from(script.folder, self._system, self._clock, self._shim_names),
            seeded_random(self._reset_counts.total()),
            self._tracker.watching_adafruit(script.imports),
            self._clock.running(seconds),
        ):
            try:
                yield
            finally:
                self._threads.unwind()

    def _execute_script(self, script: ScriptAnalysis) -> None:
        main = make_module("__main__", **self._system.boot_globals())
        try:
            if script.boot and self._rig.runtime == "micropython":
                self._execute_boot(script.boot, main)
            execute(script.text, str(script.script), main, self._clock, self._system.builtins)
        except SystemExit as error:
            self._clock.interrupts.close()
            if error.code:
                raise
        except Exception as error:
            self._script_error = error
            raise
        finally:
            self._asyncio.close_tasks()
        self._clock.interrupts.serve()

    def _execute_boot(self, boot: Path, main: ModuleType) -> None:
        """Run ``boot.py``, whose globals the script inherits. Stop at the first feature that is not simulated."""
        try:
            execute(read_python(boot), str(boot), main, self._clock, self._system.builtins)
        except (ImportError, AttributeError) as error:
            self._clock.raise_if_stopped()
            hints.explain(error, self._wiring, self.folder, from_script=self._rig.from_script)
            self._boot_note = f"boot.py stopped early, and the script ran without the rest of it: {error}."

    def _restart(self, cause: ResetCause, down_seconds: float, end: float) -> bool:
        """Wait for ``down_seconds`` and boot the board. Return whether it was up before ``end``, in seconds."""
        assert self._board
        self._reset_counts[cause] += 1
        self._board.release_pins()
        came_up = False
        with self._clock.running(end - self._clock.seconds):
            for nanos in self._split_wait(self._clock.seconds + down_seconds + _BOOT_SECONDS):
                self._circuit.advance(nanos)
            came_up = self._clock.seconds < end
        if came_up:
            self.start(cause)
        return came_up

    def _on_reset(self, cause: ResetCause, down_seconds: float) -> NoReturn:
        if not self._clock.is_running:
            no_restart(cause, down_seconds)
        self._clock.raise_if_stopped()
        self._pending_reset = cause, down_seconds
        self._clock.halt()

    def _on_handler_error(self, error: Exception) -> None:
        """Print a handler's exception and go on, as a board does. The first error is raised when the run ends."""
        if not self._clock.is_running:
            raise error
        self._clock.raise_if_stopped()
        print(format_traceback(error), end="")
        self._handler_error = self._handler_error or error
