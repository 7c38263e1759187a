"""Standard output during a run: the live picture, the lines above it, and the script's ``input()``."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from rich.console import Console, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from ledchips_tools.files import discard_output, is_broken_pipe
from ledchips_tools.sim.views.keyboard import Keyboard, StdinProxy

_PROMPT_POLL_SECONDS = 0.05
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    """Return text with "?" for each control character or lone surrogate. Tabs and newlines are kept."""
    return _CONTROL_CHARACTERS.sub("?", text)


def encodable(text: str, encoding: str) -> str:
    """Return text with "?" for each character that an encoding lacks."""
    return text.encode(encoding, "replace").decode(encoding)


def has_terminal() -> bool:
    """Whether standard output is a terminal. On Windows NUL claims to be one, but it has no size."""
    if not sys.stdout.isatty():
        return False
    try:
        return os.name != "nt" or bool(os.get_terminal_size(sys.stdout.fileno()))
    except OSError:
        return False


class _PipeSafeConsole(Console):
    def on_broken_pipe(self) -> None:
        """Discard output once the reader, such as ``head``, has gone. The run goes on, to write its output files."""
        discard_output(self.file.fileno())
        self.quiet = True


class Screen:
    """The terminal's output during a run.

    ``live`` says whether there is a terminal to draw on, and ``at_prompt`` whether the script waits at a prompt.
    """

    def __init__(self) -> None:
        self.console = _PipeSafeConsole(file=sys.stdout, force_terminal=has_terminal())
        self.live = self.console.is_terminal and not self.console.is_dumb_terminal
        self.at_prompt = False
        self._stdin, self._stderr = sys.stdin, sys.stderr
        self.keyboard = Keyboard(self._stdin if self.live else None)
        self._live_display: Live | None = None
        self._spinner = Spinner("line")

    def print_line(self, text: str, end: str = "\n") -> None:
        """Print text with its colours, and no other control codes."""
        styled = Text.from_ansi(encodable(text, self.console.encoding))
        styled.plain = printable(styled.plain)
        try:
            self.console.print(styled, end=end, soft_wrap=True)
        except OSError as error:  # On Windows, rich does not recognise a closed pipe.
            if not is_broken_pipe(error):
                raise
            self.console.on_broken_pipe()

    def print_error(self, text: str) -> None:
        print(printable(text), file=self._stderr)

    def draw(self, picture: RenderableType) -> None:
        if self._live_display:
            self._live_display.update(picture, refresh=True)

    def draw_progress(self, text: str) -> None:
        """Show a spinner and a line of text in place of the picture."""
        self._spinner.update(text=Text(text, "dim"))
        self.draw(self._spinner)

    @contextmanager
    def showing(self, before_prompt: Callable[[], None], must_end: Callable[[], bool]) -> Iterator[None]:
        """On a live terminal, keep the picture below the printed lines for the length of the block.

        While the script waits in ``input()``, a true result from ``must_end()`` cancels the prompt.
        """

        def ask(prompt: object = "") -> str:
            before_prompt()
            return self._read_input_line(str(prompt), must_end)

        with ExitStack() as stack:
            if self.live:
                self._start_live_display()
                stack.callback(self._stop_live_display)
                stack.enter_context(patch("builtins.input", ask))
            if self.keyboard.present:
                stack.enter_context(patch("sys.stdin", StdinProxy(self._stdin, self.keyboard)))
            yield

    def _read_input_line(self, prompt: str, must_end: Callable[[], bool]) -> str:
        """Read a line for the script's ``input()``. The live picture stops meanwhile, and restarts below the answer."""
        self._stop_live_display()
        self.at_prompt = True
        try:
            self.print_line(prompt, end="")
            while self.keyboard.present and not self.keyboard.wait(_PROMPT_POLL_SECONDS):
                if must_end():
                    self.print_line("")
                    raise EOFError
            line = self._stdin.readline()
        finally:
            self.at_prompt = False
            self._start_live_display()
        if not line:
            raise EOFError
        return line.removesuffix("\n")

    def _start_live_display(self) -> None:
        self._live_display = Live(
            console=self.console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._live_display.start()

    def _stop_live_display(self) -> None:
        self.keyboard.restore()
        if self._live_display:
            self._live_display.stop()
        self._live_display = None
