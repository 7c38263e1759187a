"""On a board a ``str`` is also a buffer of UTF-8, so it mixes with ``bytes`` in ways that CPython refuses.

The loader rewrites a script's ``+``, ``%`` and ``in`` into calls of this module, where a literal operand suggests that
``str`` and ``bytes`` may be mixed.
"""

from typing import Any

_BYTE_STRING_TYPES = (bytes, bytearray)


def _encode_if_str(value: Any) -> Any:
    return value.encode() if isinstance(value, str) else value


def add(left: Any, right: Any) -> Any:
    return left + (_encode_if_str(right) if isinstance(left, _BYTE_STRING_TYPES) else right)


def contains(item: Any, container: Any) -> bool:
    return (_encode_if_str(item) if isinstance(container, _BYTE_STRING_TYPES) else item) in container


def interpolate(template: bytes, values: Any) -> bytes:
    """Return ``template % values``. As on a board, ``%s`` takes any object, although the template is ``bytes``."""

    def as_text(value: Any) -> Any:
        return value.decode(errors="surrogateescape") if isinstance(value, _BYTE_STRING_TYPES) else value

    values = tuple(map(as_text, values)) if isinstance(values, tuple) else as_text(values)
    text: str = as_text(template) % values
    return text.encode(errors="surrogateescape")


class _MemoryViewType(type):
    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, memoryview)

    def __call__(cls, buffer: Any) -> memoryview:
        return memoryview(_encode_if_str(buffer))


class MemoryView(metaclass=_MemoryViewType):
    """The script's ``memoryview``. It returns a real ``memoryview``, and also accepts a ``str``."""
