"""Which pins of an RP2040 or RP2350 can serve its two SPI blocks and its two I2C blocks."""

BLOCKS = (0, 1)
ROLES = {"SPI": ("sck", "mosi", "miso"), "I2C": ("scl", "sda")}

# The pin functions repeat along the GPIO numbers. Each role maps to a mask and to one value for each block.
# A pin can take the role for a block if ``gpio & mask`` equals that block's value.
_GPIO_PATTERNS = {
    "miso": (0b1011, (0, 8)),
    "sck": (0b1011, (2, 10)),
    "mosi": (0b1011, (3, 11)),
    "sda": (0b11, (0, 2)),
    "scl": (0b11, (1, 3)),
}


def can_serve(gpio: int, block: int, role: str) -> bool:
    """Return whether a pin can take a role, such as "sck" or "sda", for that block."""
    mask, values = _GPIO_PATTERNS[role]
    return gpio & mask == values[block]
