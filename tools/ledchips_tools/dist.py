"""Writes package.json, manifest.py and the CircuitPython archive into the current folder."""

import io
import json
import shutil
import zipfile
from pathlib import Path

from ledchips import __version__
from ledchips_tools import library
from ledchips_tools.files import write_all
from ledchips_tools.resources import BOARDS, EXAMPLES


def file_lists() -> dict[Path, bytes]:
    """Return mip's package.json and the manifest for frozen firmware."""
    names = list(library.for_runtime("micropython"))
    urls = ",\n".join(f"    {json.dumps([name, f'lib/{name}'])}" for name in names)
    files = "".join(f'        "{name.removeprefix("ledchips/")}",\n' for name in names)
    manifest = f'''"""Freezes ledchips: include() this from a board's manifest. `make dist` writes it."""

# ruff: noqa: F821
metadata(version="{__version__}")
package(
    "ledchips",
    base_path="lib",
    files=[
{files}    ],
)
'''
    package = f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'
    return {Path("package.json"): package.encode(), Path("manifest.py"): manifest.encode()}


def build(folder: Path) -> Path:
    """Write CircuitPython's archive, and beside it the package that circup installs. Return the archive."""
    contents = {f"lib/{name}": source for name, source in library.for_runtime("circuitpython").items()}
    contents |= {f"examples/{path.name}": path.read_bytes() for path in sorted(EXAMPLES.glob("*.py"))}
    contents |= {f"boards/{path.name}": path.read_bytes() for path in sorted(BOARDS.glob("*circuitpython.py"))}
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, source in contents.items():
            archive.writestr(name, source)
    path = folder / f"ledchips-{__version__}-circuitpython.zip"
    folder.mkdir(exist_ok=True)
    write_all({path: data.getvalue()})
    shutil.rmtree(folder / "circuitpython", ignore_errors=True)
    shutil.unpack_archive(path, folder / "circuitpython")
    return path


if __name__ == "__main__":
    write_all(file_lists())
    print(build(Path("dist")))
