"""A board's files: over its serial console, or on a CIRCUITPY drive."""

import errno
import os
import re
import shutil
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import Protocol

from mpremote.transport import TransportExecError

from ledchips_tools.deploy.console import Console, open_console
from ledchips_tools.deploy.raw_repl import RETRY_ADVICE
from ledchips_tools.errors import UserError
from ledchips_tools.files import flush_folder, write_durably

# After a restart, the console is watched this long for a traceback.
_EARLY_FAILURE_SECONDS = 2
_CIRCUITPYTHON_EARLY_FAILURE_SECONDS = 5  # CircuitPython needs longer, because it compiles the library first.
_TEMPORARY_FILE = "ledchips.part"
_CHUNK_BYTES = 1024
_DIGESTS_PER_CALL = 40  # This limits the RAM that a call takes on the board.
_BOARD_HELPER_CODE = f"""
import os, sys, hashlib, binascii
# With nothing mounted at /, the board starts in its filesystem: /flash or /sd.
root = "/" if os.statvfs("/")[2] else "/" + os.getcwd().split("/")[1] + "/"
def kind(name):
    try:
        return "folder" if os.stat(root + name)[0] & 0x4000 else "file"
    except OSError as error:
        if error.errno not in ({errno.ENOENT}, {errno.ENOTDIR}):
            raise
def digest(name):
    if kind(name) == "file":
        with open(root + name, "rb") as file:
            state = hashlib.sha256()
            while data := file.read(512):
                state.update(data)
        return binascii.hexlify(state.digest()).decode()
def entries(folder):
    found = os.ilistdir(root + folder) if not folder or kind(folder) == "folder" else ()
    return [entry[0] + ("/" if entry[1] & 0x4000 else "") for entry in found]
def chunk(name, at):
    with open(root + name, "rb") as file:
        file.seek(at)
        return binascii.b2a_base64(file.read({_CHUNK_BYTES}))
def begin(folders):
    global temporary
    for folder in folders:
        if not kind(folder):
            os.mkdir(root + folder)
    temporary = open(root + "{_TEMPORARY_FILE}", "wb")
def remove(name):
    if found := kind(name):
        (os.rmdir if found == "folder" else os.remove)(root + name)
"""


class Target(Protocol):
    """A board's filesystem. Paths are relative to its root, and those of folders end in a slash."""

    def digests(self, names: Iterable[str]) -> dict[str, str | None]:
        """Return the SHA-256 of each file, or None where there is no such file."""

    def entries(self, folder: str) -> list[str]:
        """Return the names in a folder, or an empty list if it does not exist. ``folder`` has no trailing slash."""

    def read(self, name: str) -> bytes:
        """Return a file's contents."""

    def write(self, name: str, contents: bytes) -> None:
        """Create or replace a file in one step, so that it is never half written."""

    def remove(self, name: str) -> None:
        """Remove a file or an empty folder, if it exists."""

    def free_bytes(self) -> int:
        """Return the free space."""


def _filesystem_full_error() -> UserError:
    return UserError(f"the board's filesystem is full: delete some files {RETRY_ADVICE}")


def walk(target: Target, folder: str) -> Iterator[str]:
    """Yield the path of every file and folder below a folder. Each folder comes before its contents."""
    for entry in target.entries(folder.removesuffix("/")):
        yield folder + entry
        if entry.endswith("/"):
            yield from walk(target, folder + entry)


class SerialTarget(Console):
    """A board at its raw REPL."""

    def prepare(self) -> None:
        """Define helper functions on the board. The file methods of this class call them."""
        self.run(_BOARD_HELPER_CODE)

    def firmware_modules(self) -> set[str]:
        """Return the top-level modules that are built or frozen in. The set is empty if the build lacks ``help()``."""
        listing = self.run("import builtins\nif hasattr(builtins, 'help'): help('modules')")
        return {re.split("[/.]", word)[0] for line in listing.splitlines()[:-1] for word in line.split()}

    def entries(self, folder: str) -> list[str]:
        return list(self.value(f"entries({folder!r})"))

    def digests(self, names: Iterable[str]) -> dict[str, str | None]:
        names = list(names)
        batches = [names[at : at + _DIGESTS_PER_CALL] for at in range(0, len(names), _DIGESTS_PER_CALL)]
        found = [digest for batch in batches for digest in self.value(f"[digest(name) for name in {batch!r}]")]
        return dict(zip(names, found, strict=True))

    def read(self, name: str) -> bytes:
        contents = bytearray()
        while True:
            chunk = b64decode(self.value(f"chunk({name!r}, {len(contents)})"))
            contents += chunk
            if len(chunk) < _CHUNK_BYTES:
                return bytes(contents)

    def write(self, name: str, contents: bytes) -> None:
        chunks = [b64encode(contents[at : at + _CHUNK_BYTES]) for at in range(0, len(contents) or 1, _CHUNK_BYTES)]
        calls = [f"temporary.write(binascii.a2b_base64({chunk!r}))" for chunk in chunks]
        calls[0] = f"begin({[str(folder) for folder in reversed(PurePosixPath(name).parents[:-1])]}); {calls[0]}"
        calls[-1] += f"; temporary.close(); os.rename(root + '{_TEMPORARY_FILE}', root + {name!r})"
        try:
            for call in calls:
                self.run(call)
        except TransportExecError as error:
            self.remove(_TEMPORARY_FILE)
            if any(sign in error.error_output for sign in ("ENOSPC", "OSError: 28")):
                raise _filesystem_full_error() from error
            raise UserError(f"the board cannot store {name}: {error.error_output.splitlines()[-1]}") from error

    def remove(self, name: str) -> None:
        self.run(f"remove({name.removesuffix('/')!r})")

    def free_bytes(self) -> int:
        stats = self.value("os.statvfs(root)")
        return int(stats[1] * stats[4])

    def early_failure(self, runtime: str = "micropython") -> str | None:
        """After ``restart()``, return the traceback of a script that fails at once."""
        if runtime == "circuitpython":
            return self.failure_before(b"\nCode done running.", _CIRCUITPYTHON_EARLY_FAILURE_SECONDS)
        return self.failure_before(b"\n>>> ", _EARLY_FAILURE_SECONDS)


def connect(port: str, *, soft_reset: bool = True) -> AbstractContextManager[SerialTarget]:
    """Stop the board's script, yield the board, and then restart it. A link failure raises ``UserError``."""
    return open_console(SerialTarget, port, soft_reset)


class DriveTarget:
    """A CIRCUITPY drive."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._unflushed_folders: set[Path] = set()

    @contextmanager
    def _translating_os_errors(self, verb: str, name: str) -> Iterator[Path]:
        try:
            yield self.root / name
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise _filesystem_full_error() from error
            hint = "mount it writable" if error.errno in (errno.EROFS, errno.EACCES) else "check the drive"
            raise UserError(f"cannot {verb} {self.root / name} ({error.strerror}): {hint} {RETRY_ADVICE}") from error

    def digests(self, names: Iterable[str]) -> dict[str, str | None]:
        return {
            name: sha256(self.read(name)).hexdigest() if os.path.isfile(self.root / name) else None for name in names
        }

    def entries(self, folder: str) -> list[str]:
        with self._translating_os_errors("read", folder) as path:
            return [entry.name + "/" * entry.is_dir() for entry in path.iterdir()] if path.is_dir() else []

    def read(self, name: str) -> bytes:
        with self._translating_os_errors("read", name) as path:
            return path.read_bytes()

    def write(self, name: str, contents: bytes) -> None:
        temporary = self.root / _TEMPORARY_FILE
        with self._translating_os_errors("write", name) as path:
            try:
                write_durably(temporary, contents)
                path.parent.mkdir(parents=True, exist_ok=True)
                temporary.replace(path)
            finally:
                with suppress(OSError):  # A failed clean-up must not hide an error from the write.
                    temporary.unlink(missing_ok=True)
        self._unflushed_folders |= {self.root / folder for folder in PurePosixPath(name).parents}

    def remove(self, name: str) -> None:
        with self._translating_os_errors("remove", name) as path:
            if not path.exists():
                return
            (path.rmdir if path.is_dir() else path.unlink)()
        self._unflushed_folders.discard(path)
        self._unflushed_folders.add(path.parent)

    def flush(self) -> None:
        """Write the folders' entries to the board now. Linux would hold them back for half a minute."""
        for folder in sorted(self._unflushed_folders):
            with self._translating_os_errors("write", folder.relative_to(self.root).as_posix()):
                flush_folder(folder)
        self._unflushed_folders.clear()

    def free_bytes(self) -> int:
        with self._translating_os_errors("read", "") as path:
            return shutil.disk_usage(path).free
