"""Interrupts and the scheduler. Handlers run where the script sleeps, loops, or reads a pin or the time."""

from collections import deque
from collections.abc import Callable
from typing import Any

from ledchips_tools.sim.circuit import Circuit

_QUEUE_DEPTH = 8
_HANDLER_NANOS = 20_000  # so that time passes even if handlers leave none to the main code

Handler = Callable[[Any], object]


def _raise(error: Exception) -> None:
    raise error


class Interrupts:
    """``armed`` holds whatever may yet interrupt. A handler's exception goes to ``on_error``."""

    def __init__(self, circuit: Circuit) -> None:
        self.armed: set[object] = set()
        self.pending = False
        self.served = 0  # how many handlers have run
        self.on_error: Callable[[Exception], None] = _raise
        self.pause: Callable[[float], None] | None = None  # while a further thread runs, hands its turn back
        self._circuit = circuit
        self._open = True
        self._masked = False
        self._raised: dict[object, tuple[Handler, object, bool]] = {}  # while masked, each source counts once
        self._hard: deque[tuple[Handler, object]] = deque()
        self._soft: deque[tuple[Handler, object]] = deque()
        self._turns: deque[Callable[[], None]] = deque()
        self._in_hard = self._in_soft = False

    def close(self) -> None:
        """The controller has stopped."""
        self._open = self.pending = False
        self.armed.clear()
        for waiting in (self._raised, self._hard, self._soft, self._turns):
            waiting.clear()

    def after(self, nanos: float, action: Callable[[], None]) -> None:
        """Like the circuit's ``after``, for hardware that stops with the controller."""
        self._circuit.after(nanos, lambda: action() if self._open else None)

    def trigger(self, source: object, handler: Handler, argument: object, *, hard: bool = False) -> None:
        """An interrupt comes. It is lost if the scheduler's queue is full."""
        if self._masked:
            self._raised[source] = handler, argument, hard
        elif hard and self._open:
            self._hard.append((handler, argument))
            self.pending = True
        else:
            self.schedule(handler, argument)

    def schedule(self, handler: Handler, argument: object) -> bool:
        """Return whether the queue had room."""
        if len(self._soft) == _QUEUE_DEPTH:
            return False
        if self._open:
            self._soft.append((handler, argument))
            self.pending = True
        return True

    def give_turn(self, turn: Callable[[], None]) -> None:
        """A further thread is ready. The main one calls ``turn`` where it would run a handler."""
        self._turns.append(turn)
        self.pending = True

    def end_turn(self) -> None:
        """Have the further thread that runs, if any, pause where it would run a handler."""
        self.pending = self.pending or self.pause is not None

    def mask(self, masked: bool) -> bool:
        """Hold interrupts back, or let them come. Return whether they were held back before."""
        before, self._masked = self._masked, masked
        if not masked:
            raised, self._raised = self._raised, {}
            for source, (handler, argument, hard) in raised.items():
                self.trigger(source, handler, argument, hard=hard)
        return before

    def serve(self) -> None:
        """Run the handlers that wait. Only a hard one can break into another."""
        if not self.pending or self._in_hard:
            return
        if self.pause:
            self.pause(0)
            return
        for _ in range(len(self._turns)):
            self.pending = False
            self._turns.popleft()()
        while self._hard:
            self._in_hard = True
            try:
                self._call(*self._hard.popleft())
            finally:
                self._in_hard = False
        for _ in range(0 if self._in_soft else len(self._soft)):
            self._in_soft = True
            try:
                self._call(*self._soft.popleft())
            finally:
                self._in_soft = False
        self.pending = bool(self._hard or self._soft or self._turns)

    def wait(self, nanos: float) -> None:
        """Let time pass, and run each handler when it is due."""
        if self.pause:
            self.pause(nanos)
            return
        circuit = self._circuit
        end = circuit.now + nanos
        while circuit.now < end and (self.armed or self.pending):
            self.serve()
            can_run = not self._in_hard and (self._hard or self._turns or (self._soft and not self._in_soft))
            if circuit.now < end and not can_run:
                circuit.advance_to_next_event(end)
        if circuit.now <= end:
            circuit.advance(end - circuit.now)
        self.serve()

    def _call(self, handler: Handler, argument: object) -> None:
        self.served += 1
        self._circuit.advance(_HANDLER_NANOS)
        try:
            handler(argument)
        except Exception as error:
            self.on_error(error)
