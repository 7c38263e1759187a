"""A short run in the quick simulator, which finds the chips and the pixels that a script constructs."""

import io
import tempfile
import threading
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from ledchips_tools.sim.simulator import Simulator

_DONE_CHECK_SECONDS = 0.1
_MAX_VIRTUAL_SECONDS = 30.0
_MAX_ALLOCATED_BYTES = 100 << 20
_MEMORY_CHECK_SECONDS = 0.005


def run_briefly(
    simulator: Simulator, files: Mapping[str, bytes], script: str, seconds: float, is_done: Callable[[], bool]
) -> BaseException | None:
    """Run the file ``script`` among ``files`` for at most ``seconds``, and return its error.

    The script runs in a temporary folder, with no console input or output. The run ends early once ``is_done()`` is
    true, or at the limit of ``_MAX_VIRTUAL_SECONDS`` or ``_MAX_ALLOCATED_BYTES``.
    """

    def check() -> None:
        if is_done():
            simulator.stop()

    with tempfile.TemporaryDirectory() as folder:
        for name, contents in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(contents)
        simulator.every(_DONE_CHECK_SECONDS, check)
        discard = _NullOutput()
        try:
            with (
                redirect_stdout(discard),
                redirect_stderr(discard),
                patch("sys.stdin", io.StringIO()),
                patch("builtins.input", side_effect=EOFError),
                simulator,
                _memory_limit(simulator),
            ):
                simulator.run(Path(folder, script), min(seconds, _MAX_VIRTUAL_SECONDS))
        except (Exception, SystemExit) as error:
            return error
    return None


class _NullOutput(io.TextIOBase):
    def write(self, text: str | bytes) -> int:
        return len(text)


@contextmanager
def _memory_limit(simulator: Simulator) -> Iterator[None]:
    """Stop a script that allocates without end. A board would soon raise MemoryError, but a PC's RAM would fill up."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_MEMORY_CHECK_SECONDS):
            if tracemalloc.get_traced_memory()[0] > _MAX_ALLOCATED_BYTES:
                simulator.stop()

    watcher = threading.Thread(target=watch, name="ledchips memory limit", daemon=True)
    tracemalloc.start()
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        tracemalloc.stop()
