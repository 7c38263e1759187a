"""``machine.Timer``, ``machine.WDT`` and ``machine.RTC``."""

from collections.abc import Sequence
from typing import Any

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.interrupts import Handler
from ledchips_tools.sim.runtime.peripherals import rtc
from ledchips_tools.sim.runtime.shims import integer

_ESP32_TIMER_COUNT = 4
_DEFAULT_PERIOD_TICKS = 0xFFFFFFFF
_RP2040_MAX_TIMEOUT_MILLIS = 8388
_RTC_MEMORY_BYTES = 2048


class Timer:
    """An RP2 has only software timers, whose number is -1. An ESP32 also has one object for each hardware timer."""

    ONE_SHOT, PERIODIC = 0, 1
    # A scheduled expiry fires only if this token is unchanged. init() and deinit() replace it, to cancel that expiry.
    _run_token: object = None
    _mode, _period_micros = ONE_SHOT, 0

    def __new__(cls, number: int = -1, /, **_: Any) -> "Timer":
        board = current()
        if integer(number) == -1:
            return super().__new__(cls)
        if board.mcu.is_rp2 or not 0 <= number < _ESP32_TIMER_COUNT:
            raise ValueError("Timer doesn't exist")
        timer: Timer = board.state.setdefault(f"timer{number}", super().__new__(cls))
        return timer

    def __init__(self, _number: int = -1, /, **settings: Any) -> None:
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        period: int = _DEFAULT_PERIOD_TICKS,
        tick_hz: int = 1000,
        freq: float | None = None,
        callback: Handler | None = None,
    ) -> None:
        micros = integer(period) * 1_000_000 // integer(tick_hz) if freq is None else int(1e6 / freq)
        self._mode, self._period_micros = integer(mode), max(1, micros)
        self.deinit()
        token = self._run_token = object()
        interrupts = current().interrupts

        def expire() -> None:
            if self._run_token is token and callback:
                if mode == Timer.ONE_SHOT:
                    interrupts.armed.discard(self)
                else:
                    interrupts.after(self._period_micros * 1000, expire)
                interrupts.trigger(self, callback, self)

        if callback:
            interrupts.armed.add(self)
            interrupts.after(self._period_micros * 1000, expire)

    def deinit(self) -> None:
        self._run_token = None
        current().interrupts.armed.discard(self)

    def __repr__(self) -> str:
        mode = "ONE_SHOT" if self._mode == Timer.ONE_SHOT else "PERIODIC"
        return f"Timer(mode={mode}, tick_hz=1000000, period={self._period_micros})"


class WDT:
    """The watchdog. A board has only one, and it cannot be stopped."""

    def __new__(cls, id: int = 0, timeout: int = 5000) -> "WDT":
        board = current()
        if id != 0:
            raise ValueError(f"WDT({id}) doesn't exist")
        if integer(timeout) > _RP2040_MAX_TIMEOUT_MILLIS and board.mcu.name == "RP2040":
            raise ValueError(f"timeout exceeds {_RP2040_MAX_TIMEOUT_MILLIS}")
        watchdog: WDT = board.state.setdefault("watchdog", super().__new__(cls))
        return watchdog

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        self._board, self._timeout_nanos = current(), max(timeout, 0) * 1e6
        self.feed()
        self._board.interrupts.armed.add(self)
        self._board.interrupts.after(self._timeout_nanos, self._check_timeout)

    def feed(self) -> None:
        self._last_feed_nanos = self._board.circuit.now

    def _check_timeout(self) -> None:
        remaining = self._last_feed_nanos + self._timeout_nanos - self._board.circuit.now
        if remaining < 1:
            self._board.reset("watchdog", 0)
        self._board.interrupts.after(remaining, self._check_timeout)


class RTC:
    def __init__(self, _number: int = 0, /) -> None:
        self._is_rp2 = current().mcu.is_rp2
        if not self._is_rp2:
            self.memory = self._memory

    def datetime(self, fields: Sequence[int] | None = None, /) -> tuple[int, ...] | None:
        """The fields are year, month, day, weekday, hour, minute, second and microsecond (always 0 on an RP2)."""
        if fields is None:
            seconds, micros = divmod(rtc.nanos() // 1000, 1_000_000)
            now = rtc.to_fields(seconds)
            return *now[:3], now[6], *now[3:6], 0 if self._is_rp2 else micros
        if len(fields) != 8:
            raise ValueError(f"requested length 8 but object has length {len(fields)}")
        rtc.set_time(rtc.to_seconds((*fields[:3], *fields[4:7])), 0 if self._is_rp2 else integer(fields[7]))
        return None

    def _memory(self, data: Any = None, /) -> bytes | None:
        """Read or write the memory that an ESP32 keeps through deep sleep."""
        retained = current().retained
        if data is None:
            return bytes(retained.get("RTC memory", b""))
        if len(data) > _RTC_MEMORY_BYTES:
            raise ValueError("buffer too long")
        retained["RTC memory"] = data.encode() if isinstance(data, str) else bytes(data)
        return None
