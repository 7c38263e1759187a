"""Parses the command line's faults, and injects them into the chip models at the right time."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ledchips_tools.errors import UserError
from ledchips_tools.sim.chips.base import Model, Scope
from ledchips_tools.sim.rig import MODELS, Rig, chip_type
from ledchips_tools.sim.runtime.clock import Clock

BROWNOUT = "brownout"
BROWNOUT_SECONDS = 0.1

_SECONDS_PATTERN = r"\s*(\d+\.?\d*|\.\d+)\s*s?\s*"
_FAULT_SPEC = re.compile(
    rf"(?:(?P<chip>[a-z]\w*):)?(?P<name>[a-z][a-z-]*)(?::(?P<target>-?\d{{1,9}}))?(?:@{_SECONDS_PATTERN}(?:-{_SECONDS_PATTERN})?)?"
)
_FAULT_DESCRIPTIONS = {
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
    """One fault of one kind of chip. ``scope`` says whether ``target`` is a channel, a chip or the bus."""

    chip: str
    name: str
    scope: Scope
    target: int

    def __str__(self) -> str:
        words = _FAULT_DESCRIPTIONS.get(self.name, self.name)
        return words if self.scope == "bus" else f"{self.scope} {self.target}: {words}"


class FaultSpec(NamedTuple):
    """The arguments of ``Simulator.inject``."""

    chip: str
    fault: str
    target: int
    at: float
    until: float | None


def parse_fault(spec: str, models: Mapping[str, Model], likely: Collection[str]) -> FaultSpec:
    """Parse ``[CHIP:]FAULT[:NUMBER][@START[-END]]``.

    CHIP defaults to the one chip that has the fault. If ``likely`` names any of the ``models``, only those count.
    """
    match = _FAULT_SPEC.fullmatch(spec.strip().lower())
    if not match:
        raise UserError(f"--fault {spec}: write [CHIP:]FAULT[:NUMBER][@START[-END]], such as open:5@2 or hot:0@1-3")
    chip, name, target, start, end = match.groups()
    if chip is None:
        candidates = {chip: model for chip, model in models.items() if chip in likely} or models
        chips = [chip for chip, model in candidates.items() if ("reset" if name == BROWNOUT else name) in model.FAULTS]
        if not chips:
            known = dict.fromkeys(fault for model in candidates.values() for fault in model.FAULTS)
            raise UserError(f"--fault {spec}: the {' or '.join(candidates)} has only {', '.join([*known, BROWNOUT])}")
        if len(chips) > 1:
            raise UserError(f"--fault {spec}: say which chip, as in {chips[0]}:{spec}; it fits {', '.join(chips)}")
        chip = chips[0]
    return FaultSpec(chip, name, int(target or 0), float(start or 0), None if end is None else float(end))


class FaultError(ValueError):
    """A fault was requested before the rig was known, and the rig turns out not to allow it."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


class FaultInjector:
    """Starts and ends faults, also on chips that the script has yet to construct.

    ``active`` lists the faults that the models have at present, and changes in place.
    """

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self.active: list[Fault] = []
        self._rig = rig
        self._clock = clock
        # Two injections of one fault may overlap in time, so each fault has a count of those in force.
        self._injection_counts: Counter[Fault] = Counter()
        self._unchecked_faults: list[Fault] = []  # The faults that check() has yet to compare with the rig.
        rig.on_add.append(self._on_model_added)
        rig.on_remove.append(self._on_model_removed)

    def inject(self, fault: Fault, at: float | None, until: float | None) -> None:
        now = self._clock.seconds
        start = now if at is None else at
        if not now <= start < math.inf:
            raise ValueError(f"the fault cannot start at {start:g} s: it is now {now:g} s")
        if fault.name == BROWNOUT:
            fault = fault._replace(name="reset")
            until = start + BROWNOUT_SECONDS if until is None else until
        if until is not None and not until > start:
            raise ValueError(f"the fault must end after it starts at {start:g} s, not at {until:g} s")
        self._unchecked_faults.append(fault)
        self._clock.at(start, lambda: self._change_injection_count(fault, +1))
        if until is not None:
            self._clock.at(until, lambda: self._change_injection_count(fault, -1))

    def heal(self, fault: Fault) -> None:
        fault = fault._replace(name="reset") if fault.name == BROWNOUT else fault
        self._change_injection_count(fault, -self._injection_counts[fault])

    def make_fault(self, chip: str, name: str, target: int, *, rig_is_final: bool) -> Fault:
        """Return a ``Fault`` after checking it against as much of the rig as is known."""
        key, models = chip.upper(), self._rig.models
        model_fault = "reset" if name == BROWNOUT else name
        if key in models and rig_is_final:
            models[key].check_fault(model_fault, target)
        elif chip_type(key) not in MODELS or (rig_is_final and not self._rig.from_script):
            raise ValueError(self._unknown_chip_message(key))
        faults = MODELS[chip_type(key)].FAULTS
        if model_fault not in faults:
            raise ValueError(f"the {chip_type(key)} has no fault {name!r}; it has {', '.join(faults)}")
        if target < 0:
            raise ValueError(f"{name} takes a {faults[model_fault]} from 0 up, not {target}")
        return Fault(key, name, faults[model_fault], target)

    def check(self) -> None:
        """Raise ``FaultError`` if a requested fault does not fit the rig. A chip yet to be added is checked later."""
        faults, self._unchecked_faults = self._unchecked_faults, []
        for fault in faults:
            if self._rig.from_script and fault.chip not in self._rig.models:
                self._unchecked_faults.append(fault)
            elif problem := self._mismatch_message(fault):
                raise FaultError(fault, problem)

    def _mismatch_message(self, fault: Fault) -> str | None:
        """Return why the rig cannot have this fault, or None if it can."""
        if fault.chip not in self._rig.models:
            return self._unknown_chip_message(fault.chip)
        try:
            self._rig.models[fault.chip].check_fault(fault.name, fault.target)
        except ValueError as error:
            return str(error)
        return None

    def _unknown_chip_message(self, key: str) -> str:
        if self._rig.from_script:
            return f"there is no chip {key}, only {', '.join(MODELS)}"
        return f"{self._rig.name} declares no {key}, only {', '.join(self._rig.models)}"

    def _change_injection_count(self, fault: Fault, change: int) -> None:
        self._injection_counts[fault] = max(0, self._injection_counts[fault] + change)
        self._set_fault_on_model(fault, self._injection_counts[fault] > 0)

    def _set_fault_on_model(self, fault: Fault, present: bool) -> None:
        if present and fault not in self.active and not self._mismatch_message(fault):
            self.active.append(fault)
            self._rig.models[fault.chip].inject(fault.name, fault.target)
        elif not present and fault in self.active:
            self.active.remove(fault)
            self._rig.models[fault.chip].heal(fault.name, fault.target)

    def _on_model_added(self, key: str) -> None:
        for fault, count in self._injection_counts.items():
            if fault.chip == key:
                self._set_fault_on_model(fault, count > 0)

    def _on_model_removed(self, key: str) -> None:
        for fault in [fault for fault in self.active if fault.chip == key]:
            self._set_fault_on_model(fault, False)
