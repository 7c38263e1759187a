"""Viper's pointers on CPython. Unlike the real ones, they raise on an access outside their buffer."""

import ctypes
import functools
import inspect
import struct
from array import array
from collections.abc import Callable
from types import FunctionType
from typing import Any, ClassVar
from unittest.mock import patch

from ledchips_tools.sim.runtime.board import current
from ledchips_tools.sim.runtime.shims import integer

BUILTINS = ("ptr", "ptr8", "ptr16", "ptr32", "uint")
_WORD_MASK, _SIGN_BIT = 0xFFFF_FFFF, 0x8000_0000
_BUFFER_BASE = 0x2000_0000  # Every buffer appears to start at this simulated address.


class _Address(int):
    """An address that remembers which buffer it points into, even after pointer arithmetic."""

    memory: memoryview
    start: int  # The memory's first byte is at this address.

    def _moved_to(self, value: int) -> "_Address":
        address = _Address(value)
        address.memory, address.start = self.memory, self.start
        return address

    def __add__(self, other: int) -> "_Address":
        return self._moved_to(int.__add__(self, other))

    __radd__ = __add__

    def __sub__(self, other: int) -> int:
        difference = int.__sub__(self, other)
        return difference if isinstance(other, _Address) else self._moved_to(difference)


def uint(value: Any) -> int:
    if isinstance(value, ptr):
        return value.address
    return value if isinstance(value, _Address) else integer(value) & _WORD_MASK


def _cast_to_int(value: Any) -> int:
    """Cast to a signed 32-bit word, as viper's ``int`` does. It neither parses nor rounds."""
    return _to_int32(int(value.address if isinstance(value, ptr) else integer(value)))


def _to_int32(word: int) -> int:
    return (word + _SIGN_BIT & _WORD_MASK) - _SIGN_BIT


def _address_of(target: Any) -> int:
    if isinstance(target, str):
        target = target.encode()
    if not isinstance(target, bytes | bytearray | memoryview | array):
        return uint(target)
    memory = memoryview(target).cast("B")
    address = _Address(_BUFFER_BASE + _offset_in_buffer(memory))
    address.memory, address.start = memory, int(address)
    return address


def _offset_in_buffer(view: memoryview) -> int:
    """Return a view's offset in its underlying buffer, so that addresses in two views of one buffer can be compared.

    A read-only or empty view gives 0.
    """
    whole = memoryview(view.obj)
    if view.readonly or view.nbytes in (0, whole.nbytes):
        return 0
    return ctypes.addressof(ctypes.c_char.from_buffer(view)) - ctypes.addressof(ctypes.c_char.from_buffer(whole))


class ptr:
    """Points into a buffer or, made from a plain number, at the board's registers."""

    __slots__ = ("_buffer_address", "_memory", "address")
    _FORMAT: ClassVar[struct.Struct] = struct.Struct("B")

    def __init__(self, target: Any) -> None:
        self.address = _address_of(target)
        self._memory = self.address.memory if isinstance(self.address, _Address) else None
        self._buffer_address = self.address.start if isinstance(self.address, _Address) else 0

    def _checked_offset(self, memory: memoryview, index: int) -> int:
        size = self._FORMAT.size
        offset = int(self.address) - self._buffer_address + index * size
        if (self._buffer_address + offset) % size or not 0 <= offset <= len(memory) - size:
            raise IndexError(f"viper access of {size} bytes at {offset} in a buffer of {len(memory)}")
        return offset

    def __getitem__(self, index: int) -> int:
        if self._memory is None:
            return _to_int32(current().load(self.address + index * self._FORMAT.size))
        value: int = self._FORMAT.unpack_from(self._memory, self._checked_offset(self._memory, index))[0]
        return _to_int32(value)

    def __setitem__(self, index: int, value: int) -> None:
        value &= (1 << 8 * self._FORMAT.size) - 1
        if self._memory is None:
            current().store(self.address + index * self._FORMAT.size, value)
        else:
            self._FORMAT.pack_into(self._memory, self._checked_offset(self._memory, index), value)


class ptr8(ptr):
    __slots__ = ()


class ptr16(ptr):
    __slots__ = ()
    _FORMAT = struct.Struct("<H")


class ptr32(ptr):
    __slots__ = ()
    _FORMAT = struct.Struct("<I")


def _with_int_cast(function: Any) -> Callable[..., Any]:
    """Return a copy of a function in which ``int`` is viper's cast.

    A function captures its module's built-ins when it is created, so they are patched only for that moment.
    """
    scope = function.__globals__
    with patch.dict(scope, __builtins__=function.__builtins__ | {"int": _cast_to_int}):
        return FunctionType(function.__code__, scope, closure=function.__closure__)


def _convert_result(result: Any, kind: Any) -> Any:
    """Convert a result to its annotated type.

    Viper does not mix ``bool`` and ``int``. A board refuses a mismatch at compile time. This shim refuses it when the
    function returns.
    """
    if kind not in (int, uint, bool):
        return result
    if result is not None and isinstance(result, bool) != (kind is bool):
        raise TypeError(f"return expected {kind.__name__!r} but got {'int' if kind is bool else 'bool'!r}")
    return (_cast_to_int if kind is int else kind)(result or 0)


def convert_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """Convert the arguments and the result to their annotated types, as a call into viper does."""
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    annotations = inspect.get_annotations(function, eval_str=True)
    kinds = [annotations.get(name, object) for name in names]
    kinds = [_cast_to_int if kind is int else kind for kind in kinds]
    result_kind = annotations.get("return")
    body = _with_int_cast(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if len(arguments) != len(kinds):
            raise TypeError(f"function takes {len(kinds)} positional arguments but {len(arguments)} were given")
        result = body(*(value if kind is object else kind(value) for kind, value in zip(kinds, arguments, strict=True)))
        return _convert_result(result, result_kind)

    return call
