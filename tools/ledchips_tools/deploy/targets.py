"""A board's files: over mpremote's serial transport, or on a CIRCUITPY drive."""

import ast
import errno
import os
import re
import shutil
import time
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import Any, Protocol

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from ledchips_tools.errors import UserError

_PATIENCE_SECONDS = 120
_RESTART_SECONDS, _WATCH_SECONDS = 10, 2
_DRAFT = "ledchips.part"
_FOLDERS = ("ledchips/", "ledchips/bus/", "ledchips/net/")
_AGAIN = "and run this again: it will finish the job"
_HELPERS = f"""
import os, sys, hashlib, binascii
def digest(name):
    try:
        with open(name, "rb") as file:
            state = hashlib.sha256()
            while data := file.read(512):
                state.update(data)
        return binascii.hexlify(state.digest()).decode()
    except OSError:
        return None
def attempt(call, name):
    try:
        return call(name)
    except OSError:
        return ()
def begin(folders):
    global draft
    for folder in folders:
        attempt(os.mkdir, folder)
    draft = open("/{_DRAFT}", "wb")
"""


class Target(Protocol):
    """Paths count from the root, and those of the library's ``modules`` from /lib. ``write`` takes effect whole."""

    def digests(self, names: Iterable[str]) -> dict[str, str | None]: ...
    def modules(self) -> list[str]: ...
    def read(self, name: str) -> bytes: ...
    def write(self, name: str, contents: bytes) -> None: ...
    def remove(self, name: str) -> None: ...
    def free_bytes(self) -> int: ...


def _full() -> UserError:
    return UserError(f"the board's filesystem is full: delete some files {_AGAIN}")


class Serial:
    """A board at its raw REPL."""

    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._restarted = False

    def _run(self, code: str) -> bytes:
        printed, error = self._transport.exec_raw(code, timeout=_PATIENCE_SECONDS)
        if error:
            raise TransportExecError(printed, error.decode(errors="replace"))
        return bytes(printed)

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self._run(f"print(repr({expression}))").decode())

    def stream(self, code: str, consumer: Callable[[bytes], object]) -> None:
        """Run code for as long as it keeps printing."""
        _, error = self._transport.exec_raw(code, timeout=_PATIENCE_SECONDS, data_consumer=consumer)
        if error:
            raise UserError(f"the board raised:\n{error.decode(errors='replace')}")

    def prepare(self) -> None:
        """Define on the board what the file calls need."""
        self._run(_HELPERS)

    def modules(self) -> list[str]:
        return list(self.value(f"[f + n for f in {_FOLDERS!r} for n in attempt(os.listdir, '/lib/' + f)]"))

    def digests(self, names: Iterable[str]) -> dict[str, str | None]:
        names = list(names)
        return dict(zip(names, self.value(f"[digest('/' + name) for name in {names!r}]"), strict=True))

    def read(self, name: str) -> bytes:
        return bytes(self._transport.fs_readfile("/" + name))

    def write(self, name: str, contents: bytes) -> None:
        run = self._run
        try:
            run(f"begin({[f'/{folder}' for folder in reversed(PurePosixPath(name).parents[:-1])]})")
            for at in range(0, len(contents), 1024):
                run(f"draft.write(binascii.a2b_base64({b64encode(contents[at : at + 1024])!r}))")
            run(f"draft.close(); os.rename('/{_DRAFT}', {'/' + name!r})")
        except TransportExecError as error:
            self.remove(_DRAFT)
            if any(sign in error.error_output for sign in ("ENOSPC", "OSError: 28")):
                raise _full() from error
            raise UserError(f"the board cannot store {name}: {error.error_output.splitlines()[-1]}") from error

    def remove(self, name: str) -> None:
        self._run(f"attempt(os.remove, {'/' + name!r})")

    def free_bytes(self) -> int:
        stats = self.value("__import__('os').statvfs('/')")
        return int(stats[1] * stats[4])

    def restart(self) -> None:
        """Leave the raw REPL and soft-reset, which runs main.py. A second call does nothing."""
        if not self._restarted:
            self._restarted = True
            self._transport.exit_raw_repl()
            self._transport.serial.write(b"\x04")
            self._listen(b"soft reboot", _RESTART_SECONDS)  # closing the port sooner can discard the request

    def early_failure(self) -> str | None:
        """After ``restart()``, return the traceback of a script that fails at once."""
        with suppress(OSError):  # a script may reset the board, or take over its USB port
            printed = self._listen(b"\n>>> ", _WATCH_SECONDS).decode(errors="replace").replace("\r", "")
            failures = re.findall(r"^Traceback .*\n(?:  .*\n)*.+", printed, re.MULTILINE)
            if failures and printed.endswith("\n>>> "):
                return str(failures[-1])
        return None

    def _listen(self, ending: bytes, seconds: float) -> bytes:
        """Unlike mpremote's ``read_until``, this also ends in time if the board never stops printing."""
        serial, heard, deadline = self._transport.serial, bytearray(), time.monotonic() + seconds
        while not heard.endswith(ending) and time.monotonic() < deadline:
            if serial.in_waiting:
                heard += serial.read(1)
            else:
                time.sleep(0.01)
        return bytes(heard)


@contextmanager
def connect(port: str, *, soft_reset: bool = True) -> Iterator[Serial]:
    """Stop what the board is running, yield it, and restart it. Trouble with the link becomes a plain message."""
    try:
        transport = SerialTransport(port)
    except (TransportError, OSError, ValueError) as error:
        if "://" not in port and os.name != "nt" and not os.path.exists(port):
            raise UserError(f"there is no port {port}") from error
        message = f"cannot open {port}: it is busy or not yours. Close any terminal or editor that has it open"
        raise UserError(message) from error
    transport.serial.timeout = _PATIENCE_SECONDS
    board = Serial(transport)
    try:
        try:
            transport.enter_raw_repl(soft_reset=soft_reset)
        except TransportError as error:
            raise UserError(f"no Python prompt on {port}: is the firmware installed?") from error
        try:
            yield board
        finally:
            board.restart()
    except TransportExecError as error:
        raise UserError(f"the board raised:\n{error.error_output}") from error
    except (TransportError, OSError) as error:
        raise UserError(f"lost the board on {port}: plug it back in {_AGAIN}") from error
    finally:
        with suppress(OSError):
            transport.close()


class Drive:
    def __init__(self, root: Path) -> None:
        self._root = root

    def digests(self, names: Iterable[str]) -> dict[str, str | None]:
        return {name: sha256(self.read(name)).hexdigest() if (self._root / name).is_file() else None for name in names}

    def modules(self) -> list[str]:
        return [folder + path.name for folder in _FOLDERS for path in (self._root / "lib" / folder).glob("*")]

    def read(self, name: str) -> bytes:
        return (self._root / name).read_bytes()

    def write(self, name: str, contents: bytes) -> None:
        draft = self._root / _DRAFT
        try:
            with draft.open("wb") as file:
                file.write(contents)
                file.flush()
                os.fsync(file.fileno())
            (self._root / name).parent.mkdir(parents=True, exist_ok=True)
            draft.replace(self._root / name)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            if error.errno == errno.ENOSPC:
                raise _full() from error
            raise UserError(f"cannot write to {self._root} ({error.strerror}): mount it writable {_AGAIN}") from error

    def remove(self, name: str) -> None:
        (self._root / name).unlink(missing_ok=True)

    def free_bytes(self) -> int:
        return shutil.disk_usage(self._root).free
