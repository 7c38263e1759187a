"""What the tabs are told. Only the latest is kept, so a slow tab skips frames and nothing piles up for it."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ledchips_tools.sim.views import placement
from ledchips_tools.sim.views.frames import Panel

KEPT_LINES = 300


class Feed(NamedTuple):
    """It is replaced whole and never changed, so another thread may read it. ``rig`` and ``state`` are JSON."""

    rig: str = ""
    state: str = ""
    lines: tuple[tuple[str, str], ...] = ()  # the kind and the text of the latest
    total: int = 0  # of all lines so far

    def with_lines(self, kind: str, texts: Iterable[str]) -> "Feed":
        added = tuple((kind, text) for text in texts)
        return self._replace(lines=(self.lines + added)[-KEPT_LINES:], total=self.total + len(added))

    def since(self, seen: "Feed") -> Iterator[str]:
        """Yield the messages for a tab that has seen an earlier feed."""
        if self.rig != seen.rig:
            yield self.rig
        if self.total != seen.total:
            yield message("lines", lines=self.lines[seen.total - self.total :], kept=KEPT_LINES)
        if (self.rig, self.state) != (seen.rig, seen.state):
            yield self.state


def message(kind: str, **content: Any) -> str:
    return json.dumps({"kind": kind, **content}, separators=(",", ":"))


def board(panel: Panel) -> dict[str, Any]:
    """Return what stays the same of a panel, with its LEDs where the pictures have them."""
    common = {"chip": panel.chip, "heading": panel.heading(), "chips": panel.chips}
    if panel.gamma:
        return common | {"outputs": len(panel.values)}
    spots, captions, height = placement.place(panel.layout)
    leds = [
        {"x": round(x, 1), "y": round(y, 1), "size": round(size, 1)}
        | {"name": lamp.name, "channels": lamp.channels, "chip": lamp.chip}
        for lamp, x, y, size in spots
    ]
    return common | {
        "width": placement.WIDTH,
        "height": height,
        "glow": placement.glow(panel.layout)._asdict(),
        "leds": leds,
        "captions": [caption._asdict() for caption in captions],
    }


def light(panel: Panel) -> dict[str, Any]:
    """Return what changes."""
    common = {"reading": panel.reading(), "trouble": panel.trouble(), "faultyChips": sorted(panel.faulty_chips())}
    if panel.gamma:
        return common | {"volts": [round(volts, 2) for volts in panel.values], "fullScale": panel.full_scale}
    return common | {
        "colours": b"".join(map(bytes, panel.colours())).hex(),
        "faultyLeds": sorted(lamp.channels[0] for lamp in panel.faulty_lamps()),
    }
