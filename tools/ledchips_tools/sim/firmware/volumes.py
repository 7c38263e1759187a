"""Filesystem images for the emulated board's flash. ``files`` maps a path to its contents."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import PurePosixPath
from typing import Any

from FATtools import FAT, Volume, disk, mkfat
from littlefs import LittleFS, LittleFSError, UserContext


@contextmanager
def _reporting_full_flash() -> Iterator[None]:
    try:
        yield
    except (LittleFSError, FAT.FATException) as error:
        raise OSError(f"the files do not fit in a Pico's flash ({error})") from error


@_reporting_full_flash()
def littlefs(files: Mapping[str, bytes], block_size: int, block_count: int) -> bytes:
    """Return MicroPython's filesystem."""
    context = UserContext(buffsize=block_size * block_count)
    # Keep each folder's metadata log short, because littlefs checksums the whole log at every look-up on the board.
    # A prog_size of a whole block leaves no old entries in the log. An inline_max of 1 keeps file contents out of it.
    shape: dict[str, Any] = {
        "block_size": block_size,
        "block_count": block_count,
        "prog_size": block_size,
        "inline_max": 1,
    }
    volume = LittleFS(context, disk_version=0x20000, **shape)
    for name, contents in files.items():
        if "/" in name:
            volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(contents)
    return bytes(context.buffer)


@_reporting_full_flash()
def fat(files: Mapping[str, bytes], block_size: int, block_count: int) -> bytes:
    """Return CircuitPython's filesystem.

    It takes half of the given blocks, which matches a board with 2 MB of flash.
    """
    image = io.BytesIO(bytes(block_size * block_count // 2))
    drive = disk.disk(image, "ramdisk")
    drive.mbr = None
    with redirect_stdout(io.StringIO()):
        mkfat.fat_mkfs(drive, drive.size, params={"fat_bits": 12})
    root = Volume.openvolume(drive)
    for name, contents in files.items():
        folder = root
        for part in PurePosixPath(name).parent.parts:
            folder = folder.opendir(part) or folder.mkdir(part)
        file = folder.create(PurePosixPath(name).name)
        file.write(bytearray(contents))
        file.close()
    root.flush()
    drive.cache_flush()
    return image.getvalue()
