"""Runs a user's script on the emulated Pico through its raw REPL, and interprets what the board prints."""

import codecs
import re
import sys
from collections.abc import Mapping
from typing import NamedTuple

from ledchips_tools.deploy.project import MAIN_SCRIPTS
from ledchips_tools.sim.firmware.errors import BoardError
from ledchips_tools.sim.firmware.pico import EmulatedPico

# An interrupt on this pin makes MicroPython report its free RAM. On a Pico, the pin is not on the header.
PROBE_PIN = 23
_REPLY_TIMEOUT_SECONDS = 0.25  # How long the board gets to report its free RAM, in emulated time.
_CTRL_C_WAIT_SECONDS = 0.05
_CTRL_D = "\x04"
_MAX_TRACEBACK_LENGTH = 8000
_STORED_PREFIX = "_stored_"  # Added to the names of start-up files, so that the firmware does not run them at boot.

# The code in these strings runs on the board. It uses __import__, so that it adds no name to the script's globals.
_PRINT_FREE_RAM = "[__import__('gc').collect(), print('free RAM:', __import__('gc').mem_free(), 'bytes')]"
_FREE_RAM_REPLY = re.compile(rb"free RAM: (\d+) bytes")
_PIN_CLASS = "__import__('machine').Pin"
_INSTALL_RAM_PROBE = (
    f"{_PIN_CLASS}({PROBE_PIN}, {_PIN_CLASS}.IN).irq(lambda _: {_PRINT_FREE_RAM}, {_PIN_CLASS}.IRQ_RISING)"
)
_EXEC_FILE_TEMPLATE = "exec(compile(open({stored!r}, 'rb').read(), {name!r}, 'exec'))"
# SystemExit is raised again as a BaseException that carries the exit code.
# Otherwise the REPL would answer SystemExit with a soft reboot, and would not report the code.
_CATCH_EXIT_TEMPLATE = (
    "try: {statements}\nexcept SystemExit as e: raise BaseException('sys.exit', e.args[0] if e.args else None)"
)
_EXIT_REPORT = re.compile(r"^BaseException: \('sys.exit', (.*)\)$", re.MULTILINE)

# When the code ends, the raw REPL sends Ctrl-D, the traceback if there is one, and another Ctrl-D.
_RAW_REPL_END = re.compile(r"\x04([^\x04]*)\x04(>|\s*soft reboot)")
_REPL_TRACEBACK_LINE = re.compile(r' *File "<stdin>".*\n')
_TRACEBACK = r"Traceback \(most recent call last\):\n(?:  .*\n)*"
_HANDLER_ERROR_HEADER = r"(?:Uncaught exception in .*\n|Task exception wasn't retrieved\n.*\n)"
_HANDLER_ERROR = re.compile(rf"{_HANDLER_ERROR_HEADER}(?:{_TRACEBACK})?\w.*\n")
_ANY_ERROR = re.compile(rf"{_HANDLER_ERROR.pattern}|{_TRACEBACK}\w.*\n")


class FreeRam(NamedTuple):
    """The free heap. If ``counts_locals`` is False, the script was stopped first, which freed its local variables."""

    size: int
    counts_locals: bool


def without_autostart(files: Mapping[str, bytes], runtime: str) -> dict[str, bytes]:
    """Rename the files that ``ScriptRunner`` starts, so that the firmware does not run them as it boots."""
    started = {MAIN_SCRIPTS[runtime], "boot.py"} if runtime == "micropython" else {MAIN_SCRIPTS[runtime]}
    return {_STORED_PREFIX + name if name in started else name: contents for name, contents in files.items()}


class ScriptRunner:
    """Starts the script, passes its prints on to ``sys.stdout``, and tells how it ended.

    ``name`` is what tracebacks call the script. ``prints_tracebacks`` is true for a script that prints the errors
    which it catches. For such a script, a printed traceback counts as an error only if the firmware's own heading
    for a failed interrupt handler or asyncio task precedes it.
    """

    def __init__(self, pico: EmulatedPico, runtime: str, name: str, *, prints_tracebacks: bool) -> None:
        self.has_ended = self.has_exited = self.has_reloaded = False
        self.error: BoardError | None = None  # The script's own error, or else the first error in a handler.
        self._pico, self._runtime, self._script_name = pico, runtime, name
        self._error_pattern = _HANDLER_ERROR if prints_tracebacks else _ANY_ERROR
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._unprinted = self._recent_output = ""
        self._resets_at_start = 0

    @property
    def was_reset(self) -> bool:
        """Whether the chip has been reset since the script was started."""
        return self._pico.resets > self._resets_at_start

    def start(self) -> None:
        """Start boot.py on MicroPython, and then the script. The board must be at its raw REPL."""
        pico = self._pico
        stored = {
            _STORED_PREFIX + "boot.py": "boot.py",
            _STORED_PREFIX + MAIN_SCRIPTS[self._runtime]: self._script_name,
        }
        present = pico.value("__import__('os').listdir()")
        statements = [
            _EXEC_FILE_TEMPLATE.format(stored=file, name=name) for file, name in stored.items() if file in present
        ]
        if not statements:
            raise OSError("the image does not keep its files where the Pico's does")
        if self._runtime == "micropython":
            pico.run(_INSTALL_RAM_PROBE)
        self.has_ended = self.has_exited = self.has_reloaded = False
        self._unprinted, self._resets_at_start = "", pico.resets
        pico.start(_CATCH_EXIT_TEMPLATE.format(statements="; ".join(statements)))
        pico.run_until(lambda: pico.received.startswith(b"OK"), "the script to start")
        del pico.received[:2]

    def read_console(self) -> None:
        """Handle what the board has sent since the last call."""
        self._unprinted += self._decoder.decode(bytes(self._pico.received))
        self._pico.received.clear()
        self._unprinted = self._unprinted.replace("\r\n", "\n")
        if not self.has_ended and (ending := _RAW_REPL_END.search(self._unprinted)):
            self._print_and_detect_errors(self._unprinted[: ending.start()])
            self._unprinted = self._unprinted[ending.end() :] if ending[2] == ">" else ""
            self._on_script_end(_REPL_TRACEBACK_LINE.sub("", ending[1]), rebooted=ending[2] != ">")
        # Hold back an incomplete line break or raw REPL end marker until the rest of it arrives.
        wait_from = self._unprinted.find(_CTRL_D, -_MAX_TRACEBACK_LENGTH) if not self.has_ended else -1
        ready = self._unprinted[:wait_from] if wait_from >= 0 else self._unprinted.removesuffix("\r")
        self._unprinted = self._unprinted[len(ready) :]
        self._print_and_detect_errors(ready)

    def measure_free_ram(self) -> FreeRam | None:
        """Return the free heap after a garbage collection, or None if the board does not reply.

        The script is stopped with Ctrl-C, unless MicroPython answers the interrupt on ``PROBE_PIN``.
        """
        pico = self._pico
        if self._runtime == "micropython":
            pico.mcu.gpio[PROBE_PIN].set_input_value(True)
            if (size := self._await_free_ram()) is not None:
                return FreeRam(size, counts_locals=True)
        pico.send(b"\x03\x03")
        pico.run_for(_CTRL_C_WAIT_SECONDS)
        pico.send(b"\r\x01" + _PRINT_FREE_RAM.encode() + b"\x04")
        size = self._await_free_ram()
        return None if size is None else FreeRam(size, counts_locals=self.has_ended)

    def _await_free_ram(self) -> int | None:
        pico = self._pico
        pico.run_for(
            _REPLY_TIMEOUT_SECONDS, until=lambda: self.was_reset or bool(_FREE_RAM_REPLY.search(pico.received))
        )
        found = _FREE_RAM_REPLY.search(pico.received)
        return int(found[1]) if found and not self.was_reset else None

    def _on_script_end(self, traceback: str, *, rebooted: bool) -> None:
        self.has_ended, self.has_reloaded = True, rebooted
        if called := _EXIT_REPORT.search(traceback):
            self.has_exited = True
            if called[1] not in ("None", "0", "False"):
                self.error = BoardError(f"The script called sys.exit({called[1]}).")
        elif traceback and not rebooted:
            self.has_exited, self.error = True, BoardError(traceback.rstrip())

    def _print_and_detect_errors(self, text: str) -> None:
        sys.stdout.write(text)
        if text and not self.error:
            self._recent_output = self._recent_output[-_MAX_TRACEBACK_LENGTH:] + text
            if found := self._error_pattern.search(self._recent_output):
                self.error = BoardError(found[0].rstrip())
