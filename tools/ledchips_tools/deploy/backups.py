"""Copies on the PC of what deploy replaces on a board."""

import itertools
import time
from collections.abc import Mapping
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import write_all

FOLDER = "ledchips-backup"


def save(files: Mapping[str, bytes], drive: Path | None = None) -> Path:
    """Write the files to a new backup folder, and return it.

    The folder is made below the current folder. If that is on the board's ``drive``, the home folder is used instead.
    """
    cwd_is_on_drive = drive and Path.cwd().resolve().is_relative_to(drive.resolve())
    root = Path.home() / FOLDER if cwd_is_on_drive else Path(FOLDER)
    try:
        root.mkdir(exist_ok=True)
        if not (root / ".gitignore").exists():
            (root / ".gitignore").write_bytes(b"*\n")  # Keep backups out of git: they often hold a Wi-Fi password.
        folder = _make_timestamped_folder(root)
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot save the board's files in {root.absolute()} ({error.strerror}), so nothing was copied"
        raise UserError(message) from error
    write_all({folder / name: contents for name, contents in files.items()})
    return folder


def _make_timestamped_folder(root: Path) -> Path:
    now = time.strftime("%Y-%m-%d_%H-%M-%S")
    folder, numbers = root / now, itertools.count(2)
    while folder.exists():
        folder = root / f"{now}_{next(numbers)}"
    folder.mkdir()
    return folder
