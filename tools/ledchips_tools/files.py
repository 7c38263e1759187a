"""Reads files with a size limit, writes them atomically, and handles broken pipes."""

import errno
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.errors import UserError


def read_at_most(path: Path, max_bytes: int, too_large: str) -> bytes:
    """Return a file's contents. Refuse a file larger than ``max_bytes``, with the error "<path> is <too_large>"."""
    try:
        with path.open("rb") as file:
            contents = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {'it is a folder' if path.is_dir() else error.strerror}") from error
    if len(contents) > max_bytes:
        raise UserError(f"{path} is {too_large}")
    return contents


def check_writable(path: Path) -> None:
    """Refuse an output path before any work is spent on it."""
    if path.is_dir():
        raise UserError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():
        raise UserError(f"cannot write {path}: it is not an ordinary file")
    if not path.parent.is_dir():
        raise UserError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise UserError(f"cannot write {path}: the folder {path.parent} is read-only")


def write_durably(path: Path, contents: bytes) -> None:
    """Write a file, and return once it is on its disk."""
    with path.open("wb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())


def flush_folder(folder: Path) -> None:
    """Flush a folder's entries to disk. Windows is skipped: it cannot open a folder, and caches no removable drive."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some filesystems cannot flush a folder.
                raise
        finally:
            os.close(descriptor)


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write each file under a temporary name, and rename them into place only once all are written."""
    for path in contents:
        check_writable(path)
    temporaries = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, temporary in temporaries.items():
            write_durably(temporary, contents[path])
        for path, temporary in temporaries.items():
            temporary.replace(path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
    finally:
        for temporary in temporaries.values():
            temporary.unlink(missing_ok=True)


def is_broken_pipe(error: OSError) -> bool:
    """Return whether an error from printing means that the reader, such as ``head``, has closed the pipe."""
    closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or closed_on_windows


def discard_output(descriptor: int) -> None:
    """Redirect a broken pipe to the null device, so that the flush at exit does not fail too."""
    with open(os.devnull, "wb") as null_device:
        os.dup2(null_device.fileno(), descriptor)
