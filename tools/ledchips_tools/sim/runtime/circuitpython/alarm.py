"""``alarm``: light and deep sleep, ended by the time or by a button."""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from ledchips_tools.sim.runtime.board import Board, current
from ledchips_tools.sim.runtime.circuitpython.pins import Pin, PinOwner
from ledchips_tools.sim.runtime.shims import make_module
from ledchips_tools.sim.runtime.stdlib import time

_RP2_SLEEP_MEMORY_BYTES, _ESP32_SLEEP_MEMORY_BYTES = 256, 4096


class TimeAlarm:
    def __init__(self, *, monotonic_time: float | None = None, epoch_time: int | None = None) -> None:
        if (monotonic_time is None) == (epoch_time is None):
            raise ValueError("Supply one of monotonic_time or epoch_time")
        now = time.monotonic()
        self.monotonic_time = now + epoch_time - time.time() if epoch_time is not None else monotonic_time or 0
        if self.monotonic_time < now:
            raise ValueError("Time is in the past.")


class PinAlarm:
    def __init__(self, pin: Pin, value: bool, edge: bool = False, pull: bool = False) -> None:
        self.pin, self.value, self.edge = pin, bool(value), edge


Alarm = TimeAlarm | PinAlarm


class _WakePins(PinOwner):
    """Claims the alarms' pins during a sleep. Each pin acts as a button that wakes the board when pressed."""

    def __init__(self, alarms: Sequence[PinAlarm]) -> None:
        self._claim(*(alarm.pin for alarm in alarms))
        self._alarms = alarms
        board = current()
        for alarm in alarms:
            board.make_input(alarm.pin.gpio, int(not alarm.value))
            board.inputs.watch(alarm.pin.gpio)
        self._awaiting_release = [alarm for alarm in alarms if alarm.edge]

    def triggered(self) -> PinAlarm | None:
        """Return an alarm whose pin is at its waking level. An edge alarm's pin must have been idle first."""
        active = [alarm for alarm in self._alarms if current().circuit.wire(alarm.pin.gpio).level == alarm.value]
        self._awaiting_release = [alarm for alarm in self._awaiting_release if alarm in active]
        return next((alarm for alarm in active if alarm not in self._awaiting_release), None)


def _sleep_until_alarm(alarms: Sequence[Alarm]) -> Alarm:
    """Sleep until one of the alarms triggers, and return that alarm."""
    if not all(isinstance(alarm, Alarm) for alarm in alarms):
        raise TypeError("Expected a kind of Alarm")
    timers = [alarm for alarm in alarms if isinstance(alarm, TimeAlarm)]
    if len(timers) > 1:
        raise ValueError("Only one alarm.time alarm can be set.")
    board = current()
    seconds = timers[0].monotonic_time - time.monotonic() if timers else math.inf
    with _WakePins([alarm for alarm in alarms if isinstance(alarm, PinAlarm)]) as pins:
        board.light_sleep(seconds * 1e9, until=pins.triggered)
        alarm = board.sleep_memory["wake alarm"] = pins.triggered() or timers[0]
    return alarm


def light_sleep_until_alarms(*alarms: Alarm) -> Alarm | None:
    return _sleep_until_alarm(alarms) if alarms else None


def exit_and_deep_sleep_until_alarms(*alarms: Alarm, preserve_dios: Sequence[object] = ()) -> NoReturn:
    board = current()
    board.release_pins()
    board.state.pop("claimed pins", None)  # On a board, the script's objects have freed their pins before sleep begins.
    _sleep_until_alarm(alarms)
    board.reset("deep sleep", 0)


def modules(board: Board) -> dict[str, ModuleType]:
    """Return the package and its submodules by name."""

    def get_attribute(name: str) -> Alarm | None:
        if name != "wake_alarm":
            raise AttributeError(f"module 'alarm' has no attribute {name!r}")
        return board.sleep_memory.get("wake alarm")

    size = _RP2_SLEEP_MEMORY_BYTES if board.mcu.is_rp2 else _ESP32_SLEEP_MEMORY_BYTES
    package = make_module(
        "alarm",
        time=make_module("alarm.time", TimeAlarm=TimeAlarm),
        pin=make_module("alarm.pin", PinAlarm=PinAlarm),
        sleep_memory=board.sleep_memory.setdefault("bytes", bytearray(size)),
        light_sleep_until_alarms=light_sleep_until_alarms,
        exit_and_deep_sleep_until_alarms=exit_and_deep_sleep_until_alarms,
        __getattr__=get_attribute,
    )
    return {"alarm": package, "alarm.time": package.time, "alarm.pin": package.pin}
