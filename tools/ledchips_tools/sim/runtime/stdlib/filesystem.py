"""The board's file system: the script's folder as ``/``, with no way out of it."""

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

_BLOCK, _BLOCKS, _LONGEST_NAME = 4096, 352, 255  # those of a Pico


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
    """Its methods are the firmware's ``open`` and the functions of its ``os``."""

    FUNCTIONS = ("chdir", "getcwd", "ilistdir", "listdir", "mkdir", "remove", "rename", "rmdir", "stat", "statvfs")

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self._spellings = {self.root, folder.absolute()}
        self._current = "/"

    def locate(self, path: Any) -> Path:
        """Return the PC's path for a board's. As there, ``..`` of the root is the root."""
        name = os.fsdecode(path)
        for root in self._spellings:  # such as one made from ``__file__``
            if Path(name).is_relative_to(root) and root.name:
                name = f"/{Path(name).relative_to(root).as_posix()}"
                break
        return self.root / posixpath.normpath(posixpath.join(self._current, name)).lstrip("/")

    @contextmanager
    def _at(self, path: Any) -> Iterator[Path]:
        """Errors have the firmware's words, and none of the PC's paths."""
        place = self.locate(path)
        if not Path(os.path.realpath(place)).is_relative_to(self.root):
            raise OSError(errno.EACCES, f"EACCES: {path} leads out of the script's folder")
        try:
            yield place
        except OSError as error:
            raise OSError(error.errno, errno.errorcode.get(error.errno or 0, error.strerror)) from None

    def open(self, file: Any, mode: str = "r", buffering: int = -1, encoding: str | None = None, **options: Any) -> Any:
        binary = "b" in mode
        text: dict[str, Any] = (
            {} if binary else {"encoding": encoding or "utf-8", "errors": "surrogateescape", "newline": "\n"}
        )
        with self._at(file) as place:
            if place.is_dir():
                raise OSError(errno.EISDIR, "")
            return _File(builtins.open(place, mode, buffering, **text | options), binary=binary)

    def getcwd(self) -> str:
        return self._current

    def chdir(self, path: Any) -> None:
        with self._at(path) as place:
            if not place.is_dir():
                raise OSError(errno.ENOENT, "")
            self._current = posixpath.normpath(f"/{place.relative_to(self.root).as_posix()}")

    def listdir(self, path: Any = "") -> list[str]:
        with self._at(path) as place:
            return sorted(os.listdir(place))

    def ilistdir(self, path: Any = "") -> Iterator[tuple[str, int, int, int]]:
        names, folder = self.listdir(path), self.locate(path)
        described = ((name, _describe((folder / name).lstat())) for name in names)
        return iter([(name, kind, 0, size) for name, (kind, size) in described])

    def stat(self, path: Any) -> tuple[int, ...]:
        """The times are 0, so that they are the same in every run."""
        with self._at(path) as place:
            kind, size = _describe(place.stat())
        return kind, 0, 0, 0, 0, 0, size, 0, 0, 0

    def statvfs(self, _path: Any) -> tuple[int, ...]:
        return _BLOCK, _BLOCK, _BLOCKS, _BLOCKS, _BLOCKS, 0, 0, 0, 0, _LONGEST_NAME

    def mkdir(self, path: Any) -> None:
        with self._at(path) as place:
            place.mkdir()

    def rmdir(self, path: Any) -> None:
        with self._at(path) as place:
            if place == self.root:
                raise OSError(errno.EINVAL, "")
            place.rmdir()

    def remove(self, path: Any) -> None:
        with self._at(path) as place:
            if place.is_dir():
                self.rmdir(path)
            else:
                place.unlink()

    def rename(self, old: Any, new: Any) -> None:
        with self._at(old) as source, self._at(new) as target:
            source.replace(target)

    def getenv(self, key: str, default: Any = None) -> Any:
        """CircuitPython's, which reads settings.toml."""
        file = self.root / settings_toml.NAME
        return settings_toml.getenv(file.read_bytes(), key, default) if file.is_file() else default


def _describe(status: os.stat_result) -> tuple[int, int]:
    return (stat.S_IFDIR, 0) if stat.S_ISDIR(status.st_mode) else (stat.S_IFREG, status.st_size)
