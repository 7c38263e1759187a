"""``const``, also on a CPython that has no ``micropython`` module."""

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


__all__ = ("const",)
