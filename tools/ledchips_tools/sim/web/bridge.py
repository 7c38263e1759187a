"""Connects the simulator to the page: publishes each frame, and applies the commands that tabs send."""

import itertools
from collections.abc import Sequence

from rich.text import Text

from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.controls import ButtonState, RunControls
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.web import snapshot
from ledchips_tools.sim.web.messages import Button, Command, Knob, LedFault, Pause, PowerFault, Restart, TabClosed
from ledchips_tools.sim.web.server import Server

_MAX_LINE_LENGTH = 1000
_RUN_NUMBERS = itertools.count(1)


class WebBridge:
    """Links the simulator to the web server. Every method runs on the simulator's thread."""

    def __init__(
        self, simulator: Simulator, buttons: ButtonState, controls: RunControls, server: Server, titles: tuple[str, str]
    ) -> None:
        self._simulator, self._buttons, self._server, self._titles = simulator, buttons, server, titles
        self._controls = controls
        self._snapshot = snapshot.Snapshot(run=next(_RUN_NUMBERS))
        self._panels: dict[str, Panel] = {}
        self._sent_layouts: object = None

    def log(self, kind: str, text: str) -> None:
        """Add lines to the page's console. ``kind`` is "note", "error", or "print" for the script's own output."""
        self._snapshot = self._snapshot.with_lines(
            kind, [line[:_MAX_LINE_LENGTH] for line in Text.from_ansi(text).plain.split("\n")]
        )
        self._server.publish(self._snapshot)

    def show(self, frame: Frame, status: str, violations: int, violation_summary: Sequence[str]) -> None:
        self._panels = {panel.chip: panel for panel in frame.panels}
        layouts = [(panel.chip, panel.custom_layout) for panel in frame.panels]
        if layouts != self._sent_layouts:
            rig = snapshot.message(
                "rig",
                titles=self._titles,
                inputNames=self._simulator.wiring.input_names,
                boards=[snapshot.describe_board(panel) for panel in frame.panels],
            )
            self._snapshot, self._sent_layouts = self._snapshot._replace(rig=rig), layouts
        state = snapshot.message(
            "state",
            seconds=round(frame.seconds, 2),
            status=status,
            milliamps=round(sum(panel.milliamps for panel in frame.panels), 1),
            boards=[snapshot.describe_state(panel) for panel in frame.panels],
            buttons=sorted(self._simulator.buttons.items()),
            knobs=sorted(self._simulator.knobs.items()),
            violations=violations,
            violationSummary=violation_summary,
        )
        self._snapshot = self._snapshot._replace(state=state)
        self._server.publish(self._snapshot)

    def apply_commands(self) -> None:
        """Apply the pending commands. A command for a pin or a chip that the rig lacks is ignored."""
        for tab, command in self._server.take_commands():
            self._apply_command(tab, command)

    def _apply_command(self, tab: int, command: Command) -> None:
        match command:
            case Button(pin, down) if pin in self._simulator.buttons:
                (self._buttons.hold if down else self._buttons.release)(tab, pin)
            case Pause(paused):
                self._controls.paused = paused
            case Restart():
                self._controls.restart_reason = "The page asked for a restart."
            case TabClosed():
                self._buttons.release(tab)
            case Knob(pin, value) if pin in self._simulator.knobs:
                self._simulator.analog(pin, value)
            case LedFault(chip, channel, broken) if (panel := self._current_panel(chip)) and not panel.shows_volts:
                if lamp := panel.layout.lamp_of_channel.get(channel):
                    self._set_faults([Fault(chip, "open", "channel", each) for each in lamp.channels], broken)
            case PowerFault(chip, number, broken) if (panel := self._current_panel(chip)) and 0 <= number < panel.chips:
                self._set_faults([Fault(chip, "reset", "chip", number)], broken)

    def _current_panel(self, chip: str) -> Panel | None:
        """Return the panel last sent for ``chip``, or None if there is none or its number of chips is out of date."""
        panel, model = self._panels.get(chip), self._simulator.models.get(chip)
        return panel if panel and model and model.count == panel.chips else None

    def _set_faults(self, faults: Sequence[Fault], present: bool) -> None:
        """Inject the faults if ``present`` is true.

        Otherwise heal every fault on the same channels or chips, including any from ``--fault``.
        """
        in_force = list(self._simulator.faults)
        if present:
            for fault in faults:
                if fault not in in_force:
                    self._simulator.inject(fault.chip, fault.name, fault.target)
        else:
            places = {(fault.chip, fault.scope, fault.target) for fault in faults}
            for fault in in_force:
                if (fault.chip, fault.scope, fault.target) in places:
                    self._simulator.heal(fault.chip, fault.name, fault.target)
