"""The files of a run: a picture, a film and a trace."""

from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.files import write_all
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views import images
from ledchips_tools.sim.views.recorder import INTERVAL, LONGEST_FILM, Recorder
from ledchips_tools.sim.views.screen import Screen
from ledchips_tools.sim.views.trace import LARGEST, Trace


class Outputs:
    """``paths`` maps "gif", "png" and "vcd" to the files that are wanted."""

    def __init__(self, simulator: Simulator, paths: Mapping[str, Path]) -> None:
        self.need_frames = bool(paths.keys() & {"gif", "png"})
        self._paths = paths
        self._trace = trace = Trace(simulator.circuit, {})
        if "vcd" in paths:
            simulator.on_chip(lambda _: trace.follow(simulator.rig.pins()))

    def write(self, recorder: Recorder, titles: tuple[str, str], screen: Screen) -> None:
        """Write them all, once the recorder has the run's last frame."""
        contents, notes = {}, {}
        for kind, path in self._paths.items():
            if kind == "vcd":
                contents[path] = self._trace.finish()
                if self._trace.full_at is not None:
                    notes[path] = f": the first {self._trace.full_at:.2f} s, which fill {LARGEST // 10**6} MB"
            elif not recorder.still().panels:
                screen.say(f"Did not write {path}: there is nothing to show.")
            elif kind == "png":
                contents[path] = images.png(recorder.still(), *titles)
            else:
                film = recorder.film()
                with screen.console.status("Drawing the GIF", spinner="line"):
                    contents[path] = images.gif(film, INTERVAL, *titles)
                if film[-1].seconds > LONGEST_FILM:
                    notes[path] = f": the last {LONGEST_FILM} s"
        write_all(contents)
        for path in contents:
            screen.say(f"Wrote {path}{notes.get(path, '')}")
