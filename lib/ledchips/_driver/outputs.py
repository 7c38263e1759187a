"""What a driver offers to the layers above it, besides its public calls. It is loaded only for them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Protocol

    class Budget(Protocol):
        """Keeps the channels from ``start`` to before ``stop`` within a current."""

        start: int
        stop: int
        most_lit: int  # how many of them may be fully on while the rest are dark

        def make_room(self, milliamps: Callable[[int], float]) -> None:
            """Dim and show the channels so that they fit both their present full currents and these."""


class Outputs:
    """``levels`` is the buffer that ``show()`` sends. Whoever writes it must keep to levels that the chip can take.

    It has a byte a channel if ``offsets`` is None. Otherwise each channel has two, high byte first, at its offset.
    ``share(level)`` is the part of the full output that a level gives, 0 to 1; no level above the first that gives 1
    may be written. ``at_once`` says that a ``show()`` changes all channels at the same moment, and ``mirrored`` that
    an unknown number of chips shows each level. The driver heeds the ``budgets`` that are put in that list.
    ``is_open`` says that, when it was asked for this, the driver had not been released.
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
    ) -> None:
        self.levels = levels
        self.offsets = offsets
        self.share = share
        self.at_once = at_once
        self.mirrored = mirrored
        self.budgets = budgets
        self.is_open = is_open
