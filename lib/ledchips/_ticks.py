"""A millisecond clock on every runtime."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

# Tick counters wrap around, and CircuitPython's has the shortest period, 2**29 ms. On every runtime,
# ``(later - earlier) & TICKS_MASK`` gives the elapsed milliseconds for up to six days.
TICKS_MASK = const(0x1FFFFFFF)


def ticks_source() -> "Callable[[], int]":
    """Return this runtime's ``ticks_ms`` function."""
    time = __import__("time")
    try:
        module = time if hasattr(time, "ticks_ms") else __import__("supervisor")
    except ImportError:  # CPython has neither time.ticks_ms() nor the supervisor module.
        return lambda: int(time.monotonic_ns() // 1_000_000)
    ticks_ms: Callable[[], int] = module.ticks_ms
    return ticks_ms
