"""The flags that ``check()`` and ``faults()`` return."""

OPEN = 0x001
SHORT = 0x002
SHORT_TO_GROUND = 0x004
HOT = 0x008
OVERHEATED = 0x010
RESET = 0x020
REFERENCE = 0x040
SUPPLY = 0x080
NO_REPLY = 0x100

_WORDS = (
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
    """Return the flags in words, such as ``"open LED, hot"``, or ``"ok"`` for 0."""
    if not 0 <= flags < 2 * NO_REPLY:
        raise ValueError("flags must be 0..511")
    return ", ".join([word for bit, word in enumerate(_WORDS) if flags >> bit & 1]) or "ok"
