"""Changes to the bits of a BD18377's or BD18378's settings. It is loaded when a setting is first changed."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    # A chip's position, a setting's index, the mask of the bits to change, and their new values.
    Change = tuple[int, int, int, int]
    Channels = int | Iterable[int] | None

_OUTPUTS = const(12)


def locate(channels: "Channels", size: int) -> "list[tuple[int, int]]":
    """Return a (chip, output) pair for each of the channels. None stands for all channels."""
    if channels is None:
        channels = range(size)
    elif isinstance(channels, _checks.INTS):
        channels = (channels,)
    return [divmod(_checks.index("channel", channel, size), _OUTPUTS) for channel in channels]


def channel_bits(channels: "Channels", size: int, split: int, *switches: "tuple[int, bool | None]") -> "list[Change]":
    """Return the changes that set or clear the channels' bits in some settings.

    Each of ``switches`` is a (setting, on) pair, and is skipped if ``on`` is None. A setting's 12 bits take two
    registers. ``split`` is the number of bits in the first register.
    """
    chosen = locate(channels, size)
    return [
        (chip, setting + output // split, 1 << output % split, -1 if on else 0)
        for setting, on in switches
        if on is not None
        for chip, output in chosen
    ]


def apply(changes: "list[Change]", settings: "list[array[int]]") -> "list[int]":
    """Change each chip's settings, and return the indexes of the settings that were touched."""
    for chip, setting, mask, bits in changes:
        settings[chip][setting] = settings[chip][setting] & ~mask | bits & mask
    return sorted({setting for _, setting, _, _ in changes})
