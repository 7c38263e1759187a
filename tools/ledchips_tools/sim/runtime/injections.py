"""Faults in time: when each is in force, also on a chip that the script has yet to construct."""

import math
from collections import Counter

from ledchips_tools.sim.faults import BROWNOUT, BROWNOUT_SECONDS, Fault
from ledchips_tools.sim.rig import MODELS, Rig, kind_of
from ledchips_tools.sim.runtime.clock import Clock


class FaultError(ValueError):
    """A fault that was asked for in advance does not fit the rig that came."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


class Injections:
    """``in_force`` holds the faults that a model has now, and changes in place."""

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self.in_force: list[Fault] = []
        self._rig = rig
        self._clock = clock
        self._spans: Counter[Fault] = Counter()  # they may overlap; a fault lasts until the last of them ends
        self._unchecked: list[Fault] = []
        rig.on_fit.append(self._on_fit)
        rig.on_remove.append(self._on_remove)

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
        self._unchecked.append(fault)
        self._clock.at(start, lambda: self._count(fault, +1))
        if until is not None:
            self._clock.at(until, lambda: self._count(fault, -1))

    def heal(self, fault: Fault) -> None:
        fault = fault._replace(name="reset") if fault.name == BROWNOUT else fault
        self._count(fault, -self._spans[fault])

    def describe(self, chip: str, name: str, target: int, *, rig_is_final: bool) -> Fault:
        """Check a fault as far as the rig is known."""
        key, models = chip.upper(), self._rig.models
        acting = "reset" if name == BROWNOUT else name
        if key in models and rig_is_final:
            models[key].check_fault(acting, target)
        elif kind_of(key) not in MODELS or (rig_is_final and not self._rig.from_script):
            raise ValueError(self._absent(key))
        faults = MODELS[kind_of(key)].FAULTS
        if acting not in faults:
            raise ValueError(f"the {kind_of(key)} has no fault {name!r}; it has {', '.join(faults)}")
        if target < 0:
            raise ValueError(f"{name} takes a {faults[acting]} from 0 up, not {target}")
        return Fault(key, name, faults[acting], target)

    def check(self) -> None:
        """Raise ``FaultError`` for a fault that the rig, as it now is, can never have."""
        faults, self._unchecked = self._unchecked, []
        for fault in faults:
            if self._rig.from_script and fault.chip not in self._rig.models:
                self._unchecked.append(fault)
            elif problem := self._problem(fault):
                raise FaultError(fault, problem)

    def _problem(self, fault: Fault) -> str | None:
        if fault.chip not in self._rig.models:
            return self._absent(fault.chip)
        try:
            self._rig.models[fault.chip].check_fault(fault.name, fault.target)
        except ValueError as error:
            return str(error)
        return None

    def _absent(self, key: str) -> str:
        if self._rig.from_script:
            return f"there is no chip {key}, only {', '.join(MODELS)}"
        return f"{self._rig.name} declares no {key}, only {', '.join(self._rig.models)}"

    def _count(self, fault: Fault, change: int) -> None:
        self._spans[fault] = max(0, self._spans[fault] + change)
        self._apply(fault, self._spans[fault] > 0)

    def _apply(self, fault: Fault, present: bool) -> None:
        if present and fault not in self.in_force and not self._problem(fault):
            self.in_force.append(fault)
            self._rig.models[fault.chip].inject(fault.name, fault.target)
        elif not present and fault in self.in_force:
            self.in_force.remove(fault)
            self._rig.models[fault.chip].heal(fault.name, fault.target)

    def _on_fit(self, key: str) -> None:
        for fault, spans in self._spans.items():
            if fault.chip == key:
                self._apply(fault, spans > 0)

    def _on_remove(self, key: str) -> None:
        for fault in [fault for fault in self.in_force if fault.chip == key]:
            self._apply(fault, False)
