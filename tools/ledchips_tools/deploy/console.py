"""A board's serial console: stopping the script that runs there, restarting it, and watching it start."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import SerialTimeoutException
from serial.tools import list_ports

from ledchips_tools.deploy import watchdog
from ledchips_tools.deploy.raw_repl import CTRL_A, CTRL_B, CTRL_C, CTRL_D, RETRY_ADVICE, RawRepl
from ledchips_tools.deploy.watchdog import Watchdog
from ledchips_tools.errors import UserError

_PROMPT_TIMEOUT_SECONDS = 20
_RESTART_TIMEOUT_SECONDS = 10
_PORT_TIMEOUT_SECONDS = 20
_CTRL_C_WAIT_SECONDS = 0.05  # A script gets this long to end after a Ctrl-C.
_RAW_BANNER_WAIT_SECONDS = 0.5
_SINGLE_CTRL_C_ATTEMPTS = 3  # Single Ctrl-Cs are tried before bursts, so that a script's `finally` can finish.
_CTRL_C_BURST_BYTES = 256  # A burst fills several USB packets, but still fits in the ESP32's input buffer.
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
# This matches CircuitPython's status bar and the codes that move the cursor.
_TERMINAL_ESCAPES = re.compile(r"\x1b\].*?\x1b\\|\x1b\[[\d;]*[A-Za-z]|\r")
_TRACEBACK = re.compile(r"Traceback \(.*\n(?:  .*\n)*.+")
_LAST_RESORT_ADVICE = (
    "start CircuitPython in safe mode, or erase the flash and install MicroPython again, which deletes its files"
)


class Console(RawRepl):
    """Takes a board from whatever it is doing to its raw REPL, and back to its script."""

    def __init__(self, port: Any) -> None:
        super().__init__(port)
        self._watchdog_state = Watchdog.NOT_FOUND
        self._restarted = False

    def enter(self, soft_reset: bool) -> None:
        """Stop what is running and reach the raw REPL, with the watchdog suspended."""
        self._interrupt_to_raw_repl()
        try:
            self._prepare_interpreter()
        except (TransportExecError, UserError):
            # The script may have left too little RAM to run anything. A soft reset frees it.
            self._interrupt_to_raw_repl()
            soft_reset = True
        if soft_reset:
            self.soft_reset()

    def soft_reset(self) -> None:
        """Stop the script's timers and threads and free its RAM. This runs boot.py, which is stopped if it hangs."""
        self._port.write(CTRL_D)
        self.read_until(b"soft reboot", _RESTART_TIMEOUT_SECONDS)
        if not self.read_until(_RAW_BANNER, _RESTART_TIMEOUT_SECONDS).endswith(_RAW_BANNER):
            self._interrupt_to_raw_repl()
        self._prepare_interpreter()  # The board's boot.py may have started the watchdog again.

    def restart(self) -> None:
        """Leave the raw REPL and reset the board, which runs its script. A second call does nothing."""
        if self._restarted:
            return
        self._restarted = True
        if self._watchdog_state is Watchdog.EXTENDED:
            with suppress(OSError):  # The reset disconnects a board that has native USB.
                self.start("import machine; machine.reset()")
            return
        self._port.write(b"\r" + CTRL_B)
        self._port.write(CTRL_D)
        self.read_until(b"soft reboot", _RESTART_TIMEOUT_SECONDS)  # Closing the port sooner could drop the Ctrl-D.

    def failure_before(self, ending: bytes, seconds: float) -> str | None:
        """After ``restart()``, return the last traceback if the board prints ``ending`` in time."""
        with suppress(OSError):  # The script may reset the board, or take over its USB port.
            received = self.read_until(ending, seconds)
            failures = _TRACEBACK.findall(_TERMINAL_ESCAPES.sub("", received.decode(errors="replace")))
            if failures and received.endswith(ending):
                return str(failures[-1])
        return None

    def _prepare_interpreter(self) -> None:
        """Restore any built-in names that the script has shadowed, as in ``len = 60``, and suspend the watchdog."""
        self.run("from builtins import *")
        earlier, self._watchdog_state = self._watchdog_state, watchdog.suspend(self, self._watchdog_state)
        if self._watchdog_state is not earlier:
            print("The board's watchdog is suspended until its script restarts")

    def _interrupt_to_raw_repl(self) -> None:
        """Send Ctrl-C and Ctrl-A until the raw REPL answers.

        One try is not enough. CircuitPython ignores keys for 750 ms after a write to its drive, and a loop with a bare
        ``except:`` swallows a Ctrl-C. A burst of Ctrl-Cs ends such a loop, because one of them arrives while the
        ``except:`` block is running.
        """
        deadline, received, attempts = time.monotonic() + _PROMPT_TIMEOUT_SECONDS, b"", 0
        try:
            while _RAW_BANNER not in received and time.monotonic() < deadline:
                attempts += 1
                self._port.write(b"\r" + CTRL_C * (1 if attempts <= _SINGLE_CTRL_C_ATTEMPTS else _CTRL_C_BURST_BYTES))
                received += self.read_until(b">>> ", _CTRL_C_WAIT_SECONDS)
                self._port.write(b"\r" + CTRL_A)
                received += self.read_until(_RAW_BANNER, _RAW_BANNER_WAIT_SECONDS)
        except SerialTimeoutException:  # Nothing on the board reads its input, so the buffers are full.
            self._port.reset_output_buffer()
        except OSError as error:
            raise UserError(
                f"the board on {self._port.port} disconnected when its script was interrupted. If that happens every "
                "time, the script resets the board, by machine.reset() in an `except` or `finally` or by a very "
                f"short watchdog: {_LAST_RESORT_ADVICE}"
            ) from error
        if _RAW_BANNER not in received:
            raise self._no_prompt_error(received)

    def _no_prompt_error(self, received: bytes) -> UserError:
        causes = "a bare `except:`, micropython.kbd_intr(-1) or a viper loop"
        way_out = f"Reset the board and run this again at once. If that fails, {_LAST_RESORT_ADVICE}"
        if lines := received.decode(errors="replace").split("\n")[:-1]:
            return UserError(
                f"the program on {self._port.port} keeps running after Ctrl-C, and prints {lines[-1].strip()[:60]!a}. "
                f"In Python, the usual causes are {causes}. {way_out}"
            )
        return UserError(
            f"no Python prompt on {self._port.port}. Either it has no MicroPython or CircuitPython yet, or its script "
            f"ignores Ctrl-C because of {causes}. {way_out}"
        )


_ConsoleType = TypeVar("_ConsoleType", bound=Console)


def _open_transport(port: str) -> Any:
    """Open the port through mpremote, which knows how to do so without resetting an ESP32."""
    try:
        transport = SerialTransport(port)
    except (TransportError, OSError, ValueError, re.error) as error:
        if "://" not in port and not _port_exists(port):
            raise UserError(f"there is no port {port}") from error
        message = f"cannot open {port}: it is busy or not yours. Close Thonny, or any terminal that has it open"
        raise UserError(message) from error
    transport.serial.timeout = transport.serial.write_timeout = _PORT_TIMEOUT_SECONDS
    return transport


def _port_exists(port: str) -> bool:
    """Return whether a port exists as a file or in the system's list of ports. On Windows, a port is not a file."""
    return os.path.exists(port) or port.upper() in (entry.device.upper() for entry in list_ports.comports())


@contextmanager
def open_console(console_type: type[_ConsoleType], port: str, soft_reset: bool) -> Iterator[_ConsoleType]:
    """Stop the board's script, yield the console, and then restart the board. A link failure raises ``UserError``."""
    transport = _open_transport(port)
    board = console_type(transport.serial)
    if_repeated = "If that happens every time, the board resets itself: take the watchdog out of its script first"
    try:
        board.enter(soft_reset)
        try:
            yield board
        except (UserError, TransportExecError, BrokenPipeError):
            board.restart()
            raise
        except KeyboardInterrupt:
            transport.serial.write(CTRL_C)  # The board may be in the middle of a call.
            board.restart()
            raise
        board.restart()
    except BrokenPipeError:
        raise  # Standard output was closed. This is not the serial port, because pyserial raises other errors.
    except TransportExecError as error:
        raise UserError(f"the board raised:\n{error.error_output}") from error
    except (TimeoutError, SerialTimeoutException) as error:
        raise UserError(f"the board on {port} has stopped answering: reset it {RETRY_ADVICE}. {if_repeated}") from error
    except OSError as error:
        raise UserError(f"lost the board on {port}: plug it back in {RETRY_ADVICE}. {if_repeated}") from error
    finally:
        with suppress(OSError):
            transport.close()
