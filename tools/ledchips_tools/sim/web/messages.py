"""The commands that the page sends to the simulator."""

import json
from typing import NamedTuple


class Button(NamedTuple):
    pin: int
    down: bool


class Knob(NamedTuple):
    pin: int
    value: float


class LedFault(NamedTuple):
    """Break or mend the LED that ``channel`` is part of."""

    chip: str
    channel: int
    broken: bool


class PowerFault(NamedTuple):
    """Hold one chip in reset as a brown-out does, or release it."""

    chip: str
    number: int
    broken: bool


class Pause(NamedTuple):
    paused: bool


class Restart(NamedTuple):
    """Run the script again from power-up."""


class TabClosed(NamedTuple):
    """The server queues this command itself when a tab's connection closes."""


Command = Button | Knob | LedFault | PowerFault | Pause | Restart | TabClosed


def parse(message: str | bytes) -> Command:
    """Return the command in a message. Raise ``ValueError`` for a message that the page would never send."""
    match json.loads(message):
        case ["pause", bool(paused)]:
            return Pause(paused)
        case ["restart"]:
            return Restart()
        case [_, bool(), *_] | [_, _, bool(), _] | ["knob", _, bool()]:
            pass  # Refuse a bool in place of a number, since the int() patterns below would accept it.
        case ["button", int(pin), bool(down)]:
            return Button(pin, down)
        case ["knob", int(pin), int(value) | float(value)] if 0 <= value <= 1:
            return Knob(pin, value)
        case ["led", str(chip), int(channel), bool(broken)]:
            return LedFault(chip, channel, broken)
        case ["power", str(chip), int(number), bool(broken)]:
            return PowerFault(chip, number, broken)
    raise ValueError("not a command of the page")
