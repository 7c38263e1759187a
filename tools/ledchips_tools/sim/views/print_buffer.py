"""Captures what a script prints, in bounded memory."""

import io
from collections import deque
from collections.abc import Callable

_MAX_LINE_LENGTH = 200
_HEAD_LINES = _TAIL_LINES = 15


class PrintBuffer(io.TextIOBase):
    """A stream that passes on its first lines at once, then holds the last few until ``drain``."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show_text = show
        self._line_so_far = ""
        self._lines_shown = self._lines_dropped = 0
        self._tail_lines: deque[str] = deque(maxlen=_TAIL_LINES)

    def writable(self) -> bool:
        return True

    def write(self, text: str | bytes) -> int:
        """Accept bytes as well as text, as a board's ``sys.stdout`` does."""
        decoded = text if isinstance(text, str) else text.decode(errors="replace")
        *lines, rest = (self._line_so_far + decoded).split("\n")
        for line in lines:
            self._add_line(line)
        # A carriage return overwrites the line, as it does for a progress bar in a terminal.
        self._line_so_far = rest[rest.rfind("\r", 0, -1) + 1 :][: _MAX_LINE_LENGTH + 1]
        return len(text)

    def drain(self) -> None:
        """Show the lines that are held."""
        lines = [f"... {self._lines_dropped} lines left out ..."] * bool(self._lines_dropped) + list(self._tail_lines)
        self._lines_dropped = 0
        self._tail_lines.clear()
        if lines:
            self._show_text("\n".join(lines))

    def finish(self) -> None:
        """Show everything, an unfinished line too."""
        if self._line_so_far:
            self.write("\n")
        self.drain()

    def _add_line(self, line: str) -> None:
        line = line.rstrip("\r").rpartition("\r")[2]
        line = line if len(line) <= _MAX_LINE_LENGTH else f"{line[:_MAX_LINE_LENGTH]}..."
        if self._lines_shown < _HEAD_LINES:
            self._lines_shown += 1
            self._show_text(line)
        else:
            self._lines_dropped += len(self._tail_lines) == _TAIL_LINES
            self._tail_lines.append(line)
