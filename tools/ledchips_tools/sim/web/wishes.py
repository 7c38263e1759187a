"""What a tab may ask of the rig."""

import json
from typing import NamedTuple


class Button(NamedTuple):
    pin: int
    down: bool


class Knob(NamedTuple):
    pin: int
    value: float


class Led(NamedTuple):
    """Break or mend the LED that ``channel`` is part of."""

    chip: str
    channel: int
    broken: bool


class Power(NamedTuple):
    """Brown out one chip, or mend it."""

    chip: str
    number: int
    broken: bool


class Gone(NamedTuple):
    """The tab was closed."""


Wish = Button | Knob | Led | Power | Gone


def parse(message: str | bytes) -> Wish:
    """Raise ``ValueError`` for anything that the page does not send."""
    match json.loads(message):
        case [_, bool(), *_] | [_, _, bool(), _] | ["knob", _, bool()]:
            pass  # Python would take these for numbers
        case ["button", int(pin), bool(down)]:
            return Button(pin, down)
        case ["knob", int(pin), int(value) | float(value)] if 0 <= value <= 1:
            return Knob(pin, value)
        case ["led", str(chip), int(channel), bool(broken)]:
            return Led(chip, channel, broken)
        case ["power", str(chip), int(number), bool(broken)]:
            return Power(chip, number, broken)
    raise ValueError("not a wish")
