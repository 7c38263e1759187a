"""The optional settings that say how a chip's LEDs are arranged and coloured. Only the simulator's views read them."""

import re
from typing import Any, NamedTuple

from ledchips_tools.wiring.settings import Setting, is_int_between, one_of

Colour = tuple[int, int, int]

COLOURS: dict[str, Colour] = {
    "red": (255, 34, 21),
    "orange": (255, 90, 0),
    "amber": (255, 128, 0),
    "yellow": (255, 215, 0),
    "green": (20, 255, 70),
    "cyan": (0, 230, 255),
    "blue": (40, 100, 255),
    "purple": (170, 60, 255),
    "pink": (255, 70, 170),
    "white": (255, 255, 255),
    "warm white": (255, 205, 140),
}
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_MAX_LAMP_NAME_LENGTH = 24
MAX_LEDS = 64 * 24


class ChipDefaults(NamedTuple):
    """A chip's number of channels, and how its LEDs are drawn by default. Each chip has its own colour."""

    channels: int
    order: str
    colour: Colour


CHIP_DEFAULTS = {
    "BD2808": ChipDefaults(24, "RGB", COLOURS["white"]),
    "BD18377": ChipDefaults(12, "W", COLOURS["red"]),
    "BD18378": ChipDefaults(12, "W", COLOURS["amber"]),
    "STP1612PW05": ChipDefaults(16, "W", (90, 168, 255)),
}


class Label(NamedTuple):
    """The name and the colour of one lamp."""

    name: str = ""
    colour: Colour | None = None


class Look(NamedTuple):
    """How the LEDs of one kind of chip are arranged and coloured. Where a field is ``None``, the script decides."""

    order: str | None = None
    shape: str | tuple[int, int] | None = None
    leds: int | None = None
    columns: bool | None = None
    serpentine: bool | None = None
    corner: str | None = None
    colour: Colour | None = None
    lamps: tuple[Label, ...] = ()

    @classmethod
    def from_settings(cls, values: dict[str, Any]) -> "Look":
        """Build a ``Look`` from values that the settings in ``LOOK`` have accepted."""
        lamps = tuple(filter(None, map(_parse_label, values.get("lamps", ()))))
        return cls(**values)._replace(colour=_parse_colour(values.get("colour")), lamps=lamps)

    @property
    def implied_order(self) -> str | None:
        """The colour order, which is "W" if the file gives no order but gives the LEDs a colour."""
        return self.order or ("W" if self.colour or any(lamp.colour for lamp in self.lamps) else None)

    @property
    def led_count(self) -> int | None:
        """The number of LEDs, if the settings give it."""
        return self.shape[0] * self.shape[1] if isinstance(self.shape, tuple) else self.leds

    def find_conflict(self, chip: str, chips: int) -> tuple[str, str] | None:
        """Return a setting that conflicts with another or needs more channels than there are, and the reason."""
        for key in ("columns", "serpentine", "corner"):
            if getattr(self, key) is not None and not isinstance(self.shape, tuple):
                return key, f"is for a matrix; add {chip}_SHAPE = (width, height)"
        if self.leds not in (None, self.led_count):
            return "leds", f"is {self.leds}, but {chip}_SHAPE has {self.led_count}"
        order = self.implied_order or CHIP_DEFAULTS[chip].order
        if order != "W" and self._replace(order=None).implied_order:
            return "colour" if self.colour else "lamps", f'gives a colour, but {chip}_ORDER is "{order}", not "W"'
        channels = chips * CHIP_DEFAULTS[chip].channels
        capacity = channels // len(order)
        if self.led_count and self.led_count > capacity:
            why = f'needs {self.led_count} LEDs, but {channels} channels make {capacity} with {chip}_ORDER = "{order}"'
            return "leds" if self.leds else "shape", why
        if len(self.lamps) > (self.led_count or capacity):
            return "lamps", f"lists {len(self.lamps)} lamps, but there are {self.led_count or capacity}"
        return None


def _parse_colour(value: Any) -> Colour | None:
    """Read a name, "#RRGGBB", 0xRRGGBB or three numbers. Return None for anything else, or for black."""
    if type(value) is str:
        if not re.fullmatch("#[0-9a-fA-F]{6}", value):
            return COLOURS.get(value.lower())
        value = int(value[1:], 16)
    if is_int_between(value, 0, 0xFFFFFF):
        value = tuple(value.to_bytes(3))
    three = type(value) is tuple and len(value) == 3 and all(is_int_between(part, 0, 255) for part in value)
    return value if three and any(value) else None


def _parse_label(value: Any) -> Label | None:
    match value:
        case None:
            return Label()
        case str(name) if name.isprintable() and len(name) <= _MAX_LAMP_NAME_LENGTH:
            return Label(name)
        case (str(name), colour) if _parse_label(name) and _parse_colour(colour):
            return Label(name, _parse_colour(colour))
    return None


def _is_colour_order(value: Any) -> bool:
    return (
        type(value) is str and len(value) <= 4 and any(sorted(value) == sorted(order) for order in ("RGB", "RGBW", "W"))
    )


def _is_shape(value: Any) -> bool:
    if type(value) is tuple:
        return len(value) == 2 and all(is_int_between(side, 1, MAX_LEDS) for side in value)
    return value in ("strip", "ring")


_COLOUR_FORMS = f'"#RRGGBB", (red, green, blue) or one of {", ".join(COLOURS)}'

LOOK = {
    "order": Setting('"W", or the letters of "RGB" or "RGBW" in their wired order', _is_colour_order),
    "shape": Setting('"strip", "ring" or a matrix\'s (width, height)', _is_shape),
    "leds": Setting("a number of LEDs, 1 or more", lambda value: is_int_between(value, 1, MAX_LEDS)),
    "columns": one_of(False, True),
    "serpentine": one_of(False, True),
    "corner": one_of(*_CORNERS),
    "colour": Setting(_COLOUR_FORMS, lambda value: _parse_colour(value) is not None),
    "lamps": Setting(
        f'a tuple of "name", ("name", colour) or None, a name being up to {_MAX_LAMP_NAME_LENGTH} characters '
        f"and a colour {_COLOUR_FORMS}",
        lambda value: type(value) is tuple and len(value) <= MAX_LEDS and all(map(_parse_label, value)),
    ),
}
LOOK_SETTINGS = {f"{chip}_{key.upper()}": setting for chip in CHIP_DEFAULTS for key, setting in LOOK.items()}
