"""Where a board's buffers and strings differ from CPython's, whose types cannot be changed.

The loader rewrites a script's ``x[i] = v`` to ``store_target(x)[i] = v``, and ``x.name`` to
``check_attribute(x, "name").name`` if the name is in ``CHECKED_ATTRIBUTES``.
"""

import sys
from array import array
from typing import Any

from ledchips_tools.compatibility import Problem
from ledchips_tools.compatibility.firmware import RUNTIMES, Firmware
from ledchips_tools.sim.runtime.board import current, is_active

_BUFFER_TYPES = (bytearray, memoryview, array)
_INTEGER_FORMATS = "bBhHiIlLqQ"  # The lower-case formats are signed.
_CHECKED_TYPES = (str, bytes, bytearray, memoryview)  # A board's versions of these types lack some attributes.
_BOARD_MEMORYVIEW_ATTRIBUTES = {"micropython": ("hex",), "circuitpython": ("cast", "hex")}
_BYTEARRAY_ONLY_METHODS = ("append", "extend")


def missing_attributes(runtime: str, kind: type) -> set[str]:
    """Return the public attributes that one of CPython's string or buffer types has, and the firmware's lacks."""
    names = {name for name in dir(kind) if not name.startswith("_")}
    if kind is memoryview:
        return names.difference(_BOARD_MEMORYVIEW_ATTRIBUTES[runtime])
    lacking = {name for name in names if Firmware(runtime).lacks_method("str" if kind is str else "bytes", name)}
    return lacking.difference(_BYTEARRAY_ONLY_METHODS)


_MISSING_ATTRIBUTES = {
    (runtime, kind): missing_attributes(runtime, kind) for runtime in RUNTIMES for kind in _CHECKED_TYPES
}
CHECKED_ATTRIBUTES = frozenset[str]().union(*_MISSING_ATTRIBUTES.values())


def check_attribute(owner: Any, name: str) -> Any:
    """Return ``owner``. If a board's version of its type lacks the attribute, report the script's line."""
    if type(owner) in _CHECKED_TYPES and is_active() and name in _MISSING_ATTRIBUTES[current().runtime, type(owner)]:
        board, caller = current(), sys._getframe(1)
        message = f"{RUNTIMES[board.runtime]} has no {type(owner).__name__}.{name}"
        board.on_problem(Problem(caller.f_code.co_filename, caller.f_lineno, message))
    return owner


def store_target(container: Any) -> Any:
    """Return ``container``, wrapped in a ``_TruncatingBuffer`` if it is a buffer."""
    return _TruncatingBuffer(container) if type(container) in _BUFFER_TYPES else container


class _TruncatingBuffer:
    """Wraps a buffer, so that storing too large an integer acts as on a board.

    MicroPython keeps the integer's low bits. CircuitPython raises an error.
    """

    __slots__ = ("_buffer",)

    def __init__(self, buffer: Any) -> None:
        self._buffer = buffer

    def __getitem__(self, index: Any) -> Any:
        return self._buffer[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self._buffer[index] = value
        except (ValueError, OverflowError):
            with memoryview(self._buffer) as view:
                size, item_format = view.itemsize, view.format
            on_micropython = is_active() and current().runtime == "micropython"
            if not (on_micropython and isinstance(value, int) and item_format in _INTEGER_FORMATS):
                raise
            low_bytes = (value % 256**size).to_bytes(size)
            self._buffer[index] = int.from_bytes(low_bytes, signed=item_format.islower())
