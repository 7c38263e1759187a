"""How virtual time relates to the wall clock, and how a run is ended."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter, process_time, sleep
from typing import NoReturn
from unittest.mock import patch

from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.interrupts import Interrupts

_LAP_NANOS = 5_000  # one pass of a script's loop; a guess at what an interpreter on a microcontroller needs
_BEAT_NANOS = 2e6  # how far virtual time may get ahead of the wall clock when it is paced
_SHORTEST_REST = 50e-6  # s; a shorter sleep is a delay between edges
# An endless loop that has not slept for this long is slowed to about a board's pace, since few PCs could keep up.
_BUSY_NANOS = 1e8
_SLOWDOWN = 20
_SLOWEST_PASS_NANOS = 1e7
_PATIENCE = 0.5  # s of the PC's processor, after which a script that cannot sleep is charged for its own computing
_LAG = 0.1  # s; a paced run that falls further behind than this does not hurry to make it up


class StopRun(BaseException):
    """Unwinds a script whose run is over."""


class Clock:
    """Virtual time runs free, unless it is paced (never ahead of the wall clock) or real (nor behind it)."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.error: BaseException | None = None
        self.interrupts = Interrupts(circuit)  # those of the board that runs
        self.can_sleep = True  # False for a script whose source has no sleep
        self._run: object | None = None
        self._stopped = False
        self._frozen = ExitStack()
        self._paced = self._real = False
        self._origin = 0.0  # the wall clock's reading at virtual time 0
        self._rested = self._pass_began = 0.0  # in virtual ns
        self._processor = self._computed = 0.0  # the PC's processor time as that pass began, and the script's share

    @property
    def is_running(self) -> bool:
        return self._run is not None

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
            self._align()
            self._beat()

    def follow_wall_clock(self) -> None:
        """From now on, also keep up with the wall clock: something outside takes part."""
        if not self._real:
            self._real = True
            self._align()
            self.pace()

    def rest(self, seconds: float) -> None:
        """Note that the script sleeps."""
        if seconds >= _SHORTEST_REST:
            self._rested = self._pass_began = self.circuit.now

    def sleep(self, seconds: float) -> None:
        """Let virtual time pass on the script's behalf."""
        self.interrupts.wait(seconds * 1e9)
        self.rest(seconds)
        self.lap()

    def lap(self) -> None:
        """Charge the script for one pass of a loop, so that time passes even where it never sleeps."""
        nanos: float = _LAP_NANOS
        if self._real:
            nanos = max(nanos, (perf_counter() - self._origin) * 1e9 - self.circuit.now)
        self.circuit.advance(nanos)
        if self.interrupts.pending:
            self.interrupts.serve()

    def endless_lap(self) -> None:
        """The same for a pass of ``while True``."""
        took = self.circuit.now - self._pass_began
        extra = 0.0
        if not self.can_sleep and not took:  # nothing was simulated, so the processor worked for the script alone
            work = process_time() - self._processor
            self._computed += work
            extra = work * 1e9 if self._computed > _PATIENCE else 0
        if self.circuit.now - self._rested > _BUSY_NANOS and not self._real:
            extra = max(extra, min(_SLOWDOWN * (took + _LAP_NANOS), _SLOWEST_PASS_NANOS) - took - _LAP_NANOS)
        if extra:
            self.interrupts.wait(extra)
        self.lap()
        self._pass_began = self.circuit.now
        if not self.can_sleep:
            self._processor = process_time()

    def check(self) -> None:
        """Keep a script from going on, or from tidying up, after the end of its run."""
        if self._stopped:
            raise StopRun

    def stop(self, error: BaseException | None = None) -> None:
        """End the run as soon as time moves. A signal handler may call this."""
        if self._run and not self._stopped:
            self.error = self.error or error
            self._schedule_stop(0)

    def halt(self) -> NoReturn:
        """End the run here and now."""
        if not self._stopped:
            self._freeze()
            self._schedule_stop(0)
        raise StopRun

    @contextmanager
    def running(self, seconds: float | None) -> Iterator[None]:
        """Run the block until it ends, ``seconds`` have passed or ``stop`` is called."""
        self._run, self.error = object(), None
        self._rested, self._pass_began, self._computed = self.circuit.now, self.circuit.now - _LAP_NANOS, 0
        if seconds is not None:
            self._schedule_stop(seconds * 1e9)
        try:
            yield
        except BaseException:
            if not self._stopped:
                raise
        finally:
            self._frozen.close()
            self._run, self._stopped = None, False
        if self.error:
            raise self.error

    def at(self, seconds: float, action: Callable[[], None]) -> None:
        """Call ``action`` at that time since power-up, or at once if it has come."""
        if seconds <= self.seconds:
            action()
        else:
            self.circuit.after(seconds * 1e9 - self.circuit.now, action)

    def every(self, seconds: float, action: Callable[[], None]) -> None:
        """Call ``action`` at that interval of virtual time."""

        def repeat() -> None:
            self.circuit.after(seconds * 1e9, repeat)
            action()

        self.circuit.after(seconds * 1e9, repeat)

    def _schedule_stop(self, nanos: float) -> None:
        run = self._run

        def halt() -> None:
            if self._run is run:
                if not self._stopped:
                    self._freeze()
                self.circuit.after(0, halt)  # time stands still from here on
                raise StopRun

        self.circuit.after(nanos, halt)

    def _freeze(self) -> None:
        """Keep the script's ``with`` blocks from turning the chips off as they unwind."""
        self.circuit.catch_up()
        self._stopped = True
        self.interrupts.close()
        for wire in self.circuit.wires.values():
            self._frozen.enter_context(patch.multiple(wire, drive=lambda *_: None, play=lambda *_: None))

    def _align(self) -> None:
        self._origin = perf_counter() - self.seconds

    def _beat(self) -> None:
        self.circuit.after(_BEAT_NANOS, self._beat, observes=False)
        ahead = self.seconds - (perf_counter() - self._origin)
        if ahead > 0:
            sleep(ahead)
        elif ahead < -_LAG and not self._real:
            self._origin -= ahead + _LAG
