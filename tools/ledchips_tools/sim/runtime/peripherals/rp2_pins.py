"""Which pins of an RP2040 or RP2350 can serve its two SPI blocks and its two I2C blocks."""

BLOCKS = (0, 1)
ROLES = {"SPI": ("sck", "mosi", "miso"), "I2C": ("scl", "sda")}

# The pins' functions repeat. For each role, these are a mask and the value of ``gpio & mask`` for each block.
_PATTERNS = {
    "miso": (0b1011, (0, 8)),
    "sck": (0b1011, (2, 10)),
    "mosi": (0b1011, (3, 11)),
    "sda": (0b11, (0, 2)),
    "scl": (0b11, (1, 3)),
}


def can_serve(gpio: int, block: int, role: str) -> bool:
    """Return whether a pin can take a role, such as "sck" or "sda", for that block."""
    mask, values = _PATTERNS[role]
    return gpio & mask == values[block]
