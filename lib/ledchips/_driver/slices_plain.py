"""The loops that store a buffer in a slice. ``raw`` holds ``count`` items of ``width`` bytes, low byte first."""

from array import array

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


def find_largest(raw: "bytes | bytearray", count: int, width: int) -> int:
    """Return the position of the largest item. In a tie, the first wins."""
    items = list(raw if width == 1 else array("H", raw))
    return items.index(max(items))


def store_clamped(count: int, raw: "bytes | bytearray", levels: bytearray, start: int, top: int) -> None:
    """Store one-byte items as levels, each limited to ``top``. The first item goes to channel ``start``.

    A higher level is never stored, even for a moment, because a handler's ``show()`` could send it.
    """
    part = bytes(raw)
    for level in range(top + 1, 256):
        part = part.replace(bytes((level,)), bytes((top,)))
    levels[start : start + count] = part


def store_wide(
    levels: bytearray, raw: "bytes | bytearray", offsets: "Sequence[int]", start: int, count: int, width: int
) -> None:
    """Store the items as 16-bit levels, high byte first. The first item goes to channel ``start``."""
    for item in range(count):
        at = offsets[start + item]
        levels[at] = raw[2 * item + 1] if width == 2 else 0
        levels[at + 1] = raw[width * item]
