"""Files, of which none is read without a limit or left half written, and pipes whose reader has gone."""

import errno
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.errors import UserError


def read_at_most(path: Path, most_bytes: int, too_large: str) -> bytes:
    """Return a file's contents. If there are more, the error is its name, "is" and ``too_large``."""
    try:
        with path.open("rb") as file:
            contents = file.read(most_bytes + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {'it is a folder' if path.is_dir() else error.strerror}") from error
    if len(contents) > most_bytes:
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
    """Put a folder's entries on its disk. Windows cannot open a folder, and does not cache a removable drive."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a filesystem that has no such call
                raise
        finally:
            os.close(descriptor)


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target, and replace the targets only once all are written."""
    for path in contents:
        check_writable(path)
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            write_durably(draft, contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def reader_has_left(error: OSError) -> bool:
    """Whether an error from printing means that the reader, such as ``head``, has had enough."""
    closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or closed_on_windows


def discard_output(descriptor: int) -> None:
    """Send what is written there nowhere, since its reader has gone and even the flush at exit would fail."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)
