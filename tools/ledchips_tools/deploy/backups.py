"""Copies on the PC of what deploy replaces on a board."""

import itertools
import time
from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import write_all

FOLDER = "ledchips-backup"


def save(files: Mapping[str, bytes], drive: Path | None = None) -> Path:
    """Write the files to a new folder, and return it. That is below the current one, unless that is on ``drive``."""
    on_the_board = drive and Path.cwd().resolve().is_relative_to(drive.resolve())
    top = Path.home() / FOLDER if on_the_board else Path(FOLDER)
    try:
        top.mkdir(exist_ok=True)
        if not (top / ".gitignore").exists():
            (top / ".gitignore").write_bytes(b"*\n")  # a board's files often hold a Wi-Fi password
        folder = _new_folder(top)
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot save the board's files in {top.absolute()} ({error.strerror}), so nothing was copied"
        raise UserError(message) from error
    write_all({folder / name: contents for name, contents in files.items()})
    return folder


def _new_folder(top: Path) -> Path:
    now = time.strftime("%Y-%m-%d_%H-%M-%S")
    folder, numbers = top / now, itertools.count(2)
    while folder.exists():
        folder = top / f"{now}_{next(numbers)}"
    folder.mkdir()
    return folder
