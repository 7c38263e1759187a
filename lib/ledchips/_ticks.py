"""A millisecond clock on every runtime."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

# The ticks wrap, soonest on CircuitPython. ``(later - earlier) & TICKS_MASK`` is right for up to six days.
TICKS_MASK = const(0x1FFFFFFF)


def ticks_source() -> "Callable[[], int]":
    """Return this runtime's ``ticks_ms`` function."""
    time = __import__("time")
    try:
        module = time if hasattr(time, "ticks_ms") else __import__("supervisor")
    except ImportError:  # CPython has neither.
        return lambda: int(time.monotonic_ns() // 1_000_000)
    ticks_ms: Callable[[], int] = module.ticks_ms
    return ticks_ms
