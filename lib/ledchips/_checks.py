"""Argument checks whose messages give the allowed range."""

# The types that count as an integer. bool is listed because on a board it is not a subclass of int.
INTS = (int, bool)


def integer(name: str, value: int, low: int, high: int) -> int:
    """Return ``value`` if it is an int from ``low`` to ``high``."""
    if not isinstance(value, INTS):
        raise TypeError("%s must be an int, %d..%d" % (name, low, high))
    if not low <= value <= high:
        raise ValueError("%s must be %d..%d, not %d" % (name, low, high, value))
    return value


def number(name: str, value: float, low: float, high: float) -> float:
    """Return ``value`` if it is a number from ``low`` to ``high``."""
    if not (isinstance(value, INTS) or isinstance(value, float)):  # noqa: SIM101
        raise TypeError("%s must be a number, %g..%g" % (name, low, high))
    # The limits are widened slightly, so that a value equal to a limit passes despite single-precision rounding.
    if not low * 0.99999 <= value <= high * 1.00001:
        raise ValueError("%s must be %g..%g, not %g" % (name, low, high, value))
    return value


def index(name: str, value: int, size: int) -> int:
    """Return ``value`` as an index from 0 to ``size - 1``. A negative value counts from the end."""
    if not isinstance(value, INTS):
        raise TypeError("%s must be an int, 0..%d" % (name, size - 1))
    if not -size <= value < size:
        raise IndexError("%s must be 0..%d, not %d" % (name, size - 1, value))
    return value + size if value < 0 else value
