"""Records a run in bounded memory: the chips that it uses, their outputs and their violations."""

import re
from collections import Counter, deque

from ledchips_tools.sim.circuit import Violation
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.frames import Frame, Panel, read_panel
from ledchips_tools.sim.views.layout import PixelMap, lay_out, order_mismatch
from ledchips_tools.sim.views.pixel_maps import pixel_maps_of

FRAME_SECONDS = 0.04
MAX_GIF_SECONDS = 20
_MAX_VIOLATION_KINDS = 8


class Recorder:
    """Samples frames. A chip counts as used from the first edge on its clock pin."""

    def __init__(self, simulator: Simulator) -> None:
        self.used_chips: set[str] = set()
        self.violation_count = 0
        self._first_violations: dict[tuple[str, str], Violation] = {}  # Only the first violation of each kind is kept.
        self._kind_counts: Counter[tuple[str, str]] = Counter()  # The number of violations of each kind.
        self._simulator = simulator
        self._full_scale_by_chip: dict[str, float] = {}
        self._maps_with_unused_channels_lit: set[tuple[str, tuple[PixelMap, ...]]] = set()
        self._frames: deque[Frame] = deque(maxlen=round(MAX_GIF_SECONDS / FRAME_SECONDS))
        self._last_lit_frame: Frame | None = None
        simulator.on_chip(self._mark_used_at_first_clock_edge)

    def sample(self) -> Frame:
        """Record the present moment."""
        self.count_violations()
        chips = [chip for chip in self._simulator.rig.chips if chip in self.used_chips]
        frame = Frame(self._simulator.seconds, tuple(map(self._sample_panel, chips)))
        if self._frames and frame.seconds - self._frames[-1].seconds < 1e-6:
            self._frames.pop()
        self._frames.append(frame)
        if any(panel.lit for panel in frame.panels):
            self._last_lit_frame = frame
        return frame

    def last_lit_frame(self) -> Frame:
        """Return the last frame in which anything was on, since many scripts end by turning everything off."""
        return self._with_latest_layout(self._last_lit_frame or self._frames[-1])

    def gif_frames(self) -> list[Frame]:
        """Return the latest frames, all with the panels, layouts and ``full_scale`` of the last frame."""
        return [self._with_latest_layout(frame) for frame in self._frames]

    def count_violations(self) -> None:
        """Count the simulator's violations, then clear its list. One bad setting can add a violation at every edge."""
        violations = self._simulator.violations
        for violation in violations:
            # Violations are of one kind if their messages differ only in their numbers.
            kind = violation.chip, re.sub(r"\b(0x)?[0-9A-F]+h?\b", "", violation.message)
            if kind in self._first_violations or len(self._first_violations) < _MAX_VIOLATION_KINDS:
                self._first_violations.setdefault(kind, violation)
                self._kind_counts[kind] += 1
        self.violation_count += len(violations)
        violations.clear()

    def violation_summary(self) -> list[str]:
        """Return a line for each of the first ``_MAX_VIOLATION_KINDS`` kinds of violation."""
        return [
            f"{violation}{f' (and {self._kind_counts[kind] - 1} like it)' if self._kind_counts[kind] > 1 else ''}"
            for kind, violation in self._first_violations.items()
        ]

    def notes(self) -> list[str]:
        """Return a warning for each kind of chip whose colour order differs between the script and the wiring file."""
        looks = self._simulator.wiring.looks
        return [
            note for chip in looks if (note := order_mismatch(chip, looks[chip], pixel_maps_of(self._simulator, chip)))
        ]

    def _mark_used_at_first_clock_edge(self, chip: str) -> None:
        wire = self._simulator.rig.clock(chip)

        def on_edge(_level: int) -> None:
            self.used_chips.add(chip)
            wire.unwatch(on_edge)

        wire.watch(on_edge)

    def _sample_panel(self, chip: str) -> Panel:
        model = self._simulator.models[chip]
        faults = [fault for fault in self._simulator.faults if fault.chip == chip]
        panel = read_panel(model, faults, self._full_scale_by_chip.get(chip, 0))._replace(chip=chip)
        self._full_scale_by_chip[chip] = panel.full_scale
        if panel.shows_volts:
            return panel
        look, maps = self._simulator.wiring.looks.get(chip), pixel_maps_of(self._simulator, chip)
        layout = lay_out(model.NAME, model.count, look, maps)
        if layout.unused_channels and (
            (chip, maps) in self._maps_with_unused_channels_lit
            or any(panel.values[each] for each in layout.unused_channels)
        ):
            self._maps_with_unused_channels_lit.add((chip, maps))
            layout = lay_out(model.NAME, model.count, look, maps, with_unused=True)
        return panel._replace(custom_layout=layout)

    def _with_latest_layout(self, frame: Frame) -> Frame:
        """Return an earlier frame with the latest frame's chips and layouts. A chip that did not exist yet is dark."""
        earlier = {(panel.chip, panel.chips): panel for panel in frame.panels}
        panels = []
        for latest in self._frames[-1].panels:
            old = earlier.get((latest.chip, latest.chips))
            values, faults = (old.values, old.faults) if old else ([0.0] * len(latest.values), ())
            panels.append(latest._replace(values=values, faults=faults))
        return frame._replace(panels=tuple(panels))
