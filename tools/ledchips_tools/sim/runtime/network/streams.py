"""The stream methods that MicroPython gives its sockets."""

from collections.abc import Callable
from typing import Any

_CHUNK_BYTES = 4096


def as_bytes(data: Any) -> bytes:
    """Return the bytes of a buffer. To MicroPython a ``str`` is a buffer too, which holds UTF-8."""
    return data.encode() if isinstance(data, str) else bytes(memoryview(data))


class StreamMethods:
    """A mix-in for a class that has ``recv`` and ``send``.

    A blocking stream transfers all that was asked for. One that does not block transfers what it can, and returns
    None if that is nothing.
    """

    recv: Callable[..., bytes]
    send: Callable[..., int]

    def read(self, size: int | None = -1, /) -> bytes | None:
        return self._receive(lambda data: _CHUNK_BYTES if size is None or size < 0 else size - len(data))

    def readline(self, size: int = -1, /) -> bytes | None:
        return self._receive(lambda data: int(len(data) != size and not data.endswith(b"\n")))

    def readinto(self, buffer: Any, size: int | None = None, /) -> int | None:
        view = memoryview(buffer).cast("B")[:size]
        data = self.read(len(view))
        if data is None:
            return None
        view[: len(data)] = data
        return len(data)

    def write(self, data: Any, /, *limits: int) -> int | None:
        """``limits`` is nothing, a length, or an offset and a length."""
        offset, length = (0, *limits) if len(limits) == 1 else limits or (0, -1)
        pending = as_bytes(data)[offset:][: None if length < 0 else length]
        sent = 0
        try:
            while sent < len(pending):
                sent += self.send(pending[sent:])
        except BlockingIOError:
            return sent or None
        return sent

    def _receive(self, bytes_wanted: Callable[[bytes], int]) -> bytes | None:
        """Keep receiving until ``bytes_wanted``, given the data so far, returns 0.

        As on a board, datagrams that are already queued are joined together.
        """
        data = b""
        try:
            while (size := bytes_wanted(data)) and (part := self.recv(size)):
                data += part
        except BlockingIOError:
            return data or None
        return data
