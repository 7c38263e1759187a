"""The board's file system: the script's folder as ``/``. Its file operations refuse a path that leads outside."""

import builtins
import errno
import os
import posixpath
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Self

from ledchips_tools.compatibility import settings_toml

_BLOCK_BYTES, _BLOCK_COUNT, _MAX_NAME_LENGTH = 4096, 352, 255  # These figures match a Pico's filesystem.


class _File:
    """A board's file takes text and bytes alike, whatever its mode."""

    def __init__(self, file: IO[Any], *, binary: bool) -> None:
        self._file, self._binary = file, binary

    def write(self, data: Any) -> int:
        raw = data.encode() if isinstance(data, str) else bytes(memoryview(data))
        self._file.write(raw if self._binary else raw.decode(errors="surrogateescape"))
        return len(raw)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._file)

    def __next__(self) -> Any:
        return next(self._file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


class FileSystem:
    """Provides the script's ``open`` and the file functions of the script's ``os`` module."""

    FUNCTIONS = ("chdir", "getcwd", "ilistdir", "listdir", "mkdir", "remove", "rename", "rmdir", "stat", "statvfs")

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        # These are the root's PC paths, with and without its symbolic links resolved.
        self._root_aliases = {self.root, folder.absolute()}
        self._cwd = "/"

    def locate(self, path: Any) -> Path:
        """Convert a path on the board to one on the PC. As on a board, ``..`` of the root is the root."""
        name = os.fsdecode(path)
        for root in self._root_aliases:  # The script may have built a PC path from ``__file__``.
            if Path(name).is_relative_to(root) and root.name:
                name = f"/{Path(name).relative_to(root).as_posix()}"
                break
        return self.root / posixpath.normpath(posixpath.join(self._cwd, name)).lstrip("/")

    @contextmanager
    def _access_path(self, path: Any) -> Iterator[Path]:
        """Yield the PC path for a board path. Reword any ``OSError`` as the firmware would, hiding the PC path."""
        pc_path = self.locate(path)
        if not Path(os.path.realpath(pc_path)).is_relative_to(self.root):
            raise OSError(errno.EACCES, f"EACCES: {path} leads out of the script's folder")
        try:
            yield pc_path
        except OSError as error:
            raise OSError(error.errno, errno.errorcode.get(error.errno or 0, error.strerror)) from None

    def open(self, file: Any, mode: str = "r", buffering: int = -1, encoding: str | None = None, **options: Any) -> Any:
        binary = "b" in mode
        text_options: dict[str, Any] = (
            {} if binary else {"encoding": encoding or "utf-8", "errors": "surrogateescape", "newline": "\n"}
        )
        with self._access_path(file) as pc_path:
            if pc_path.is_dir():
                raise OSError(errno.EISDIR, "")
            return _File(builtins.open(pc_path, mode, buffering, **text_options | options), binary=binary)

    def getcwd(self) -> str:
        return self._cwd

    def chdir(self, path: Any) -> None:
        with self._access_path(path) as pc_path:
            if not pc_path.is_dir():
                raise OSError(errno.ENOENT, "")
            self._cwd = posixpath.normpath(f"/{pc_path.relative_to(self.root).as_posix()}")

    def listdir(self, path: Any = "") -> list[str]:
        with self._access_path(path) as pc_path:
            return sorted(os.listdir(pc_path))

    def ilistdir(self, path: Any = "") -> Iterator[tuple[str, int, int, int]]:
        names, folder = self.listdir(path), self.locate(path)
        described = ((name, _mode_and_size((folder / name).lstat())) for name in names)
        return iter([(name, kind, 0, size) for name, (kind, size) in described])

    def stat(self, path: Any) -> tuple[int, ...]:
        """Return a file's status. The time stamps are 0, so that they are the same in every run."""
        with self._access_path(path) as pc_path:
            kind, size = _mode_and_size(pc_path.stat())
        return kind, 0, 0, 0, 0, 0, size, 0, 0, 0

    def statvfs(self, _path: Any) -> tuple[int, ...]:
        return _BLOCK_BYTES, _BLOCK_BYTES, _BLOCK_COUNT, _BLOCK_COUNT, _BLOCK_COUNT, 0, 0, 0, 0, _MAX_NAME_LENGTH

    def mkdir(self, path: Any) -> None:
        with self._access_path(path) as pc_path:
            pc_path.mkdir()

    def rmdir(self, path: Any) -> None:
        with self._access_path(path) as pc_path:
            if pc_path == self.root:
                raise OSError(errno.EINVAL, "")
            pc_path.rmdir()

    def remove(self, path: Any) -> None:
        with self._access_path(path) as pc_path:
            if pc_path.is_dir():
                self.rmdir(path)
            else:
                pc_path.unlink()

    def rename(self, old: Any, new: Any) -> None:
        with self._access_path(old) as source, self._access_path(new) as target:
            source.replace(target)

    def getenv(self, key: str, default: Any = None) -> Any:
        """Return a value from ``settings.toml``, as CircuitPython's ``os.getenv`` does."""
        file = self.root / settings_toml.NAME
        return settings_toml.getenv(file.read_bytes(), key, default) if file.is_file() else default


def _mode_and_size(status: os.stat_result) -> tuple[int, int]:
    return (stat.S_IFDIR, 0) if stat.S_ISDIR(status.st_mode) else (stat.S_IFREG, status.st_size)
