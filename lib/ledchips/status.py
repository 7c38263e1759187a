"""The flags that ``check()`` and ``faults()`` return."""

OPEN = 0x001
"""An LED is open or missing."""
SHORT = 0x002
"""An LED is shorted."""
SHORT_TO_GROUND = 0x004
"""An output is shorted to ground."""
HOT = 0x008
"""The chip is too hot, but still works."""
OVERHEATED = 0x010
"""The chip has turned its outputs off, or has reset, because of heat."""
RESET = 0x020
"""The chip has lost its settings. Call ``restore()``."""
REFERENCE = 0x040
"""The resistor that sets the current is open or shorted."""
SUPPLY = 0x080
"""The LEDs' supply is too low."""
NO_REPLY = 0x100
"""The chip does not answer."""

_FLAG_TEXTS = (
    "open LED",
    "shorted LED",
    "short to ground",
    "hot",
    "overheated",
    "chip reset",
    "reference resistor fault",
    "weak LED supply",
    "no reply",
)


def describe(flags: int) -> str:
    """Put flags into words. It sends nothing.

    :param flags: An OR of this module's flags.
    :return: A text such as ``"open LED, hot"``, or ``"ok"`` for 0.
    :raises ValueError: If a bit is set that is not a flag.
    """
    if not 0 <= flags < 2 * NO_REPLY:
        raise ValueError("flags must be 0..511")
    return ", ".join([word for bit, word in enumerate(_FLAG_TEXTS) if flags >> bit & 1]) or "ok"
