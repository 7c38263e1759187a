"""What a driver offers to the layers above it, besides its public calls. ``LedDriver.outputs`` loads it."""

from ledchips._compat import const
from ledchips.bus import RELEASED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Protocol

    from ledchips.bus import Link

    class Budget(Protocol):
        """Limits the total current of the channels in ``range(start, stop)``."""

        start: int
        stop: int
        max_lit: int  # How many of the channels may be fully on while the rest are dark.

        def dim_for_codes(self, codes: bytes | bytearray) -> bool:
            """Dim the driver's levels to stay within the limit under both the present current codes and ``codes``.

            The caller holds the bus's lock. Return whether a current rises. If so, the driver sends the levels.
            """


class Outputs:
    """Describes a driver's level buffer: its layout, and the light and current that a level gives.

    :param link: The driver's link. ``is_open`` is False if the driver was already released.
    :param settle: Waits until the LEDs show what was last sent.
    :param levels: The buffer that ``show()`` sends. Whoever writes it must keep to levels that the chip can take.
    :param offsets: None if ``levels`` has one byte a channel. Otherwise each channel has two bytes, high byte first,
        and ``offsets[channel]`` is their position in ``levels``.
    :param share: Returns the fraction of the full output that a level gives, 0 to 1. If several levels give 1, only
        the lowest of them may be written.
    :param at_once: Whether a ``show()`` changes all channels at the same moment.
    :param mirrored: Whether the levels are broadcast, so that the number of chips that show them is unknown.
    :param budgets: The current budgets. Before changing a current, the driver calls each one's ``dim_for_codes``.
    :param channels_per_chip: The number of channels on one chip.
    :param current_codes: The current codes that the user has set, chip after chip. With k codes for each chip, a chip's
        channel n uses code n % k. The driver keeps the array up to date, and ``set_brightness`` does not change it.
    :param milliamps_of: Returns the current that a code gives at the highest level.
    :param max_level: The driver's ``max_level``.
    """

    def __init__(
        self,
        link: "Link",
        settle: "Callable[[], None]",
        levels: bytearray,
        offsets: "Sequence[int] | None",
        share: "Callable[[int], float]",
        at_once: bool,
        mirrored: bool,
        budgets: "list[Budget]",
        channels_per_chip: int,
        current_codes: bytearray,
        milliamps_of: "Callable[[int], float]",
        max_level: int,
    ) -> None:
        self._link, self._settle = link, settle
        self.is_open = link is not RELEASED
        self.levels = levels
        self.offsets = offsets
        self.share = share
        self.at_once = at_once
        self.mirrored = mirrored
        self.budgets = budgets
        self.channels_per_chip = channels_per_chip
        self.current_codes = current_codes
        self.milliamps_of = milliamps_of
        self.max_level = max_level

    def settle(self) -> None:
        """Wait until the LEDs show what was last sent."""
        with self._link.lock:
            self._settle()

    def defer(self, action: "Callable[[], None]") -> bool:
        """If a handler has interrupted a use of the bus, have ``action`` called after that use, and return True."""
        lock = self._link.lock
        if lock.held and action not in lock.deferred:
            lock.deferred.append(action)
        return lock.held
