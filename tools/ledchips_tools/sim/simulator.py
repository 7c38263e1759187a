"""A simulated board with its chips, for the command line and for users' own tests."""

import math
import os
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from ledchips_tools.sim import diagnostics
from ledchips_tools.sim.chips.base import Model
from ledchips_tools.sim.circuit import Circuit, Violation
from ledchips_tools.sim.faults import Fault, FaultInjector
from ledchips_tools.sim.introspect import warnings
from ledchips_tools.sim.introspect.analysis import ScriptAnalysis
from ledchips_tools.sim.introspect.constructors import ConstructorTracker
from ledchips_tools.sim.rig import Rig
from ledchips_tools.sim.runtime import hints
from ledchips_tools.sim.runtime.clock import Clock
from ledchips_tools.sim.runtime.controller import Controller
from ledchips_tools.sim.runtime.inputs import TAP_SECONDS, Inputs
from ledchips_tools.sim.runtime.network.sockets import LOOPBACK, Sockets
from ledchips_tools.wiring import Wiring, load_wiring
from ledchips_tools.wiring.mcus import MCUS

File = str | os.PathLike[str]


class _DefaultBoardName(str):
    """The type of the default ``board`` argument, so that the default can be told from an explicit ``"pico"``."""


_DEFAULT_BOARD = _DefaultBoardName("pico")


def _model_property(name: str) -> Any:
    def model(self: "Simulator") -> Model:
        if name not in self.models:
            verb = "has constructed" if self.rig.from_script else "declares"
            raise AttributeError(f"{self.wiring.path} {verb} no {name}")
        return self.models[name]

    return property(model, doc=f"The model of the rig's {name}.")


class Simulator:
    """Inside its ``with`` block, ``wiring`` and the runtime's modules can be imported and drive the chip models.

    ``board`` is the name of a bundled wiring file or the path of one. Without ``board``, the rig starts as ``pico``,
    and ``run`` then chooses a rig to suit the script. ``listen`` is the board's IPv4 address. With ``pin_level``, the
    library's own loops make every edge, which gives the same results far more slowly.
    """

    bd2808 = _model_property("BD2808")
    bd18377 = _model_property("BD18377")
    bd18378 = _model_property("BD18378")
    stp1612pw05 = _model_property("STP1612PW05")
    bd81849 = _model_property("BD81849")
    eeprom = _model_property("EEPROM")

    def __init__(
        self, board: File | Wiring | None = _DEFAULT_BOARD, *, listen: str = LOOPBACK, pin_level: bool = False
    ) -> None:
        self.circuit = Circuit()
        self.rig = Rig(self.circuit)
        self._clock = Clock(self.circuit)
        self._sockets = Sockets(self._clock, listen)
        self._inputs = Inputs(self.circuit)
        self._fault_injector = FaultInjector(self.rig, self._clock)
        self._light_detector = diagnostics.LightDetector(self.circuit, self.rig)
        self._constructor_tracker = ConstructorTracker(
            self.circuit, self.rig, self._inputs, self._on_driver_chips_added
        )
        self._controller = Controller(
            self._clock, self.rig, self._inputs, self._constructor_tracker, self._sockets, pin_level=pin_level
        )
        self._posted_actions: deque[Callable[[], object]] = deque()
        self._chooses_rig_from_script = board is None or board is _DEFAULT_BOARD
        # False while the script may still decide the rig. Faults and button pins cannot be fully checked until then.
        self._rig_is_final = not self._chooses_rig_from_script
        self._in_callback = False
        self._run_summary: diagnostics.RunSummary | None = None
        self.models = self.rig.models
        self.strips, self.matrices = self._constructor_tracker.strips, self._constructor_tracker.matrices
        board = _DEFAULT_BOARD if board is None else board
        self.rig.load(board if isinstance(board, Wiring) else load_wiring(board), from_script=False)

    @classmethod
    def for_script(
        cls, script: File, board: File | Wiring | None = None, *, listen: str = LOOPBACK, pin_level: bool = False
    ) -> Self:
        """Return a simulator that already has the rig which ``run`` would choose."""
        simulator = cls(board, listen=listen, pin_level=pin_level)
        simulator._select_rig(Path(script))
        return simulator

    def __enter__(self) -> Self:
        if self._controller.is_on:
            raise RuntimeError("this Simulator is already in use")
        self._controller.start()
        return self

    def __exit__(self, kind: object = None, *_: object) -> None:
        self._controller.close()
        if kind is None and not self._rig_is_final:
            self._fault_injector.check()

    @property
    def wiring(self) -> Wiring:
        return self.rig.wiring

    @property
    def seconds(self) -> float:
        """The virtual time since power-up."""
        return self._clock.seconds

    @property
    def violations(self) -> list[Violation]:
        """Everything that the chips have seen which their datasheets forbid."""
        return self.circuit.violations

    @property
    def faults(self) -> list[Fault]:
        """The faults in force. The list changes in place."""
        return self._fault_injector.active

    @property
    def wifi_password(self) -> str | None:
        """The password that the Wi-Fi network asks for. With None, the default, any password is accepted."""
        return self._controller.access_point.password

    @wifi_password.setter
    def wifi_password(self, password: str | None) -> None:
        self._controller.access_point.password = password

    # Running

    def run(self, script: File, seconds: float | None = None) -> bool:
        """Run a board script. Return True if it ended by itself, or False if ``seconds`` ran out first.

        An exception from the script propagates. A second run restarts the controller; the chips keep their state.
        """
        if not self._controller.is_on:
            raise RuntimeError("run() needs an open simulator: with Simulator(...) as sim")
        if self._clock.is_running:
            raise RuntimeError("a script is already running")
        if seconds is not None and not seconds > 0:
            raise ValueError(f"seconds must be above 0, not {seconds}")
        analysis = self._select_rig(Path(script))
        self._run_summary = None
        self._fault_injector.check()
        self._light_detector.restart()
        self._run_summary = diagnostics.RunSummary(
            self.circuit,
            self.rig,
            self._constructor_tracker,
            self._inputs,
            self.faults,
            analysis.identifiers,
            "none yet",
        )
        try:
            finished = self._controller.run(analysis, seconds)
        except BaseException as error:
            self._run_summary = None  # The error already explains why nothing lit.
            self.explain(error)
            raise
        self._run_summary = self._run_summary._replace(ending="finished" if finished else "timed out")
        self._light_detector.sample()
        return finished

    def sleep(self, seconds: float) -> None:
        """Let virtual time pass. The timers and interrupts of a finished script keep running."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds must be 0 or more, not {seconds}")
        if self._in_callback:
            raise RuntimeError("time cannot pass inside a callback")
        self._controller.idle(seconds)
        self._light_detector.sample()

    def stop(self) -> None:
        """End the run when virtual time next advances. A callback or a signal handler may call this."""
        self._clock.stop()

    def pace(self) -> None:
        """From now on, let virtual time go no faster than the wall clock."""
        self._clock.pace()

    def _select_rig(self, script: Path) -> ScriptAnalysis:
        analysis = ScriptAnalysis(script)
        if self._chooses_rig_from_script:
            beside = script.with_name("wiring.py")
            if beside.is_file() or "wiring" in analysis.imports or analysis.has_no_constructors:
                wiring, from_script = load_wiring(beside if beside.is_file() else _DEFAULT_BOARD), False
            else:
                wiring, from_script = Wiring(script, analysis.mcu, analysis.runtime, {}, ""), True
            if from_script or wiring != self.wiring:
                self.rig.load(wiring, from_script=from_script)
            self._rig_is_final = True
        return analysis

    def _on_driver_chips_added(self) -> None:
        self._rig_is_final = True
        self._call_guarded(self._fault_injector.check)

    # Callbacks

    def at(self, seconds: float, action: Callable[[], object]) -> None:
        """Call ``action`` once, ``seconds`` after power-up. If ``action`` raises, so does the run."""
        self._clock.at(self._checked_time(seconds, "the call"), lambda: self._call_guarded(action))

    def every(self, seconds: float, action: Callable[[], object]) -> None:
        """Call ``action`` at that interval of virtual time. If it raises, so does the run."""
        if not 0 < seconds < math.inf:
            raise ValueError(f"seconds must be above 0, not {seconds}")

        def on_interval() -> None:
            while self._posted_actions:
                self._call_guarded(self._posted_actions.popleft())
            self._call_guarded(action)

        self._clock.every(seconds, on_interval)

    def post(self, action: Callable[[], object]) -> None:
        """Queue ``action`` to run before the next callback of ``every``. No other method is thread-safe."""
        self._posted_actions.append(action)

    def on_chip(self, callback: Callable[[str], object]) -> None:
        """Call ``callback`` with the key of each chip in the rig, and of each chip added later, before it is used."""

        def on_add(key: str) -> None:
            if key in self.rig.chips:
                callback(key)

        self.rig.on_add.append(on_add)
        for key in list(self.rig.chips):
            callback(key)

    def on_listen(self, callback: Callable[[str], None]) -> None:
        """Call ``callback`` with a string such as ``"127.0.0.1, TCP port 8080"`` whenever the script binds a socket."""
        self._sockets.on_bind = callback

    def _call_guarded(self, action: Callable[[], object]) -> None:
        """Call ``action``. If it raises during a run, end the run with the error, so the script cannot catch it."""
        nested, self._in_callback = self._in_callback, True
        try:
            action()
        except Exception as error:
            if not self._clock.is_running:
                raise
            self._clock.stop(error)
        finally:
            self._in_callback = nested

    def _checked_time(self, at: float | None, what: str) -> float:
        """Return ``at``, or the present time for None. Raise ``ValueError`` if ``at`` is past or not finite."""
        if at is not None and not self.seconds <= at < math.inf:
            raise ValueError(f"{what} cannot come at {at:g} s: it is now {self.seconds:g} s")
        return self.seconds if at is None else at

    # Faults

    def inject(
        self, chip: str, fault: str, target: int = 0, *, at: float | None = None, until: float | None = None
    ) -> None:
        """Start a fault on a channel or a chip, now or ``at`` a virtual time, for good or ``until`` a later one.

        ``"brownout"`` is a ``"reset"`` that ends by itself. If the script has not constructed the chip yet, the fault
        starts when it does.
        """
        checked = self._fault_injector.make_fault(chip, fault, target, rig_is_final=self._rig_is_final)
        self._fault_injector.inject(checked, at, until)

    def heal(self, chip: str, fault: str, target: int = 0) -> None:
        """End a fault now. What the chip latched stays latched."""
        self._fault_injector.heal(self._fault_injector.make_fault(chip, fault, target, rig_is_final=self._rig_is_final))

    # Buttons and knobs

    @property
    def buttons(self) -> dict[int, bool]:
        """Each pin that the script has read as a button so far, and whether it is down."""
        return self._inputs.buttons

    @property
    def knobs(self) -> dict[int, float]:
        """Each pin that the script has read as a voltage so far, and its knob's position from 0 to 1."""
        return self._inputs.knobs

    def press(self, pin: int, at: float | None = None, until: float | None = None) -> None:
        """Press a button, now or ``at`` a virtual time, for 0.1 s or ``until`` a later one."""
        start = self._checked_time(at, "the press")
        end = start + TAP_SECONDS if until is None else until
        if not end > start:
            raise ValueError(f"the press must end after it starts at {start:g} s, not at {end:g} s")
        self.hold(pin, start)
        self._clock.at(end, lambda: self._inputs.release(pin))

    def hold(self, pin: int, at: float | None = None) -> None:
        """Press a button and keep it down."""
        self._check_pin(pin)
        self._clock.at(self._checked_time(at, "the press"), lambda: self._inputs.press(pin))

    def release(self, pin: int, at: float | None = None) -> None:
        """Let go of a button."""
        self._check_pin(pin)
        self._clock.at(self._checked_time(at, "the release"), lambda: self._inputs.release(pin, all_presses=True))

    def analog(self, pin: int, value: float, at: float | None = None) -> None:
        """Turn a knob to ``value``, which is a fraction of the ADC's range from 0 to 1."""
        self._check_pin(pin)
        if not 0 <= value <= 1:
            raise ValueError(f"a knob goes from 0 to 1, not to {value:g}")
        self._clock.at(self._checked_time(at, "the turn"), lambda: self._inputs.knob_positions.update({pin: value}))

    def _check_pin(self, pin: int) -> None:
        if type(pin) is not int or pin < 0:
            raise ValueError(f"a pin is a GPIO number, not {pin!r}")
        if self._rig_is_final and pin not in MCUS[self.rig.mcu].pins:
            raise ValueError(f"the {self.rig.mcu} has no GPIO{pin}")

    # The report

    def notes(self) -> list[str]:
        """Return the report's notes: the rig's origin, the script's problems, any resets, and why nothing has lit."""
        lines = [
            *warnings.rig_origin(self.rig),
            *(words for _, words in warnings.wiring_mismatches(self.rig, self._constructor_tracker.drivers)),
            *warnings.reused_pins(self._constructor_tracker.drivers),
            *warnings.input_problems(self.rig, self._inputs),
            *self._controller.notes(),
        ]
        self._light_detector.sample()
        if (
            self._run_summary
            and not self._light_detector.lit
            and (reason := diagnostics.explain_darkness(self._run_summary))
        ):
            lines.append(reason)
        return list(dict.fromkeys(lines))

    def explain(self, error: BaseException) -> None:
        """Reword an error, if it is about something that the simulated board lacks."""
        hints.explain(error, self.wiring, self._controller.folder, from_script=self.rig.from_script)
