"""How virtual time relates to the wall clock, and how a run is ended."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter, process_time, sleep
from typing import NoReturn
from unittest.mock import patch

from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.interrupts import Interrupts

_ITERATION_NANOS = 5_000  # One iteration of a loop is estimated to take this long on a microcontroller.
# A paced run waits for the wall clock at this interval of virtual time.
_PACING_INTERVAL_NANOS = 2e6
# A sleep shorter than this counts as a bit-banging delay. A loop with only such sleeps is still a busy loop.
_SHORTEST_SLEEP_SECONDS = 50e-6
# A ``while True`` loop that has not slept for this long is a busy loop. Each of its iterations is then given more
# virtual time, because the PC could not simulate so many short ones fast enough.
_BUSY_LOOP_NANOS = 1e8
_BUSY_LOOP_STRETCH = 20  # A busy loop's iterations are made this many times longer.
_LONGEST_ITERATION_NANOS = 1e7  # No iteration is stretched beyond this length.
# If a script has no sleep, the PC's processor time is measured in each ``while True`` iteration that touches no
# hardware. Once the total exceeds this allowance, each such iteration's processor time is added to virtual time.
_CPU_ALLOWANCE_SECONDS = 0.5
_LONGEST_LAG_SECONDS = 0.1  # A paced run that falls behind the wall clock catches up by at most this much.


class StopRun(BaseException):
    """Unwinds a script whose run is over."""


class Clock:
    """Virtual time normally runs as fast as the PC allows.

    After ``pace()``, virtual time waits for the wall clock. After ``follow_wall_clock()``, it also catches up when it
    has fallen behind.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.error: BaseException | None = None
        self.interrupts = Interrupts(circuit)  # These interrupts belong to the board that is running.
        self.can_sleep = True  # This is false for a script whose source has no sleep.
        self._run_id: object | None = None  # Each run gets a new object as its ID. Between runs it is None.
        self._stopped = False
        self._wire_patches = ExitStack()  # These patches freeze the pins while a stopped script unwinds.
        self._paced = False  # When this is true, virtual time waits for the wall clock.
        self._follows_wall_clock = False  # When this is true, virtual time also catches up with the wall clock.
        self._wall_origin = 0.0  # The wall clock had this reading at virtual time 0.
        self._last_sleep_nanos = self._iteration_start_nanos = 0.0
        self._iteration_cpu_start = 0.0  # This was the PC's processor time when the iteration began.
        self._script_cpu_seconds = 0.0  # This adds up the processor time of all iterations that touched no hardware.

    @property
    def is_running(self) -> bool:
        return self._run_id is not None

    @property
    def is_stopped(self) -> bool:
        """Whether a script is unwinding after the end of its run."""
        return self._stopped

    @property
    def seconds(self) -> float:
        return self.circuit.now / 1e9

    def pace(self) -> None:
        """From now on, wait for the wall clock."""
        if not self._paced:
            self._paced = True
            self._align_with_wall_clock()
            self._wait_for_wall_clock()

    def follow_wall_clock(self) -> None:
        """From now on, stay in step with the wall clock, because the script talks to something outside."""
        if not self._follows_wall_clock:
            self._follows_wall_clock = True
            self._align_with_wall_clock()
            self.pace()

    def note_sleep(self, seconds: float) -> None:
        """Record a sleep, so that the script's loop does not count as a busy loop."""
        if seconds >= _SHORTEST_SLEEP_SECONDS:
            self._last_sleep_nanos = self._iteration_start_nanos = self.circuit.now

    def sleep(self, seconds: float) -> None:
        """Let virtual time pass on the script's behalf."""
        self.interrupts.wait(seconds * 1e9)
        self.note_sleep(seconds)
        self.loop_iteration()

    def loop_iteration(self) -> None:
        """Advance the clock by one loop iteration, so that time passes even in a script that never sleeps."""
        nanos: float = _ITERATION_NANOS
        if self._follows_wall_clock:
            nanos = max(nanos, (perf_counter() - self._wall_origin) * 1e9 - self.circuit.now)
        self.circuit.advance(nanos)
        if self.interrupts.pending:
            self.interrupts.serve()

    def endless_loop_iteration(self) -> None:
        """Advance the clock by one iteration of ``while True``. A loop that never sleeps gets longer iterations."""
        took = self.circuit.now - self._iteration_start_nanos
        extra = 0.0
        if not self.can_sleep and not took:
            # The iteration simulated no hardware, so all of its processor time was the script's.
            work = process_time() - self._iteration_cpu_start
            self._script_cpu_seconds += work
            extra = work * 1e9 if self._script_cpu_seconds > _CPU_ALLOWANCE_SECONDS else 0
        if self.circuit.now - self._last_sleep_nanos > _BUSY_LOOP_NANOS and not self._follows_wall_clock:
            stretched = min(_BUSY_LOOP_STRETCH * (took + _ITERATION_NANOS), _LONGEST_ITERATION_NANOS)
            extra = max(extra, stretched - took - _ITERATION_NANOS)
        if extra:
            self.interrupts.wait(extra)
        self.loop_iteration()
        self._iteration_start_nanos = self.circuit.now
        if not self.can_sleep:
            self._iteration_cpu_start = process_time()

    def raise_if_stopped(self) -> None:
        """Keep a script from going on, or from running its clean-up code, after the end of its run."""
        if self._stopped:
            raise StopRun

    def stop(self, error: BaseException | None = None) -> None:
        """End the run when virtual time next advances. A signal handler may call this."""
        if self._run_id and not self._stopped:
            self.error = self.error or error
            self._schedule_stop(0)

    def halt(self) -> NoReturn:
        """End the run here and now."""
        if not self._stopped:
            self._freeze_pins()
            self._schedule_stop(0)
        raise StopRun

    @contextmanager
    def running(self, seconds: float | None) -> Iterator[None]:
        """Run the block until it ends, ``seconds`` have passed or ``stop`` is called."""
        self._run_id, self.error = object(), None
        self._last_sleep_nanos, self._script_cpu_seconds = self.circuit.now, 0
        self._iteration_start_nanos = self.circuit.now - _ITERATION_NANOS
        if seconds is not None:
            self._schedule_stop(seconds * 1e9)
        try:
            yield
        except BaseException:
            if not self._stopped:
                raise
        finally:
            self._wire_patches.close()
            self._run_id, self._stopped = None, False
        if self.error:
            raise self.error

    def at(self, seconds: float, action: Callable[[], None]) -> None:
        """Call ``action`` when the virtual time since power-up reaches ``seconds``, or at once if it already has."""
        if seconds <= self.seconds:
            action()
        else:
            self.circuit.after(seconds * 1e9 - self.circuit.now, action)

    def every(self, seconds: float, action: Callable[[], None]) -> None:
        """Call ``action`` repeatedly, at an interval of ``seconds`` in virtual time."""

        def repeat() -> None:
            self.circuit.after(seconds * 1e9, repeat)
            action()

        self.circuit.after(seconds * 1e9, repeat)

    def _schedule_stop(self, nanos: float) -> None:
        run = self._run_id

        def halt() -> None:
            if self._run_id is run:
                if not self._stopped:
                    self._freeze_pins()
                self.circuit.after(0, halt)  # Repeat the halt, so that any attempt to advance time raises again.
                raise StopRun

        self.circuit.after(nanos, halt)

    def _freeze_pins(self) -> None:
        """Keep the script's ``with`` blocks from turning the chips off as they unwind."""
        self.circuit.catch_up()
        self._stopped = True
        self.interrupts.close()
        for wire in self.circuit.wires.values():
            self._wire_patches.enter_context(patch.multiple(wire, drive=lambda *_: None, play=lambda *_: None))

    def _align_with_wall_clock(self) -> None:
        self._wall_origin = perf_counter() - self.seconds

    def _wait_for_wall_clock(self) -> None:
        self.circuit.after(_PACING_INTERVAL_NANOS, self._wait_for_wall_clock, observes=False)
        ahead = self.seconds - (perf_counter() - self._wall_origin)
        if ahead > 0:
            sleep(ahead)
        elif ahead < -_LONGEST_LAG_SECONDS and not self._follows_wall_clock:
            self._wall_origin -= ahead + _LONGEST_LAG_SECONDS
