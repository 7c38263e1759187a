"""Changes to the bits of a BD18377's or BD18378's settings. It is loaded by the first of them."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    # A chip, a setting, the bits to change and their new values
    Change = tuple[int, int, int, int]
    Channels = int | Iterable[int] | None

_OUTPUTS = const(12)


def places(channels: "Channels", size: int) -> "list[tuple[int, int]]":
    """Return the chip and the output of one channel, of several, or for None of all."""
    if channels is None:
        channels = range(size)
    elif isinstance(channels, int):
        channels = (channels,)
    return [divmod(_checks.index("channel", channel, size), _OUTPUTS) for channel in channels]


def switches(channels: "Channels", size: int, split: int, *pairs: "tuple[int, bool | None]") -> "list[Change]":
    """Return the changes that set or clear the channels' bits in pairs of registers. None changes nothing."""
    chosen = places(channels, size)
    return [
        (chip, setting + output // split, 1 << output % split, -1 if on else 0)
        for setting, on in pairs
        if on is not None
        for chip, output in chosen
    ]


def apply(changes: "list[Change]", settings: "list[array[int]]") -> "list[int]":
    """Change each chip's settings, and return which are concerned."""
    for chip, setting, mask, bits in changes:
        settings[chip][setting] = settings[chip][setting] & ~mask | bits & mask
    return sorted({setting for _, setting, _, _ in changes})
