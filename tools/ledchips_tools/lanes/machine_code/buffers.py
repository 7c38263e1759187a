"""Copies a call's buffers into an emulated CPU's RAM and back, and checks the memory around them."""

import random
from collections.abc import Iterable

import numpy

from ledchips_tools.lanes.machine_code.cpu import MachineCodeError

_GUARD_BYTES = 256  # Each buffer has this much padding around it, so that an overrun can be detected.
_ALIGNMENT_BYTES = 4
# The pattern's length is prime, so that guard bytes that are copied to another offset do not match the pattern there.
_GUARD_PATTERN = random.Random(0).randbytes(4093)


def _host_address(view: memoryview) -> int:
    return int(numpy.frombuffer(view, numpy.uint8).ctypes.data)


class BufferImage:
    """A memory image of a call's buffers.

    ``data`` holds them between guard bytes. Each buffer keeps its alignment, and its overlap with any other.
    """

    def __init__(self, views: Iterable[memoryview]) -> None:
        self._offsets: dict[int, int] = {}  # Each buffer's offset in ``data``, by its address on the host.
        self._views = sorted(views, key=_host_address)
        end = host_end = 0
        for view in self._views:
            host = _host_address(view)
            # A buffer that overlaps the one before has a negative gap.
            gap = host - host_end if host < host_end else _GUARD_BYTES + (host - end) % _ALIGNMENT_BYTES
            offset = self._offsets.setdefault(host, end + gap)
            end, host_end = max(end, offset + len(view)), max(host_end, host + len(view))
        size = end + _GUARD_BYTES
        self.data = bytearray((_GUARD_PATTERN * (size // len(_GUARD_PATTERN) + 1))[:size])
        for view in self._views:
            self.data[self._slice_of(view)] = view

    def offset_of(self, view: memoryview) -> int:
        return self._offsets[_host_address(view)]

    def copy_back(self, after: bytes) -> None:
        """Copy the RAM's contents after the call into the writable buffers. Raise if any other byte has changed."""
        writable = [view for view in self._views if not view.readonly]
        expected = self.data.copy()
        for view in writable:
            expected[self._slice_of(view)] = after[self._slice_of(view)]
        if after != expected:
            stray = sum(old != new for old, new in zip(expected, after, strict=True))
            raise MachineCodeError(f"changed {stray} bytes outside its writable buffers")
        for view in writable:
            view[:] = after[self._slice_of(view)]

    def _slice_of(self, view: memoryview) -> slice:
        offset = self.offset_of(view)
        return slice(offset, offset + len(view))
