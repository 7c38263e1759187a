"""MicroPython's ``_thread``. The threads take turns on the virtual clock, so that a run stays repeatable."""

import threading
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import Any, NoReturn

from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.clock import Clock, StopRun
from ledchips_tools.sim.runtime.network.sockets import Sockets
from ledchips_tools.sim.runtime.shims import make_module

_TIME_SLICE_NANOS = 1e6  # A thread that never sleeps runs for this long, and then waits for as long.
_LOCK_POLL_SECONDS = 1e-4
_MAIN_THREAD_IDENT = 1


class _Lock:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._locked = False

    def acquire(self, wait: int = 1, timeout: float = -1) -> bool:
        """As on a board, ``timeout`` is ignored."""
        while self._locked and wait:
            self._clock.sleep(_LOCK_POLL_SECONDS)
        was_free, self._locked = not self._locked, True
        return was_free

    def release(self) -> None:
        if not self._locked:
            raise RuntimeError("the lock is not held")
        self._locked = False

    def locked(self) -> bool:
        return self._locked

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self.release()


class _Thread:
    """A script's thread. It is a real PC thread, but runs only while the main thread waits in ``resume``."""

    def __init__(self, ident: int, body: Callable[[], object]) -> None:
        self.ident = ident
        self.error: BaseException | None = None
        self._body = body
        self._wait_nanos: float | None = None
        self._resume_signal, self._pause_signal = threading.Semaphore(0), threading.Semaphore(0)
        self.native = threading.Thread(target=self._run_body, name="ledchips script", daemon=True)
        self.native.start()

    def resume(self) -> float | None:
        """Run the thread until it pauses. Return the nanoseconds that it asks to wait, or None if it has ended."""
        self._resume_signal.release()
        self._pause_signal.acquire()
        return self._wait_nanos

    def pause(self, nanos: float) -> None:
        self._wait_nanos = nanos
        self._pause_signal.release()
        self._resume_signal.acquire()

    def _run_body(self) -> None:
        self._resume_signal.acquire()
        try:
            self._body()
        except BaseException as error:  # The error is stored so that the main thread can report it.
            self.error = error
        self._wait_nanos = None
        self._pause_signal.release()


class Threads:
    """The threads that a script has started. The main thread lets them run wherever a handler could run."""

    def __init__(self, clock: Clock, board: Board, sockets: Sockets) -> None:
        self._clock, self._board, self._sockets = clock, board, sockets
        self._interrupts = board.interrupts
        self._live_threads: list[_Thread] = []
        self._running_thread: _Thread | None = None
        self._last_ident = _MAIN_THREAD_IDENT

    def module(self) -> ModuleType:
        return make_module(
            "_thread",
            start_new_thread=self._start_new_thread,
            allocate_lock=lambda: _Lock(self._clock),
            LockType=_Lock,
            get_ident=lambda: self._running_thread.ident if self._running_thread else _MAIN_THREAD_IDENT,
            stack_size=lambda _size=0: 0,
            exit=_exit,
        )

    def unwind(self) -> None:
        """End the threads if the run has stopped. Before the stop, an ``except`` block could keep a thread alive."""
        while self._clock.is_stopped and self._live_threads and not self._running_thread:
            self._resume(self._live_threads.pop())

    def _start_new_thread(
        self, function: Callable[..., object], arguments: Sequence[Any], options: Mapping[str, Any] | None = None
    ) -> int:
        if self._live_threads and self._board.mcu.is_rp2:
            raise OSError("core1 in use")
        if not isinstance(arguments, tuple | list):
            raise TypeError(f"object '{type(arguments).__name__}' isn't a tuple or list")

        def body() -> None:
            self._clock.raise_if_stopped()
            function(*arguments, **options or {})

        self._last_ident += 1
        thread = _Thread(self._last_ident, body)
        self._live_threads.append(thread)
        self._interrupts.armed.add(thread)
        self._interrupts.schedule_thread(lambda: self._run_time_slice(thread))
        return thread.ident

    def _run_time_slice(self, thread: _Thread) -> None:
        self._interrupts.after(_TIME_SLICE_NANOS, self._interrupts.preempt_thread)
        wait_nanos = self._resume(thread)
        if wait_nanos is None:
            self._live_threads.remove(thread)
            self._interrupts.armed.discard(thread)
            if isinstance(thread.error, Exception):
                self._interrupts.on_error(thread.error)
            elif thread.error and not isinstance(thread.error, SystemExit | StopRun):
                raise thread.error
        else:
            self._interrupts.after(
                wait_nanos or _TIME_SLICE_NANOS,
                lambda: self._interrupts.schedule_thread(lambda: self._run_time_slice(thread)),
            )
        self._clock.raise_if_stopped()

    def _resume(self, thread: _Thread) -> float | None:
        def pause(nanos: float) -> None:
            self._clock.raise_if_stopped()
            thread.pause(nanos)
            self._clock.raise_if_stopped()

        self._running_thread, self._interrupts.suspend_thread = thread, pause
        self._board.thread = self._sockets.thread = thread.native.ident or 0
        wait_nanos = thread.resume()
        self._running_thread = self._interrupts.suspend_thread = None
        self._board.thread = self._sockets.thread = threading.get_ident()
        return wait_nanos


def _exit() -> NoReturn:
    raise SystemExit
