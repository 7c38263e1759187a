"""Parses ``--fault``, ``--press`` and ``--analog``, and schedules their events in the simulator."""

import ast
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ledchips_tools.errors import UserError
from ledchips_tools.sim.faults import FaultError, FaultSpec, parse_fault
from ledchips_tools.sim.introspect.analysis import imported_names
from ledchips_tools.sim.simulator import Simulator

_NUMBER_PATTERN = r"\s*(\d+\.?\d*|\.\d+)\s*"
_PIN_PATTERN, _TIME_PATTERN = r"\s*(?:gpio|gp|io)?(\d{1,9})\s*", rf"{_NUMBER_PATTERN}s?\s*"
_PRESS_OPTION = re.compile(rf"{_PIN_PATTERN}@{_TIME_PATTERN}(?:-{_TIME_PATTERN})?", re.IGNORECASE)
_ANALOG_OPTION = re.compile(rf"{_PIN_PATTERN}={_NUMBER_PATTERN}(%?)\s*(?:@{_TIME_PATTERN})?", re.IGNORECASE)


class ScheduledFault(NamedTuple):
    spec: str
    plan: FaultSpec


def schedule_fault(simulator: Simulator, spec: str, script: str, seconds: float) -> ScheduledFault:
    """Schedule a fault. ``script`` is the script's text, and ``seconds`` the length of the run."""
    plan = parse_fault(spec, simulator.rig.possible_models(), _possible_chip_names(script))
    with _checking_option(f"--fault {spec}", plan.at, seconds):
        simulator.inject(plan.chip, plan.fault, plan.target, at=plan.at, until=plan.until)
    return ScheduledFault(spec, plan._replace(chip=plan.chip.upper()))


def schedule_press(simulator: Simulator, spec: str, seconds: float) -> None:
    """Schedule ``PIN@START[-END]``."""
    if not (match := _PRESS_OPTION.fullmatch(spec)):
        raise UserError(f"--press {spec}: write PIN@START[-END], such as 15@1 or 15@1-1.5")
    pin, start, end = match.groups()
    with _checking_option(f"--press {spec}", float(start), seconds):
        simulator.press(int(pin), at=float(start), until=None if end is None else float(end))


def schedule_analog(simulator: Simulator, spec: str, seconds: float) -> None:
    """Schedule ``PIN=VALUE[@START]``."""
    if not (match := _ANALOG_OPTION.fullmatch(spec)):
        raise UserError(f"--analog {spec}: write PIN=VALUE[@START] with a value from 0 to 1, such as 26=0.25@2")
    pin, value, percent, start = match.groups()
    with _checking_option(f"--analog {spec}", float(start or 0), seconds):
        simulator.analog(int(pin), float(value) / (100 if percent else 1), at=float(start or 0))


def as_option_error(faults: Sequence[ScheduledFault], error: FaultError) -> UserError:
    """Return an error that names the ``--fault`` option which does not fit the script's chips."""
    place = error.fault.chip, error.fault.target
    spec = next(spec for spec, plan in faults if (plan.chip, plan.target) == place)
    return UserError(f"--fault {spec}: {error}")


def unused_fault_notes(faults: Sequence[ScheduledFault], simulator: Simulator, used: Collection[str]) -> Iterator[str]:
    """After the run, yield a line for each fault that did nothing."""
    for spec, plan in faults:
        # An EEPROM always counts as used. It is the only chip that has a model but is not in ``rig.chips``.
        on_the_bus = plan.chip in simulator.models and plan.chip not in simulator.rig.chips
        if plan.at > simulator.seconds:
            yield f"--fault {spec} never started."
        elif plan.chip not in used and not on_the_bus:
            yield f"--fault {spec} is on the {plan.chip}, which the script did not use."


@contextmanager
def _checking_option(option: str, start: float, seconds: float) -> Iterator[None]:
    """Refuse an ``option`` that would start too late, and turn a ``ValueError`` in the block into a ``UserError``."""
    if start >= seconds:
        raise UserError(f"{option}: the run ends at {seconds:g} s, before it starts; raise --seconds")
    try:
        yield
    except ValueError as error:
        raise UserError(f"{option}: {error}") from None


def _possible_chip_names(text: str) -> set[str]:
    """Split the script's imported names at the dots, and return the parts in upper case. Chip names are among them."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except SyntaxError:
        return set()
    return {part.upper() for parts, _ in imported_names(nodes) for part in parts}
