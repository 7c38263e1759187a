"""Finds and downloads firmware images."""

import os
import re
import shutil
import sys
from http.client import HTTPException
from pathlib import Path

from rp2040py.boards import resolve_board_spec
from rp2040py.utils.firmware_retrieve import CIRCUITPYTHON, MICROPYTHON

from ledchips_tools.errors import UserError

FAMILIES = {"micropython": MICROPYTHON, "circuitpython": CIRCUITPYTHON}
# The full tests and the benchmarks run on these releases.
REFERENCES = {"micropython": "1.25.0", "circuitpython": "10.0.3"}
# Some tests also run on an older and a newer release.
_OTHER_RELEASES = {"micropython": ("1.22.2", "1.27.0"), "circuitpython": ("9.2.9", "10.2.1")}


def folder() -> Path:
    """Return the folder that holds the images."""
    return Path(os.environ.get("LEDCHIPS_FIRMWARE") or Path.home() / ".cache" / "ledchips" / "firmware")


def version(image: Path) -> tuple[int, ...]:
    """Return the first dotted number in an image's name, or () if there is none."""
    found = re.search(r"\d+(\.\d+)+", image.stem)
    return tuple(map(int, found[0].split("."))) if found else ()


def every(runtime: str) -> list[Path]:
    """Return the runtime's images, from the oldest to the newest."""
    return sorted(folder().glob(f"{runtime}*.uf2"), key=lambda image: (version(image), image.name))


def _find_release(runtime: str, wanted: str) -> Path | None:
    return next((image for image in every(runtime) if ".".join(map(str, version(image))) == wanted), None)


def find(runtime: str) -> Path | None:
    """Return the runtime's reference image, or its newest image if the reference is missing."""
    return _find_release(runtime, REFERENCES[runtime]) or next(reversed(every(runtime)), None)


def how_to_get(runtime: str) -> str:
    """Return the message that tells how to get a missing image."""
    return f"no {runtime}*.uf2 in {folder()}: run `make firmware`"


def find_or_download(runtime: str) -> Path:
    """Return the image that ``find`` gives, or else download the reference. A failure raises ``UserError``."""
    if image := find(runtime):
        return image
    print(f"Downloading {runtime} {REFERENCES[runtime]} into {folder()}", flush=True)
    return _download_release(runtime, REFERENCES[runtime])


def _download_release(runtime: str, release: str) -> Path:
    target, partial_file = folder() / f"{runtime}-{release}.uf2", folder() / f".{runtime}.part"
    try:
        folder().mkdir(parents=True, exist_ok=True)
        image = resolve_board_spec("pico", FAMILIES[runtime], release).image
        if image is None:  # After an HTTP error or a time-out, rp2040py returns no image.
            raise OSError("the server did not send it")
        shutil.copyfile(image, partial_file)
        return partial_file.replace(target)
    except (OSError, ValueError, HTTPException) as error:
        raise UserError(f"cannot download {runtime} {release} ({error}); save its Pico image as {target}") from None


def download() -> int:
    """Fetch each image that the folder lacks, and return the exit status. One failure does not stop the others."""
    status = 0
    for runtime, reference in REFERENCES.items():
        for release in (reference, *_OTHER_RELEASES[runtime]):
            try:
                print(_find_release(runtime, release) or _download_release(runtime, release))
            except UserError as error:
                print(error, file=sys.stderr)
                status = 1
    return status
