"""Watching a run in bounded memory: which chips it uses, what they show, and what they complain of."""

import re
from collections import Counter, deque
from collections.abc import Collection, Mapping

from ledchips_tools.sim.chips.base import Model
from ledchips_tools.sim.circuit import Circuit, Violation, Wire
from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.views.frames import Frame, read_panel

INTERVAL = 0.04  # s between frames
LONGEST_FILM = 20  # s
_KINDS_OF_VIOLATION = 8


class Recorder:
    """A chip counts as used from the first edge on its wire in ``clocks``. ``faults`` is read at every frame."""

    def __init__(
        self, circuit: Circuit, models: Mapping[str, Model], clocks: Mapping[str, Wire], faults: Collection[Fault]
    ) -> None:
        self.used: set[str] = set()
        self.violations = 0
        self.examples: dict[tuple[str, str], Violation] = {}  # the first violation of each kind
        self.repeats: Counter[tuple[str, str]] = Counter()
        self._circuit = circuit
        self._models = {chip: models[chip] for chip in clocks}
        self._faults = faults
        self._unused = {chip: read_panel(model, ()) for chip, model in self._models.items()}
        self._full_scale = dict.fromkeys(clocks, 0.0)
        self._frames: deque[Frame] = deque(maxlen=round(LONGEST_FILM / INTERVAL))
        self._last_lit: Frame | None = None
        for chip, wire in clocks.items():
            self._await_use(chip, wire)

    def sample(self) -> Frame:
        """Record the present moment."""
        self.tally()
        panels = tuple(
            read_panel(model, self._faults, self._full_scale[chip])
            for chip, model in self._models.items()
            if chip in self.used
        )
        self._full_scale.update({panel.chip: panel.full_scale for panel in panels})
        frame = Frame(self._circuit.now / 1e9, panels)
        if self._frames and frame.seconds - self._frames[-1].seconds < 1e-6:
            self._frames.pop()
        self._frames.append(frame)
        if any(panel.lit for panel in panels):
            self._last_lit = frame
        return frame

    def still(self) -> Frame:
        """Return the last frame in which anything was on, since many scripts end by turning everything off."""
        return self._completed(self._last_lit or self._frames[-1])

    def film(self) -> list[Frame]:
        """Return the latest frames, all with the same panels and the same exposure."""
        return [self._completed(frame) for frame in self._frames]

    def _completed(self, frame: Frame) -> Frame:
        panels = self._unused | {panel.chip: panel for panel in frame.panels}
        shown = [
            panel._replace(full_scale=self._full_scale[chip]) for chip, panel in panels.items() if chip in self.used
        ]
        return frame._replace(panels=tuple(shown))

    def _await_use(self, chip: str, wire: Wire) -> None:
        def on_edge(_level: int) -> None:
            self.used.add(chip)
            wire.unwatch(on_edge)

        wire.watch(on_edge)

    def tally(self) -> None:
        """Move the circuit's violations into counts. One bad setting can cause one at every edge."""
        for violation in self._circuit.violations:
            kind = violation.chip, re.sub(r"\b(0x)?[0-9A-F]+h?\b", "", violation.message)
            if kind in self.examples or len(self.examples) < _KINDS_OF_VIOLATION:
                self.examples.setdefault(kind, violation)
                self.repeats[kind] += 1
        self.violations += len(self._circuit.violations)
        self._circuit.violations.clear()
