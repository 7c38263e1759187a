"""The effects that change the present picture."""

from ledchips import _checks
from ledchips._compat import const
from ledchips.effects import _loops
from ledchips.effects._surface import commit, get_frame, require_int, row_width, source_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips.effects._surface import Source, Surface

_FULL_AMOUNT = const(256)  # The arguments ``keep`` and ``amount`` are in 256ths.


def fade(pixels: "Surface", keep: int) -> None:
    """Dim the picture, so that each component becomes ``c * keep >> 8``. It sends only under ``auto_write``.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param keep: The share to keep, from 0 for black to 256 for no change.
    :raises ValueError: If ``keep`` is out of range.
    """
    frame = get_frame(pixels, True)
    _loops.mix.fade(frame, len(frame), _checks.integer("keep", keep, 0, _FULL_AMOUNT))
    commit(pixels)


def blend(pixels: "Surface", other: "Source", amount: int) -> None:
    """Move the picture part of the way toward another. It sends only under ``auto_write``.

    Each component becomes ``c * (256 - amount) + other * amount >> 8``. With any amount above 0 it moves at least
    one step, so that repeated calls arrive at ``other``.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param other: A ``Pixels``, a ``Matrix`` or a ``Layer`` with as many pixels of the same kind, or a buffer of bytes
        in the order R, G, B, W, row after row.
    :param amount: From 0 for no change to 256 for a copy of ``other``.
    :raises ValueError: If ``amount`` is out of range, or ``other`` has another size.
    """
    frame, bpp = get_frame(pixels, True), pixels.bpp
    _checks.integer("amount", amount, 0, _FULL_AMOUNT)
    goal = source_bytes("other", other, len(frame) // bpp, bpp)
    if amount:
        _loops.mix.blend(frame, goal, len(frame), amount)
    commit(pixels)


def blur(pixels: "Surface", amount: int = 256) -> None:
    """Share each pixel's colour with its neighbours. It sends only under ``auto_write``.

    The total of each colour stays the same, except for what flows into a gap of a matrix. A matrix is blurred across
    and then down.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param amount: From 0 for no change to 256, at which each neighbour gets a quarter. It acts in steps of 4.
    :raises ValueError: If ``amount`` is out of range.
    """
    frame, bpp = get_frame(pixels, True), pixels.bpp
    share = (_checks.integer("amount", amount, 0, _FULL_AMOUNT) + 3) // 4
    size, row_bytes = len(frame), row_width(pixels, len(frame) // bpp) * bpp
    _loops.mix.blur(frame, size, row_bytes, bpp, share)
    if row_bytes < size:
        _loops.mix.blur(frame, size, size, row_bytes, share)
    commit(pixels)


def scroll(pixels: "Surface", by: int, down: int = 0) -> None:
    """Move the picture, so that what leaves one edge comes back at the other. It sends only under ``auto_write``.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param by: The pixels to move along a strip, or to the right on a matrix. It may be negative.
    :param down: The rows to move down on a matrix. It may be negative.
    :raises TypeError: If a distance is not an int.
    """
    frame, bpp = get_frame(pixels, True), pixels.bpp
    size, width = len(frame), row_width(pixels, len(frame) // bpp)
    row_bytes = width * bpp
    by, down = require_int("by", by) % width, require_int("down", down) % (size // row_bytes)
    if by:
        _loops.mix.rotate(frame, size, row_bytes, by * bpp, bpp)
    if down:
        _loops.mix.rotate(frame, size, size, down * row_bytes, bpp)
    commit(pixels)
