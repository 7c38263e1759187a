"""Finds firmware images. Run as a module, it downloads them."""

import os
import shutil
import sys
from pathlib import Path

from rp2040py.boards import resolve_board_spec
from rp2040py.utils.firmware_retrieve import CIRCUITPYTHON, MICROPYTHON

FAMILIES = {"micropython": MICROPYTHON, "circuitpython": CIRCUITPYTHON}
_VERSIONS = {"micropython": "1.25.0", "circuitpython": "10.0.3"}


def folder() -> Path:
    """Return the folder that holds the images."""
    return Path(os.environ.get("LEDCHIPS_FIRMWARE") or Path.home() / ".cache" / "ledchips" / "firmware")


def find(runtime: str) -> Path | None:
    """Return the runtime's image, the last by name if there are several."""
    return max(folder().glob(f"{runtime}*.uf2"), default=None)


def how_to_get(runtime: str) -> str:
    """Return the one line that a lane without its image shows."""
    return f"no {runtime}*.uf2 in {folder()}: run `make firmware`"


def _download() -> int:
    folder().mkdir(parents=True, exist_ok=True)
    for runtime, version in _VERSIONS.items():
        if not find(runtime):
            try:
                image = resolve_board_spec("pico", FAMILIES[runtime], version).image
            except (OSError, ValueError) as error:
                print(f"cannot download {runtime} {version} ({error}); put a Pico image in {folder()}", file=sys.stderr)
                return 1
            draft = folder() / f".{runtime}.part"
            shutil.copyfile(str(image), draft)
            draft.replace(folder() / f"{runtime}-{version}.uf2")
        print(find(runtime))
    return 0


if __name__ == "__main__":
    sys.exit(_download())
