"""The raw REPL protocol, for a board whose timers or threads may print at any moment.

mpremote's own version treats every incoming byte as part of the protocol, so such output makes it fail or hang.
"""

import ast
import re
import time
from collections.abc import Callable
from typing import Any

from mpremote.transport import TransportExecError

from ledchips_tools.errors import UserError

CTRL_A, CTRL_B, CTRL_C, CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"
RETRY_ADVICE = "and run this again: it will carry on from there"
_CALL_TIMEOUT_SECONDS = 120  # This limits each stage of a run(), and each silence during a stream().
_STREAM_TIMEOUT_SECONDS = 3600
_HANDSHAKE_TIMEOUT_SECONDS = 20
_POLL_INTERVAL_SECONDS = 0.002
_RAW_PASTE_REQUEST, _RAW_PASTE_ACCEPTED = b"\x05A\x01", b"R\x01"
_WINDOW_OPENED = b"\x01"  # In raw-paste mode, the board sends this when it can take another window of bytes.
_EXCEPTION_LINE = re.compile(rb"(?m)^(Traceback \(|\w*(Error|Exception|Interrupt)\b)")
_READ_ATTEMPTS = 5
# MicroPython runs timer and pin callbacks in the middle of a long print, unless the print is itself a callback.
# So the reply is printed from a scheduled callback. A thread or a hard interrupt can still print in the middle of it,
# so the reply also carries its length.
_PRINT_VALUE_SCRIPT = """
import micropython
_pending = [repr({expression})]
def _reply(text):
    try:
        print("reply:%d:%s:end" % (len(text), text))
    finally:
        _pending.clear()
try:
    micropython.schedule(_reply, _pending[0])
except (AttributeError, RuntimeError):
    _reply(_pending[0])
while _pending:
    pass
"""
_VALUE_REPLY = re.compile(r"reply:(\d+):(.*):end")


class RawRepl:
    """Runs code on a board that is at its raw REPL.

    Every wait has a time limit. When the limit passes, ``read_until()`` returns what it has received, and the
    other methods raise ``TimeoutError``.
    """

    def __init__(self, port: Any) -> None:
        self._port = port

    def run(self, code: str) -> str:
        """Run code, and return what it printed."""
        printed = bytearray()
        self._execute(code, _CALL_TIMEOUT_SECONDS, printed.extend)
        return printed.decode(errors="replace")

    def stream(self, code: str, on_output: Callable[[bytes], object]) -> None:
        """Run code for as long as it keeps printing, up to an hour."""
        self._execute(code, _STREAM_TIMEOUT_SECONDS, on_output)

    def value(self, expression: str) -> Any:
        """Return the value of an expression whose repr is a literal. It is evaluated again if the reply is garbled."""
        for _ in range(_READ_ATTEMPTS):
            reply = _VALUE_REPLY.search(self.run(_PRINT_VALUE_SCRIPT.format(expression=expression)))
            if reply and int(reply[1]) == len(reply[2]):
                return ast.literal_eval(reply[2])
        raise UserError(
            f"a thread or an interrupt handler on the board prints over its replies: stop it in boot.py {RETRY_ADVICE}"
        )

    def start(self, code: str) -> None:
        """Send code in raw-paste mode, which has flow control, and return once the board has taken it all."""
        deadline = time.monotonic() + _CALL_TIMEOUT_SECONDS
        self._port.write(_RAW_PASTE_REQUEST)
        self._expect(_RAW_PASTE_ACCEPTED, _HANDSHAKE_TIMEOUT_SECONDS)
        window = int.from_bytes(self._read_byte_or_raise(deadline) + self._read_byte_or_raise(deadline), "little")
        unsent = code.encode()
        while len(unsent) > window:
            self._port.write(unsent[:window])
            unsent = unsent[window:]
            while (signal := self._read_byte_or_raise(deadline)) not in (_WINDOW_OPENED, CTRL_D):
                pass
            if signal == CTRL_D:  # The board has stopped reading early, and an error follows.
                self._port.write(CTRL_D)
                return
        self._port.write(unsent + CTRL_D)
        self._expect(CTRL_D, _CALL_TIMEOUT_SECONDS)

    def read_until(self, ending: bytes, seconds: float) -> bytes:
        """Return what the board prints, up to ``ending`` or until the time is up."""
        received, deadline = bytearray(), time.monotonic() + seconds
        while not received.endswith(ending) and (byte := self._read_byte_or_empty(deadline)):
            received += byte
        return bytes(received)

    def _execute(self, code: str, seconds: float, on_output: Callable[[bytes], object]) -> None:
        self.start(code)
        deadline = time.monotonic() + seconds
        while (byte := self._read_byte_or_raise(min(deadline, time.monotonic() + _CALL_TIMEOUT_SECONDS))) != CTRL_D:
            on_output(byte)
        error = self._expect(CTRL_D, _CALL_TIMEOUT_SECONDS).removesuffix(CTRL_D)
        if _EXCEPTION_LINE.search(error):
            raise TransportExecError(b"", error.decode(errors="replace"))

    def _expect(self, ending: bytes, seconds: float) -> bytes:
        received = self.read_until(ending, seconds)
        if not received.endswith(ending):
            raise TimeoutError
        return received

    def _read_byte_or_raise(self, deadline: float) -> bytes:
        if byte := self._read_byte_or_empty(deadline):
            return byte
        raise TimeoutError

    def _read_byte_or_empty(self, deadline: float) -> bytes:
        """Return the next byte, or nothing once the deadline has passed, even if the board is still printing."""
        while time.monotonic() < deadline:
            if self._port.in_waiting:
                return bytes(self._port.read(1))
            time.sleep(_POLL_INTERVAL_SECONDS)
        return b""
