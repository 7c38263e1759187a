"""A simulated board with its chips, for the command line and for users' own tests."""

import math
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any, Self
from unittest.mock import patch

from ledchips_tools.sim.chips.base import Model
from ledchips_tools.sim.circuit import Circuit, Violation
from ledchips_tools.sim.faults import BROWNOUT, BROWNOUT_SECONDS, Fault
from ledchips_tools.sim.rig import attach
from ledchips_tools.sim.script.clock import Clock
from ledchips_tools.sim.script.loader import beside, execute
from ledchips_tools.sim.script.modules import installed
from ledchips_tools.sim.script.sockets import LOOPBACK, Sockets
from ledchips_tools.sim.script.tasks import Tasks
from ledchips_tools.sim.script.wifi import wifi_modules
from ledchips_tools.sim.shims import Board
from ledchips_tools.wiring import Wiring, load_wiring
from ledchips_tools.wiring.text import read_python


def _chip(name: str) -> Any:
    def model(self: "Simulator") -> Model:
        if name not in self.models:
            raise AttributeError(f"{self.wiring.path} declares no {name}")
        return self.models[name]

    return property(model, doc=f"The model of the rig's {name}.")


class Simulator:
    """Inside its ``with`` block, ``wiring`` and the runtime's modules can be imported and drive the chip models.

    ``board`` is the name of a bundled wiring file or the path of one. ``listen`` is the board's IPv4 address.
    """

    bd2808 = _chip("BD2808")
    bd18377 = _chip("BD18377")
    bd18378 = _chip("BD18378")
    stp1612pw05 = _chip("STP1612PW05")
    bd81849 = _chip("BD81849")
    eeprom = _chip("EEPROM")

    def __init__(self, board: str | os.PathLike[str] | Wiring = "pico", *, listen: str = LOOPBACK) -> None:
        self.wiring = board if isinstance(board, Wiring) else load_wiring(board)
        self.circuit = Circuit()
        self.models = attach(self.circuit, self.wiring)
        self._clock = Clock(self.circuit)
        self._sockets = Sockets(self._clock, listen)
        self._faults: dict[Fault, int] = {}  # how many injections of each are in force
        self._stack: ExitStack | None = None
        self._provided: set[str] = set()
        self._ran = False

    def __enter__(self) -> Self:
        if self._stack:
            raise RuntimeError("this Simulator is already in use")
        self._boot()
        return self

    def __exit__(self, *_: object) -> None:
        if self._stack:
            stack, self._stack = self._stack, None
            stack.close()

    @property
    def seconds(self) -> float:
        """The virtual time since power-up."""
        return self._clock.seconds

    @property
    def violations(self) -> list[Violation]:
        """Everything that the chips have seen which their datasheets forbid."""
        return self.circuit.violations

    def run(self, script: str | os.PathLike[str], seconds: float | None = None) -> bool:
        """Run a board script. Return True if it ended by itself, or False if ``seconds`` ran out first.

        The script's own exception is raised. A second run restarts the controller; the chips keep their state.
        """
        if not self._stack:
            raise RuntimeError("run() needs an open simulator: with Simulator(...) as sim")
        if seconds is not None and not seconds > 0:
            raise ValueError(f"seconds must be above 0, not {seconds}")
        path = Path(script)
        text = read_python(path)
        if self._ran:
            self.__exit__()
            self._boot()
        self._ran = True
        with beside(path, self._clock, self._provided), self._clock.running(seconds):
            try:
                execute(text, str(path), ModuleType("__main__"), self._clock)
            except SystemExit as error:
                if error.code:
                    raise
            finally:
                self._tasks.drop()
            self._clock.check()
            return True
        return False

    def sleep(self, seconds: float) -> None:
        """Let virtual time pass."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds must be 0 or more, not {seconds}")
        self.circuit.advance(seconds * 1e9)

    def inject(
        self, chip: str, fault: str, target: int = 0, *, at: float | None = None, until: float | None = None
    ) -> None:
        """Start a fault on a channel or a chip, now or ``at`` a virtual time, for good or ``until`` a later one.

        ``"brownout"`` is a ``"reset"`` that ends by itself.
        """
        start = self.seconds if at is None else at
        if fault == BROWNOUT and until is None:
            until = start + BROWNOUT_SECONDS
        found = self._fault(chip, fault, target)
        if not self.seconds <= start < math.inf:
            raise ValueError(f"the fault cannot start at {start:g} s: it is now {self.seconds:g} s")
        if until is not None and not until > start:
            raise ValueError(f"the fault must end after it starts at {start:g} s, not at {until:g} s")
        self._at(start, lambda: self._count(found, +1))
        if until is not None:
            self._at(until, lambda: self._count(found, -1))

    def heal(self, chip: str, fault: str, target: int = 0) -> None:
        """End a fault now. What the chip latched stays latched."""
        found = self._fault(chip, fault, target)
        self._count(found, -self._faults.get(found, 0))

    def _fault(self, chip: str, fault: str, target: int) -> Fault:
        if chip.upper() not in self.models:
            raise ValueError(f"{self.wiring.path.name} declares no {chip.upper()}, only {', '.join(self.models)}")
        model, name = self.models[chip.upper()], "reset" if fault == BROWNOUT else fault
        model.check_fault(name, target)
        return Fault(chip.upper(), name, model.FAULTS[name], target)

    def _at(self, seconds: float, action: Callable[[], None]) -> None:
        if seconds <= self.seconds:
            action()
        else:
            self.circuit.after(seconds * 1e9 - self.circuit.now, action)

    def _count(self, fault: Fault, change: int) -> None:
        """Spans of one fault may overlap; it lasts until the last of them ends."""
        before, model = self._faults.get(fault, 0), self.models[fault.chip]
        if before + change > 0:
            self._faults[fault] = before + change
            if not before:
                model.inject(fault.name, fault.target)
        elif self._faults.pop(fault, 0):
            model.heal(fault.name, fault.target)

    def _boot(self) -> None:
        with ExitStack() as stack:
            self._tasks = Tasks(self._clock)
            stack.callback(self._tasks.close)
            before = dict(sys.modules)
            stack.enter_context(Board(self.circuit, mcu=self.wiring.mcu, runtime=self.wiring.runtime))
            self._notice_sleeps(stack)
            modules = wifi_modules(self.wiring.runtime, self._sockets)
            modules["asyncio"] = modules["uasyncio"] = self._tasks.module()
            modules["select"] = modules["uselect"] = self._sockets.select_module()
            modules["wiring"] = ModuleType("wiring")
            stack.enter_context(installed(modules))
            stack.enter_context(self._sockets.patched())
            self._provided = {name for name, module in sys.modules.items() if module and before.get(name) is not module}
            self._provided.add("socket")
            execute(self.wiring.source(), str(self.wiring.path), modules["wiring"], self._clock)
            self._stack = stack.pop_all()

    def _notice_sleeps(self, stack: ExitStack) -> None:
        def noticed(sleep: Callable[[float], None], unit: float) -> Callable[[float], None]:
            def call(length: float) -> None:
                sleep(length)
                self._clock.rest(length * unit)

            return call

        time = sys.modules["time"]
        for name, unit in (("sleep", 1), ("sleep_ms", 1e-3), ("sleep_us", 1e-6)):
            if hasattr(time, name):
                stack.enter_context(patch.object(time, name, noticed(getattr(time, name), unit)))
