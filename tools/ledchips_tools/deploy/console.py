"""A board's serial console, over mpremote's transport. Every wait on it has an end."""

import ast
import os
import re
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import SerialTimeoutException
from serial.tools import list_ports

from ledchips_tools.errors import UserError

AGAIN = "and run this again: it will finish the job"
_PATIENCE_SECONDS = 120  # for one call, or of silence in a stream
_STREAM_SECONDS = 3600
_PROMPT_SECONDS = 20
_RESTART_SECONDS = 10
_KNOCK_SECONDS = 0.5
_CTRL_A, _CTRL_C, _CTRL_D = b"\x01", b"\x03", b"\x04"
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_ANSWER = "answer:"
_ESCAPES = re.compile(r"\x1b\].*?\x1b\\|\x1b\[[\d;]*[A-Za-z]|\r")  # CircuitPython's status bar, and cursor moves
_TRACEBACK = re.compile(r"Traceback \(.*\n(?:  .*\n)*.+")


class _Deadline:
    """A port that cannot be read after a time. mpremote's own limits start again with each byte that arrives."""

    def __init__(self, port: Any, seconds: float) -> None:
        self._port, self._end = port, time.monotonic() + seconds

    def __getattr__(self, name: str) -> Any:
        if time.monotonic() > self._end:
            raise TimeoutError
        return getattr(self._port, name)


class Console:
    """Runs code at the raw REPL, and restarts the board."""

    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._restarted = False

    def enter(self, soft_reset: bool) -> None:
        """Stop what is running, and reach the raw REPL."""
        if not (self._interrupt() and (not soft_reset or self._soft_reset()) and self._get_in_step()):
            raise UserError(f"no Python prompt on {self._transport.device_name}: is the firmware installed?")

    def _soft_reset(self) -> bool:
        """This runs boot.py, which is stopped if it does not end."""
        self._transport.serial.write(_CTRL_D)
        self._listen(b"soft reboot", _RESTART_SECONDS)
        return self._listen(_RAW_PROMPT, _RESTART_SECONDS).endswith(_RAW_PROMPT) or self._interrupt()

    def _get_in_step(self) -> bool:
        """A slow board answers every knock. Read past those answers, up to the prompt that mpremote waits for."""
        self._transport.serial.write(b"print('in', 'step')" + _CTRL_D)
        return b"in step\r\n" in self._listen(2 * _CTRL_D, _PROMPT_SECONDS)

    def _interrupt(self) -> bool:
        """Keep knocking: for 750 ms after a write to its drive CircuitPython ignores keys, and then starts code.py."""
        deadline, heard = time.monotonic() + _PROMPT_SECONDS, b""
        while _RAW_PROMPT not in heard and time.monotonic() < deadline:
            self._transport.serial.write(b"\r" + _CTRL_C)
            heard += self._listen(b">>> ", _KNOCK_SECONDS / 10)
            self._transport.serial.write(b"\r" + _CTRL_A)
            heard += self._listen(_RAW_PROMPT, _KNOCK_SECONDS)
        return _RAW_PROMPT in heard

    def _execute(self, code: str, seconds: float, consumer: Callable[[bytes], object] | None = None) -> bytes:
        port = self._transport.serial
        self._transport.serial = _Deadline(port, seconds)
        try:
            printed, error = self._transport.exec_raw(code, timeout=_PATIENCE_SECONDS, data_consumer=consumer)
        finally:
            self._transport.serial = port
        if error:
            raise TransportExecError(printed, error.decode(errors="replace"))
        return bytes(printed)

    def run(self, code: str) -> str:
        """Run code, and return what it printed."""
        return self._execute(code, _PATIENCE_SECONDS).decode(errors="replace")

    def value(self, expression: str) -> Any:
        """Return the value of an expression whose repr is a literal, whatever a timer on the board prints meanwhile."""
        printed = self.run(f"print({_ANSWER!r} + repr({expression}) + '\\n', end='')")
        try:
            return ast.literal_eval(printed.partition(_ANSWER)[2].partition("\r\n")[0])
        except (SyntaxError, ValueError) as error:
            raise UserError(f"the board's answer is garbled: stop whatever else prints on it {AGAIN}") from error

    def stream(self, code: str, consumer: Callable[[bytes], object]) -> None:
        """Run code for as long as it keeps printing, up to an hour."""
        self._execute(code, _STREAM_SECONDS, consumer)

    def restart(self) -> None:
        """Leave the raw REPL and soft-reset, which runs the script. A second call does nothing."""
        if not self._restarted:
            self._restarted = True
            self._transport.exit_raw_repl()
            self._transport.serial.write(_CTRL_D)
            self._listen(b"soft reboot", _RESTART_SECONDS)  # closing the port sooner can discard the request

    def failure_before(self, ending: bytes, seconds: float) -> str | None:
        """After ``restart()``, return the last traceback if the board prints ``ending`` in time."""
        with suppress(OSError):  # a script may reset the board, or take over its USB port
            heard = self._listen(ending, seconds)
            failures = _TRACEBACK.findall(_ESCAPES.sub("", heard.decode(errors="replace")))
            if failures and heard.endswith(ending):
                return str(failures[-1])
        return None

    def _listen(self, ending: bytes, seconds: float) -> bytes:
        """Unlike mpremote's ``read_until``, this also ends in time if the board never stops printing."""
        serial, heard, deadline = self._transport.serial, bytearray(), time.monotonic() + seconds
        while not heard.endswith(ending) and time.monotonic() < deadline:
            if serial.in_waiting:
                heard += serial.read(1)
            else:
                time.sleep(0.005)
        return bytes(heard)


_Kind = TypeVar("_Kind", bound=Console)


def _open(port: str) -> Any:
    try:
        transport = SerialTransport(port)
    except (TransportError, OSError, ValueError, re.error) as error:
        if "://" not in port and not _exists(port):
            raise UserError(f"there is no port {port}") from error
        message = f"cannot open {port}: it is busy or not yours. Close Thonny, or any terminal that has it open"
        raise UserError(message) from error
    transport.serial.timeout = transport.serial.write_timeout = _PATIENCE_SECONDS
    return transport


def _exists(port: str) -> bool:
    """Windows's ports are not files."""
    return os.path.exists(port) or port.upper() in (entry.device.upper() for entry in list_ports.comports())


@contextmanager
def opened(kind: type[_Kind], port: str, soft_reset: bool) -> Iterator[_Kind]:
    """Stop what the board is running, yield it, and restart it. Trouble with the link becomes a plain message."""
    transport = _open(port)
    board = kind(transport)
    try:
        board.enter(soft_reset)
        try:
            yield board
        except (UserError, TransportExecError, BrokenPipeError):
            board.restart()
            raise
        except KeyboardInterrupt:
            transport.serial.write(_CTRL_C)  # the board may be in the middle of a call
            board.restart()
            raise
        board.restart()
    except BrokenPipeError:
        raise  # that is our own output's: pyserial wraps the port's
    except TransportExecError as error:
        raise UserError(f"the board raised:\n{error.error_output}") from error
    except (TimeoutError, SerialTimeoutException) as error:
        raise UserError(f"the board on {port} has stopped answering: reset it {AGAIN}") from error
    except (TransportError, OSError, struct.error) as error:
        raise UserError(f"lost the board on {port}: plug it back in {AGAIN}") from error
    finally:
        with suppress(OSError):
            transport.close()
