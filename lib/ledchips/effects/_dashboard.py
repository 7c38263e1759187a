"""The public interfaces of ``bar()`` and ``Transition``. Each imports its implementation when it is first used."""

from ledchips._compat import const, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ledchips._colour import Colour
    from ledchips.effects._palette import Palette
    from ledchips.effects._surface import Source, Surface

_bar_module: "Any" = None


def bar(
    pixels: "Surface",
    value: int,
    full: int,
    colour: "Colour | Palette",
    *,
    reverse: bool = False,
    vertical: bool = False,
    start: int = 0,
    n: "int | None" = None,
) -> None:
    """Draw a gauge: light ``value / full`` of the pixels, the last one partly, and darken the rest.

    On a matrix it fills columns from the left, or rows from the bottom. It sends only under ``auto_write``. The first
    call loads its code, and later ones allocate nothing on MicroPython.

    :param pixels: A ``Pixels``, a ``Matrix`` or a ``Layer``.
    :param value: The reading, as an int. It is clamped to the range from 0 to ``full``.
    :param full: The reading that lights the whole bar, as an int of 1 or more.
    :param colour: A colour, or a ``Palette``. A palette runs from its first entry at the bar's empty end to its last
        at the full end, so a pixel keeps its colour whatever the reading.
    :param reverse: Whether the bar grows from the other end.
    :param vertical: Whether it fills the rows of a matrix rather than its columns.
    :param start: The lowest-numbered pixel, column or row that the bar covers. Pixels outside the bar are left alone.
    :param n: The bar's length in pixels, columns or rows. The default is all from ``start`` on. A bar that passes the
        last pixel continues at pixel 0, as an arc of a ring may.
    :raises TypeError: If ``value`` or ``full`` is not an int.
    :raises ValueError: If ``full``, ``start``, ``n`` or the colour is out of range.
    """
    global _bar_module
    if _bar_module is None:
        _bar_module = load("ledchips.effects._bar")
    _bar_module.draw(pixels, value, full, colour, reverse, vertical, start, n)


class Transition:
    """A fade from the present picture to another, which takes a given time whatever the frame rate.

    Making one sends nothing, and allocates two copies of the frame. Its methods allocate nothing on MicroPython.

    :param pixels: The ``Pixels``, ``Matrix`` or ``Layer`` to draw on.
    :raises TypeError: If ``pixels`` is none of those.
    """

    def __init__(self, pixels: "Surface") -> None:
        from ledchips.effects._crossfade import Crossfade

        self._crossfade = Crossfade(pixels)

    def start(self, target: "Colour | Source", millis: int) -> None:
        """Begin a fade from the present picture. It replaces any running fade, and it draws and sends nothing.

        :param target: A colour as an int, a tuple or a list. Or a picture of the same size: a ``Layer``, a ``Pixels``,
            a ``Matrix``, or a buffer of bytes in the order R, G, B, W. It is copied, so it may be changed afterwards.
        :param millis: The duration in milliseconds, from 0 to 86,400,000, which is a day.
        :raises ValueError: If ``millis`` or the colour is out of range, or the picture has another size. A running
            fade then goes on.
        """
        self._crossfade.start(target, millis)

    def update(self) -> bool:
        """Draw the picture for this moment. It sends only under ``auto_write``.

        :return: True while the fade is running. The call that draws the exact target returns False, so show the
            pixels after that call too. Later calls draw nothing and return False.
        """
        return self._crossfade.update()
