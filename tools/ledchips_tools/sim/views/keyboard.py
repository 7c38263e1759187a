"""Reading single keys from the terminal without waiting, on Windows and elsewhere."""

import errno
import os
import re
import select
import sys
from collections.abc import Iterator
from typing import Any, TextIO

_KEY_SEQUENCE = re.compile(r"\x1b[\[O][0-9;]*(.)|(.)", re.DOTALL)
_ANSI_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_WINDOWS_ARROWS = {"H": "up", "P": "down", "M": "right", "K": "left"}
_WINDOWS_KEY_PREFIXES = ("\x00", "\xe0")  # One of these precedes the code of a special key.


def windows_keys(console: Any) -> list[str]:
    """Return the keys that are waiting. ``console`` is the ``msvcrt`` module."""
    keys = []
    while console.kbhit():
        key = console.getwch()
        keys.append(_WINDOWS_ARROWS.get(console.getwch(), "") if key in _WINDOWS_KEY_PREFIXES else key)
    return keys


if sys.platform == "win32":
    import msvcrt
    from time import sleep

    class _Terminal:
        """Reads keys from the Windows console, which delivers single keys without a change of mode."""

        def __init__(self, descriptor: int) -> None:
            pass

        def read(self) -> list[str]:
            return windows_keys(msvcrt)

        def wait(self, seconds: float) -> bool:
            sleep(seconds)
            return msvcrt.kbhit()

        def restore(self) -> None:
            pass

else:
    import termios
    import tty

    class _Terminal:
        """Reads keys from a POSIX terminal, which it puts in cbreak mode at the first read.

        It reads nothing while the process is a background job, because job control would stop the process.
        """

        def __init__(self, descriptor: int) -> None:
            self._descriptor = descriptor
            self._saved_modes: list[Any] | None = None

        def read(self) -> list[str]:
            if not self._in_foreground():
                return []
            if self._saved_modes is None:
                self._saved_modes = termios.tcgetattr(self._descriptor)
                tty.setcbreak(self._descriptor, termios.TCSANOW)
            if not self.wait(0):
                return []
            typed = os.read(self._descriptor, 1024).decode(errors="replace")
            return [_ANSI_ARROWS.get(arrow, key) for arrow, key in _KEY_SEQUENCE.findall(typed)]

        def wait(self, seconds: float) -> bool:
            return bool(select.select([self._descriptor], [], [], seconds)[0])

        def restore(self) -> None:
            modes, self._saved_modes = self._saved_modes, None
            if modes and self._in_foreground():
                termios.tcsetattr(self._descriptor, termios.TCSANOW, modes)

        def _in_foreground(self) -> bool:
            try:
                return os.tcgetpgrp(self._descriptor) in (0, os.getpgrp())
            except OSError as error:
                # ENOTTY means that this is not the process's controlling terminal, so job control does not apply.
                return error.errno == errno.ENOTTY


class Keyboard:
    """Reads the keys typed at ``stdin``. It reads nothing if ``stdin`` is not a terminal, or after ``release()``."""

    def __init__(self, stdin: TextIO | None) -> None:
        self._terminal = _Terminal(stdin.fileno()) if stdin and stdin.isatty() else None

    @property
    def present(self) -> bool:
        return self._terminal is not None

    def read(self) -> list[str]:
        """Return the characters typed since the last call. An arrow key gives "left", "right", "up" or "down"."""
        return self._terminal.read() if self._terminal else []

    def wait(self, seconds: float) -> bool:
        """Wait up to ``seconds`` for input, and return whether there is some."""
        return self._terminal is not None and self._terminal.wait(seconds)

    def restore(self) -> None:
        """Restore the terminal's original mode, until ``read`` is called again."""
        if self._terminal:
            self._terminal.restore()

    def release(self) -> None:
        """Restore the terminal, and stop reading from it for good."""
        self.restore()
        self._terminal = None


class StdinProxy:
    """Replaces ``sys.stdin``. When the script first uses it, the simulator stops reading keys."""

    def __init__(self, stdin: TextIO, keyboard: Keyboard) -> None:
        self._stdin, self._keyboard = stdin, keyboard

    def __getattr__(self, name: str) -> Any:
        self._keyboard.release()
        return getattr(self._stdin, name)

    def __iter__(self) -> Iterator[str]:
        self._keyboard.release()
        return iter(self._stdin)
