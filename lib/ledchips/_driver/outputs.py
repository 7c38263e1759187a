"""What a driver offers to the layers above it, besides its public calls. It is loaded only for them."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Protocol

    class Budget(Protocol):
        """Keeps the channels from ``start`` to before ``stop`` within a current."""

        start: int
        stop: int
        most_lit: int  # How many of them may be fully on while the rest are dark.

        def make_room(self, codes: bytes | bytearray) -> None:
            """Dim and show the channels so that they fit both the present ``current_codes`` and these."""


class Outputs:
    """Where a driver's levels lie, and what they mean.

    :param levels: The buffer that ``show()`` sends. Whoever writes it must keep to levels that the chip can take.
    :param offsets: None if ``levels`` has one byte a channel. Otherwise each channel has two bytes, high byte first,
        and this gives their place.
    :param share: Returns the part of the full output that a level gives, 0 to 1. No level above the first that gives
        1 may be written.
    :param at_once: Whether a ``show()`` changes all channels at the same moment.
    :param mirrored: Whether an unknown number of chips shows each level.
    :param budgets: The driver asks each budget in this list to make room before it changes a current.
    :param is_open: Whether the driver still had its bus when it made this object.
    :param channels_per_chip: The number of channels on one chip.
    :param current_codes: The set currents, as the same number of codes for each chip. The codes repeat along a chip's
        channels. The driver keeps this up to date, and ``set_brightness`` does not change it.
    :param milliamps_of: Returns the current that a code gives at the highest level.
    """

    def __init__(
        self,
        levels: bytearray,
        offsets: "Sequence[int] | None",
        share: "Callable[[int], float]",
        at_once: bool,
        mirrored: bool,
        budgets: "list[Budget]",
        is_open: bool,
        channels_per_chip: int,
        current_codes: bytearray,
        milliamps_of: "Callable[[int], float]",
    ) -> None:
        self.levels = levels
        self.offsets = offsets
        self.share = share
        self.at_once = at_once
        self.mirrored = mirrored
        self.budgets = budgets
        self.is_open = is_open
        self.channels_per_chip = channels_per_chip
        self.current_codes = current_codes
        self.milliamps_of = milliamps_of
