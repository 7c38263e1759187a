"""The state that is sent to the page. Only the latest is kept, so a slow tab skips frames."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ledchips_tools.sim.views import placement
from ledchips_tools.sim.views.frames import Panel

MAX_LOG_LINES = 300


class Snapshot(NamedTuple):
    """What the page shows. It is immutable, so the server's thread may read it. ``rig`` and ``state`` are JSON."""

    rig: str = ""
    state: str = ""
    lines: tuple[tuple[str, str], ...] = ()  # The kind and the text of the latest log lines.
    total: int = 0  # How many lines have been logged in all.
    run: int = 0  # The run's number, which goes up at each restart.

    def with_lines(self, kind: str, texts: Iterable[str]) -> "Snapshot":
        added = tuple((kind, text) for text in texts)
        return self._replace(lines=(self.lines + added)[-MAX_LOG_LINES:], total=self.total + len(added))

    def messages_since(self, seen: "Snapshot") -> Iterator[str]:
        """Yield the messages for a tab that has seen an earlier snapshot."""
        if self.run != seen.run:
            seen = Snapshot()
            yield message("start")
        if self.rig != seen.rig:
            yield self.rig
        if self.total != seen.total:
            yield message("lines", lines=self.lines[seen.total - self.total :], kept=MAX_LOG_LINES)
        if self.state and (self.rig, self.state) != (seen.rig, seen.state):
            yield self.state


def message(kind: str, **content: Any) -> str:
    return json.dumps({"kind": kind, **content}, separators=(",", ":"))


def describe_board(panel: Panel) -> dict[str, Any]:
    """Return the fixed part of a panel: its chips and the positions of its LEDs."""
    common = {"chip": panel.chip, "heading": panel.heading(), "chips": panel.chips}
    if panel.shows_volts:
        return common | {"outputs": len(panel.values)}
    return common | {
        "glow": placement.glow(panel.layout)._asdict(),
        "leds": [{"name": lamp.name, "channels": lamp.channels, "chip": lamp.chip} for lamp in panel.layout.lamps],
        "wide": _describe_placement(panel, placement.WIDTH),
        "narrow": _describe_placement(panel, placement.PHONE_WIDTH),
    }


def _describe_placement(panel: Panel, width: int) -> dict[str, Any]:
    spots, captions, height = placement.place(panel.layout, width)
    return {
        "width": width,
        "height": height,
        "spots": [{"x": round(x, 1), "y": round(y, 1), "size": round(size, 1)} for _, x, y, size in spots],
        "captions": [caption._asdict() for caption in captions],
    }


def describe_state(panel: Panel) -> dict[str, Any]:
    """Return the part of a panel that changes from frame to frame."""
    common = {
        "reading": panel.reading(),
        "faultSummary": panel.fault_summary(),
        "faultyChips": sorted(panel.faulty_chips()),
    }
    if panel.shows_volts:
        return common | {"volts": [round(volts, 2) for volts in panel.values], "fullScale": panel.full_scale}
    return common | {
        "colours": b"".join(map(bytes, panel.colours())).hex(),
        "faultyLeds": sorted(lamp.channels[0] for lamp in panel.faulty_lamps()),
    }
