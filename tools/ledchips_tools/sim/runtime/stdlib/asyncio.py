"""The boards' ``asyncio``: CPython's, on the virtual clock and with MicroPython's additions."""

import asyncio
import selectors
from collections.abc import Awaitable, Coroutine
from types import ModuleType
from typing import Any

from ledchips_tools.sim.runtime.clock import Clock, StopRun
from ledchips_tools.sim.runtime.network import async_streams
from ledchips_tools.sim.runtime.shims import make_module

# The event loop waits only this long at a time, because a timer, an interrupt or a packet may wake a task.
_LONGEST_WAIT_SECONDS = 0.002
_SHORTEST_WAIT_SECONDS = 20e-6  # One pass of the event loop takes at least this long.


class _VirtualTimeSelector(selectors.SelectSelector):
    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock = clock

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        self._clock.sleep(
            _LONGEST_WAIT_SECONDS
            if timeout is None
            else min(max(timeout, _SHORTEST_WAIT_SECONDS), _LONGEST_WAIT_SECONDS)
        )
        return super().select(0)


class _Task(asyncio.Task[Any]):
    awaited = False

    def add_done_callback(self, *args: Any, **options: Any) -> None:
        self.awaited = True
        super().add_done_callback(*args, **options)


class _Loop(asyncio.SelectorEventLoop):
    """As on a board, this event loop keeps unreferenced tasks alive, and notices a task's failure at once."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.tasks: set[_Task] = set()
        super().__init__(_VirtualTimeSelector(clock))

    def time(self) -> float:
        return self._clock.seconds

    def create_task(self, coro: Any, **options: Any) -> _Task:
        task = _Task(coro, loop=self, **options)
        task.add_done_callback(self._on_task_done)
        task.awaited = False
        self.tasks.add(task)
        return task

    def _on_task_done(self, task: _Task) -> None:
        self.tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) and not task.awaited and not isinstance(error, StopRun):
            self.call_exception_handler({"message": "a task failed", "exception": error, "future": task})

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        error = context.get("exception")
        if isinstance(error, Exception):
            self._clock.stop(error)


class _ThreadSafeFlag(asyncio.Event):
    async def wait(self) -> Any:
        await super().wait()
        self.clear()


async def _gather(*awaitables: Awaitable[Any], return_exceptions: bool = False) -> Any:
    return await asyncio.gather(*awaitables, return_exceptions=return_exceptions)


class Asyncio:
    """A board's ``asyncio``. It has one event loop, to which tasks can be added before it runs."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._loop = _Loop(clock)

    def module(self) -> ModuleType:
        return make_module(
            "asyncio",
            asyncio,
            run=self._run_until_complete,
            create_task=lambda coro: self._loop.create_task(coro),
            get_event_loop=lambda: self._loop,
            new_event_loop=self._new_event_loop,
            gather=_gather,
            sleep_ms=lambda millis: asyncio.sleep(millis / 1000),
            wait_for_ms=lambda awaitable, millis: asyncio.wait_for(awaitable, millis / 1000),
            ThreadSafeFlag=_ThreadSafeFlag,
            open_connection=async_streams.open_connection,
            start_server=async_streams.start_server,
        )

    def close_tasks(self) -> None:
        """Close the remaining tasks. Otherwise their ``finally`` blocks would run when they are garbage-collected."""
        while self._loop.tasks:
            coroutine: Any = self._loop.tasks.pop().get_coro()
            try:
                coroutine.close()
            except (StopRun, Exception):
                continue

    def close(self) -> None:
        self.close_tasks()
        self._loop.close()

    def _run_until_complete(self, main: Coroutine[Any, Any, Any]) -> Any:
        return self._loop.run_until_complete(main)

    def _new_event_loop(self) -> _Loop:
        if not self._loop.is_running():
            self.close()
            self._loop = _Loop(self._clock)
        return self._loop
