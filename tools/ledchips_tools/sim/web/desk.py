"""The simulator's side of the page: it shows each frame to the tabs, and does what they ask."""

from collections.abc import Sequence

from rich.text import Text

from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.controls import Fingers
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.web import feed
from ledchips_tools.sim.web.server import Server
from ledchips_tools.sim.web.wishes import Button, Gone, Knob, Led, Power, Wish

_LONGEST_LINE = 1000


class Desk:
    """All of this runs on the script's thread."""

    def __init__(self, simulator: Simulator, fingers: Fingers, server: Server, titles: tuple[str, str]) -> None:
        self._simulator, self._fingers, self._server, self._titles = simulator, fingers, server, titles
        self._feed = feed.Feed()
        self._panels: dict[str, Panel] = {}
        self._built: object = None

    def log(self, kind: str, text: str) -> None:
        """Add lines to the page's console: a "print" of the script's, a "note" or an "error"."""
        self._feed = self._feed.with_lines(
            kind, [line[:_LONGEST_LINE] for line in Text.from_ansi(text).plain.split("\n")]
        )
        self._server.publish(self._feed)

    def show(self, frame: Frame, status: str, violations: int, complaints: Sequence[str]) -> None:
        self._panels = {panel.chip: panel for panel in frame.panels}
        built = [(panel.chip, panel.built) for panel in frame.panels]
        if built != self._built:
            rig = feed.message("rig", titles=self._titles, boards=[feed.board(panel) for panel in frame.panels])
            self._feed, self._built = self._feed._replace(rig=rig), built
        state = feed.message(
            "state",
            seconds=round(frame.seconds, 2),
            status=status,
            milliamps=round(sum(panel.milliamps for panel in frame.panels), 1),
            boards=[feed.light(panel) for panel in frame.panels],
            buttons=sorted(self._simulator.buttons.items()),
            knobs=sorted(self._simulator.knobs.items()),
            violations=violations,
            complaints=complaints,
        )
        self._feed = self._feed._replace(state=state)
        self._server.publish(self._feed)

    def obey(self) -> None:
        """Do what the tabs have asked. A wish for something that the rig does not have, or no longer, is void."""
        for tab, wish in self._server.take_wishes():
            self._grant(tab, wish)

    def _grant(self, tab: int, wish: Wish) -> None:
        match wish:
            case Button(pin, down) if pin in self._simulator.buttons:
                (self._fingers.hold if down else self._fingers.lift)(tab, pin)
            case Gone():
                self._fingers.lift(tab)
            case Knob(pin, value) if pin in self._simulator.knobs:
                self._simulator.analog(pin, value)
            case Led(chip, channel, broken) if (panel := self._panel(chip)) and not panel.gamma:
                if lamp := panel.layout.lamp_on.get(channel):
                    self._set([Fault(chip, "open", "channel", each) for each in lamp.channels], broken)
            case Power(chip, number, broken) if (panel := self._panel(chip)) and 0 <= number < panel.chips:
                self._set([Fault(chip, "reset", "chip", number)], broken)

    def _panel(self, chip: str) -> Panel | None:
        """Return the panel that the tabs see, unless the script has built its chips anew since."""
        panel, model = self._panels.get(chip), self._simulator.models.get(chip)
        return panel if panel and model and model.count == panel.chips else None

    def _set(self, faults: Sequence[Fault], present: bool) -> None:
        """Mending ends every fault in those places, such as one from ``--fault``."""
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
