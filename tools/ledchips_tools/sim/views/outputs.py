"""The files of a run: a PNG, a GIF and a VCD trace."""

from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.files import write_all
from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views import images
from ledchips_tools.sim.views.recorder import FRAME_SECONDS, MAX_GIF_SECONDS, Recorder
from ledchips_tools.sim.views.screen import Screen
from ledchips_tools.sim.views.trace import MAX_BYTES, Trace


class Outputs:
    """Writes a run's files. ``paths`` maps "gif", "png" and "vcd" to the files that are wanted."""

    def __init__(self, simulator: Simulator, paths: Mapping[str, Path]) -> None:
        self.need_frames = bool(paths.keys() & {"gif", "png"})
        self._paths = paths
        self._trace = trace = Trace(simulator.circuit, {})
        if "vcd" in paths:
            simulator.on_chip(lambda _: trace.follow(simulator.rig.pins()))

    def write(self, recorder: Recorder, titles: tuple[str, str], screen: Screen) -> None:
        """Write the wanted files. Call this after the recorder has sampled the run's last frame."""
        contents, notes = {}, {}
        for kind, path in self._paths.items():
            if kind == "vcd":
                contents[path] = self._trace.finish()
                if self._trace.full_at is not None:
                    notes[path] = f": the first {self._trace.full_at:.2f} s, which fill {MAX_BYTES // 10**6} MB"
            elif not recorder.last_lit_frame().panels:
                screen.print_line(f"Did not write {path}: there is nothing to show.")
            elif kind == "png":
                contents[path] = images.png(recorder.last_lit_frame(), *titles)
            else:
                gif_frames = recorder.gif_frames()
                with screen.console.status("Drawing the GIF", spinner="line"):
                    contents[path] = images.gif(gif_frames, FRAME_SECONDS, *titles)
                if gif_frames[-1].seconds > MAX_GIF_SECONDS:
                    notes[path] = f": the last {MAX_GIF_SECONDS} s"
        write_all(contents)
        for path in contents:
            screen.print_line(f"Wrote {path}{notes.get(path, '')}")
