"""Checks a user's buffer before it is passed to a viper loop. Those loops count in bytes and check no bounds."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BYTE_STRINGS = (bytes, bytearray)
_BUFFERS = (bytes, bytearray, memoryview)


def as_bytes(buffer: "Any") -> "Any":
    """Return a buffer in a form whose ``len()`` is its size in bytes, or None if it is not a buffer of bytes."""
    if buffer.__class__ in _BYTE_STRINGS:
        return buffer
    if buffer.__class__ is not memoryview:
        if not isinstance(buffer, _BUFFERS):
            return None
        buffer = memoryview(buffer)  # A subclass could override __len__(), but a view has the true length.
    try:
        # MicroPython has no memoryview.itemsize, but this comparison raises if the items are wider than a byte.
        _ = buffer == b""
    except NotImplementedError:
        return None
    if hasattr(buffer, "nbytes"):  # Only CPython's memoryview has ``nbytes`` and ``format``.
        if buffer.nbytes != len(buffer):
            return None
        if buffer.format != "B":
            return bytes(buffer)  # Signed bytes are read as unsigned, as viper reads them.
    return buffer
