"""Notices when the user saves a script, one of its modules or its wiring file."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from time import perf_counter

from ledchips_tools.deploy.project import WIRING_FILE, Project
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import board_names

_POLL_SECONDS = 0.15
_SOURCE_SUFFIXES = (".py", ".mpy", ".toml")

# Each path maps to the file's contents and time stamp, or to None if the file cannot be read.
_FileStates = dict[Path, tuple[bytes, int] | None]


class SourceWatcher:
    """Polls the files by their paths, so it also follows an editor that saves by renaming a new file into place.

    Data files are not watched, since the script may write them. ``board`` is the value of ``--board``.
    """

    def __init__(self, script: Path, board: str | None) -> None:
        self._script = script.absolute()  # Absolute, because a run changes the working directory.
        wiring = Path(board).absolute() if board and board not in board_names() else self._script.with_name(WIRING_FILE)
        self._paths = sorted({self._script, wiring, *_source_paths(self._script)})
        self._original_states = self._previous_states = self._read_states()
        self._next_poll_at = 0.0

    def saved_file(self) -> Path | None:
        """Return a file that has changed since the watcher was made, once the editor has finished writing it."""
        if perf_counter() < self._next_poll_at:
            return None
        self._next_poll_at = perf_counter() + _POLL_SECONDS
        states = self._read_states()
        is_settled, self._previous_states = states == self._previous_states, states
        if not is_settled or states[self._script] is None:
            return None
        return next((path for path in self._paths if states[path] != self._original_states[path]), None)

    def _read_states(self) -> _FileStates:
        """Return the state of the watched files.

        Only the main script's state includes a time stamp. Otherwise a script that rewrites a module with the same
        contents would restart for ever.
        """
        state: _FileStates = dict.fromkeys(self._paths)
        for path in self._paths:
            with suppress(OSError):
                state[path] = path.read_bytes(), path.stat().st_mtime_ns if path == self._script else 0
        return state


def _source_paths(script: Path) -> Iterator[Path]:
    """Yield the source files that deploy would send, and the paths where a missing module could be created."""
    # "circuitpython" serves for both runtimes, because its start-up files include all of MicroPython's.
    project = Project(script.parent, "circuitpython", None)
    with suppress(UserError):
        project.add_start_up_files()
    with suppress(UserError):
        project.add_script(script)
    yield from (path for path in project.origins.values() if path.suffix in _SOURCE_SUFFIXES)
    with suppress(UserError):
        for _, found in project.imports():
            for folder in (script.parent, script.parent / "lib"):
                module = folder.joinpath(*found.module.split("."))
                yield from (Path(f"{module}.py"), module / "__init__.py")
