"""Faults to inject, and how the command line spells them."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ledchips_tools.errors import UserError
from ledchips_tools.sim.chips.base import Model, Scope

BROWNOUT = "brownout"
BROWNOUT_SECONDS = 0.1

_TIME = r"\s*(\d+\.?\d*|\.\d+)\s*s?\s*"
_SPEC = re.compile(
    rf"(?:(?P<chip>[a-z]\w*):)?(?P<name>[a-z][a-z-]*)(?::(?P<target>-?\d{{1,9}}))?(?:@{_TIME}(?:-{_TIME})?)?"
)
_WORDS = {
    "open": "open LED",
    "short": "shorted LED",
    "ground": "short to ground",
    "overvoltage": "output voltage too high",
    "overheat": "overheated",
    "reset": "brown-out",
    "power-off": "switched off",
    "reference": "reference fault",
    "supply": "weak supply",
    "pwm": "PWM inputs cut",
    "flip": "flipped bit",
    "latch": "stray latch edge",
    "sdo-high": "SDO stuck high",
    "sdo-low": "SDO stuck low",
}


class Fault(NamedTuple):
    """One fault of one kind of chip. ``scope`` says what ``target`` counts."""

    chip: str
    name: str
    scope: Scope
    target: int

    def __str__(self) -> str:
        words = _WORDS.get(self.name, self.name)
        return words if self.scope == "bus" else f"{self.scope} {self.target}: {words}"


class Plan(NamedTuple):
    """The arguments of ``Simulator.inject``."""

    chip: str
    fault: str
    target: int
    at: float
    until: float | None


def parse_fault(spec: str, models: Mapping[str, Model], likely: Collection[str]) -> Plan:
    """Read ``[CHIP:]FAULT[:NUMBER][@START[-END]]``. Without a chip, it is the one of ``likely`` with that fault."""
    match = _SPEC.fullmatch(spec.strip().lower())
    if not match:
        raise UserError(f"--fault {spec}: write [CHIP:]FAULT[:NUMBER][@START[-END]], such as open:5@2 or hot:0@1-3")
    chip, name, target, start, end = match.groups()
    if chip is None:
        scripted = {chip: model for chip, model in models.items() if chip in likely} or models
        chips = [chip for chip, model in scripted.items() if ("reset" if name == BROWNOUT else name) in model.FAULTS]
        if not chips:
            known = dict.fromkeys(fault for model in scripted.values() for fault in model.FAULTS)
            raise UserError(f"--fault {spec}: the {' or '.join(scripted)} has only {', '.join([*known, BROWNOUT])}")
        if len(chips) > 1:
            raise UserError(f"--fault {spec}: say which chip, as in {chips[0]}:{spec}; it fits {', '.join(chips)}")
        chip = chips[0]
    return Plan(chip, name, int(target or 0), float(start or 0), None if end is None else float(end))
