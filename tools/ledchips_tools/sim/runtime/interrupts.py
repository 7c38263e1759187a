"""Interrupts and the scheduler. Handlers run where the script sleeps, loops, or reads a pin or the time."""

from collections import deque
from collections.abc import Callable
from typing import Any

from ledchips_tools.sim.circuit import Circuit

_SOFT_QUEUE_DEPTH = 8
_HANDLER_NANOS = 20_000  # Each handler's call takes this long, so that time passes even in a flood of interrupts.

Handler = Callable[[Any], object]


def _raise(error: Exception) -> None:
    raise error


class Interrupts:
    """Queues and runs a board's handlers.

    ``armed`` holds the timers, pins and threads that may yet interrupt. ``on_error`` gets a handler's exception.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.armed: set[object] = set()
        self.pending = False
        self.served = 0  # This counts the handlers that have run.
        self.on_error: Callable[[Exception], None] = _raise
        # While a second thread runs, this suspends it for the given nanoseconds. It is None on the main thread.
        self.suspend_thread: Callable[[float], None] | None = None
        self._circuit = circuit
        self._board_running = True
        self._masked = False
        # While interrupts are masked, at most one request is kept for each source.
        self._masked_requests: dict[object, tuple[Handler, object, bool]] = {}
        # A hard handler runs in interrupt context, and a soft one from the scheduler. Each is queued with its argument.
        self._hard_queue: deque[tuple[Handler, object]] = deque()
        self._soft_queue: deque[tuple[Handler, object]] = deque()
        self._ready_threads: deque[Callable[[], None]] = deque()  # Each entry runs one thread for a time slice.
        self._in_hard_handler = self._in_soft_handler = False

    def close(self) -> None:
        """Discard the pending handlers and accept no new ones, because the board has stopped."""
        self._board_running = self.pending = False
        self.armed.clear()
        for waiting in (self._masked_requests, self._hard_queue, self._soft_queue, self._ready_threads):
            waiting.clear()

    def after(self, nanos: float, action: Callable[[], None]) -> None:
        """Schedule an event of a peripheral. It does not happen if the board stops first."""
        self._circuit.after(nanos, lambda: action() if self._board_running else None)

    def trigger(self, source: object, handler: Handler, argument: object, *, hard: bool = False) -> None:
        """Raise an interrupt. A soft one is lost if the scheduler's queue is full."""
        if self._masked:
            self._masked_requests[source] = handler, argument, hard
        elif hard and self._board_running:
            self._hard_queue.append((handler, argument))
            self.pending = True
        else:
            self.schedule(handler, argument)

    def schedule(self, handler: Handler, argument: object) -> bool:
        """Queue a soft handler, and return whether there was room."""
        if len(self._soft_queue) == _SOFT_QUEUE_DEPTH:
            return False
        if self._board_running:
            self._soft_queue.append((handler, argument))
            self.pending = True
        return True

    def schedule_thread(self, turn: Callable[[], None]) -> None:
        """Queue a thread that is ready. The main thread calls ``turn`` where it would run a handler."""
        self._ready_threads.append(turn)
        self.pending = True

    def preempt_thread(self) -> None:
        """If a second thread is running, suspend it at the next point where a handler could run."""
        self.pending = self.pending or self.suspend_thread is not None

    def mask(self, masked: bool) -> bool:
        """Disable or enable interrupts, and return whether they were disabled before."""
        before, self._masked = self._masked, masked
        if not masked:
            raised, self._masked_requests = self._masked_requests, {}
            for source, (handler, argument, hard) in raised.items():
                self.trigger(source, handler, argument, hard=hard)
        return before

    def serve(self) -> None:
        """Run the pending handlers, one at a time. Only a hard handler can interrupt another."""
        if not self.pending or self._in_hard_handler:
            return
        if self.suspend_thread:
            self.suspend_thread(0)
            return
        for _ in range(len(self._ready_threads)):
            self.pending = False
            self._ready_threads.popleft()()
        while self._hard_queue:
            self._in_hard_handler = True
            try:
                self._call_handler(*self._hard_queue.popleft())
            finally:
                self._in_hard_handler = False
        for _ in range(0 if self._in_soft_handler else len(self._soft_queue)):
            self._in_soft_handler = True
            try:
                self._call_handler(*self._soft_queue.popleft())
            finally:
                self._in_soft_handler = False
        self.pending = bool(self._hard_queue or self._soft_queue or self._ready_threads)

    def wait(self, nanos: float) -> None:
        """Let time pass, and run each handler when it is due."""
        if self.suspend_thread:
            self.suspend_thread(nanos)
            return
        circuit = self._circuit
        end = circuit.now + nanos
        while circuit.now < end and (self.armed or self.pending):
            self.serve()
            can_run = not self._in_hard_handler and (
                self._hard_queue or self._ready_threads or (self._soft_queue and not self._in_soft_handler)
            )
            if circuit.now < end and not can_run:
                circuit.advance_to_next_event(end)
        if circuit.now <= end:
            circuit.advance(end - circuit.now)
        self.serve()

    def _call_handler(self, handler: Handler, argument: object) -> None:
        self.served += 1
        self._circuit.advance(_HANDLER_NANOS)
        try:
            handler(argument)
        except Exception as error:
            self.on_error(error)
