"""How virtual time relates to the wall clock, and how a run is ended."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter, process_time, sleep
from unittest.mock import patch

from ledchips_tools.sim.circuit import Circuit

_LAP_NANOS = 5_000  # one pass of a script's loop; a guess at what an interpreter on a microcontroller needs
_BEAT_NANOS = 2e6  # how far virtual time may get ahead of the wall clock when it is paced
_SHORTEST_REST = 0.001  # s; a shorter sleep is a delay between edges
_PATIENCE = 0.5  # s of the PC's processor time without a rest, after which a script counts as never sleeping
_LAG = 0.1  # s; a paced run that falls further behind than this does not hurry to make it up


class Stop(BaseException):
    """Unwinds a script whose run is over."""


class Clock:
    """Virtual time runs free, unless it is paced (never ahead of the wall clock) or real (nor behind it)."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.error: BaseException | None = None
        self._run: object | None = None
        self._stopped = False
        self._frozen = ExitStack()
        self._paced = self._real = self._restless = False
        self._origin = 0.0  # the wall clock's reading at virtual time 0
        self._rested = process_time()

    @property
    def seconds(self) -> float:
        return self.circuit.now / 1e9

    def pace(self) -> None:
        """From now on, wait for the wall clock."""
        if not self._paced:
            self._paced = True
            self._align()
            self._beat()

    def go_real(self) -> None:
        """From now on, also keep up with the wall clock: something outside takes part."""
        if not self._real:
            self._real = True
            self._align()
            self.pace()

    def rest(self, seconds: float) -> None:
        """Note that the script sleeps."""
        if seconds >= _SHORTEST_REST:
            self._rested = process_time()
            self._restless = False

    def sleep(self, seconds: float) -> None:
        """Let virtual time pass on the script's behalf."""
        self.rest(seconds)
        self.circuit.advance(seconds * 1e9)
        self.lap()

    def lap(self) -> None:
        """Charge the script for one pass of a loop, so that time passes even where it never sleeps."""
        nanos: float = _LAP_NANOS
        if self._real or self._restless:
            nanos = max(nanos, (perf_counter() - self._origin) * 1e9 - self.circuit.now)
        elif self._run and process_time() - self._rested > _PATIENCE:
            self._restless = True
            self._align()
        self.circuit.advance(nanos)

    def check(self) -> None:
        """Keep a script from going on, or from tidying up, after the end of its run."""
        if self._stopped:
            raise Stop

    def stop(self, error: BaseException | None = None) -> None:
        """End the run as soon as time moves. A signal handler may call this."""
        if self._run and not self._stopped:
            self.error = self.error or error
            self._schedule_stop(0)

    @contextmanager
    def running(self, seconds: float | None) -> Iterator[None]:
        """Run the block until it ends, ``seconds`` have passed or ``stop`` is called."""
        self._run, self.error = object(), None
        self.rest(math.inf)
        if seconds is not None:
            self._schedule_stop(seconds * 1e9)
        try:
            yield
        except BaseException:
            if not self._stopped:
                raise
        finally:
            self._frozen.close()
            self._run, self._stopped, self._restless = None, False, False
        if self.error:
            raise self.error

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
                raise Stop

        self.circuit.after(nanos, halt)

    def _freeze(self) -> None:
        """Keep the script's ``with`` blocks from turning the chips off as they unwind."""
        self._stopped = True
        for wire in self.circuit.wires.values():
            self._frozen.enter_context(patch.multiple(wire, drive=lambda *_: None, play=lambda *_: None))

    def _align(self) -> None:
        self._origin = perf_counter() - self.seconds

    def _beat(self) -> None:
        self.circuit.after(_BEAT_NANOS, self._beat)
        ahead = self.seconds - (perf_counter() - self._origin)
        if ahead > 0:
            sleep(ahead)
        elif ahead < -_LAG and not (self._real or self._restless):
            self._origin -= ahead + _LAG
