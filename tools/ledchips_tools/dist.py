"""Writes the mip packages, manifest.py and an archive for each runtime, all below the current folder."""

import io
import json
import shutil
import sys
import zipfile
from pathlib import Path

from ledchips import __version__
from ledchips_tools import library
from ledchips_tools.errors import UserError
from ledchips_tools.files import write_all
from ledchips_tools.resources import BOARDS, EXAMPLES
from ledchips_tools.wiring import board_names, load_wiring

MIP = Path("mip")
_MODULES_FOR_EVERY_CHIP = ("ledchips.errors", "ledchips.status")
_README_BY_RUNTIME = {
    "micropython": """ledchips {version} for MicroPython

In Thonny, choose View > Files and open this folder in the upper pane.

1. Right-click lib, and choose "Upload to /". If the board has an earlier lib/ledchips, delete that first.
2. Open your board's file in boards, set your pins, and save it on the board as wiring.py.
3. Open a script in examples and press Run. Saved on the board as main.py, it starts at power-up.
""",
    "circuitpython": """ledchips {version} for CircuitPython

1. Copy lib/ledchips into lib on the CIRCUITPY drive. If there is an earlier one, delete that first.
2. Copy your board's file in boards to the drive as wiring.py, and set your pins.
3. Copy a script in examples to the drive as code.py.
""",
}


def packages() -> dict[str, dict[str, bytes]]:
    """Return the files of each chip, bus and optional part, by the name of its mip package."""
    everything = library.for_runtime("micropython")
    parts: dict[str, list[str]] = {}
    for module in library.public_modules(everything):
        if module not in ("ledchips", "ledchips.bus", *_MODULES_FOR_EVERY_CHIP):
            parts.setdefault(module.removeprefix("ledchips.").removeprefix("bus.").partition(".")[0], []).append(module)
    for chip in library.CHIPS:
        parts[chip] += [*_MODULES_FOR_EVERY_CHIP, "ledchips.bus.i2c" if chip == "bd81849" else "ledchips.bus.bitbang"]
    # The self-test's package has no drivers. The self-test uses the drivers that the user has installed.
    drivers = tuple(f"ledchips/{chip}" for chip in library.CHIPS)
    no_drivers = {name: source for name, source in everything.items() if not name.startswith(drivers)}
    return {
        part: library.with_dependencies(modules, no_drivers if part == "selftest" else everything)
        for part, modules in parts.items()
    }


def _package_json(names: list[str], lib: str) -> bytes:
    urls = ",\n".join(f"    {json.dumps([name, f'{lib}/{name}'])}" for name in names)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'.encode()


def file_lists() -> dict[Path, bytes]:
    """Return mip's package.json, a package for each part, and the manifest for frozen firmware."""
    names = sorted(library.for_runtime("micropython"))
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
    # A mip package cannot depend on another by a relative path, so each package lists all its files.
    parts = {MIP / f"{part}.json": _package_json(list(modules), "../lib") for part, modules in packages().items()}
    return {Path("package.json"): _package_json(names, "lib"), Path("manifest.py"): manifest.encode()} | parts


def build(folder: Path, runtime: str = "circuitpython") -> Path:
    """Write a runtime's archive and return its path. An unpacked copy goes beside the archive, for Thonny or circup."""
    modules = library.without_docstrings(library.for_runtime(runtime))
    contents = {f"lib/{name}": source for name, source in modules.items()}
    contents |= {f"examples/{path.name}": path.read_bytes() for path in sorted(EXAMPLES.glob("*.py"))}
    boards = [f"{name}.py" for name in board_names() if load_wiring(name).runtime == runtime]
    contents |= {f"boards/{name}": (BOARDS / name).read_bytes() for name in boards}
    contents["README.txt"] = _README_BY_RUNTIME[runtime].format(version=__version__).encode()
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, source in contents.items():
            archive.writestr(name, source)
    path = folder / f"ledchips-{__version__}-{runtime}.zip"
    folder.mkdir(exist_ok=True)
    write_all({path: data.getvalue()})
    if (folder / runtime).exists():
        shutil.rmtree(folder / runtime)
    shutil.unpack_archive(path, folder / runtime)
    return path


def main() -> None:
    """Do the work of ``make dist``."""
    MIP.mkdir(exist_ok=True)
    write_all(file_lists())
    for runtime in _README_BY_RUNTIME:
        print(build(Path("dist"), runtime))


if __name__ == "__main__":
    try:
        main()
    except (UserError, OSError) as error:
        sys.exit(f"ledchips: {error}")
