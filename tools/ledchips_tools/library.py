"""The board library as files for a board: source, or precompiled by mpy-cross."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from ledchips_tools.errors import UserError
from ledchips_tools.resources import LIBRARY

ARCHITECTURES = ("armv6m", "armv7emsp", "xtensawin", "rv32imc")


def sources() -> dict[str, bytes]:
    """Return every module, keyed by its path below a board's ``lib`` folder."""
    paths = sorted(LIBRARY.rglob("*.py"))
    return {path.relative_to(LIBRARY.parent).as_posix(): path.read_bytes() for path in paths}


@cache
def precompile(name: str, source: bytes, architecture: str) -> bytes:
    """Return the .mpy of one module. ``name`` is what its tracebacks will show."""
    with tempfile.TemporaryDirectory() as scratch:
        module, output = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        module.write_bytes(source)
        command = [mpy_cross.mpy_cross, f"-march={architecture}", "-s", name, "-o", str(output), str(module)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if result.returncode:
            raise UserError(f"mpy-cross cannot compile {name}: {result.stderr.strip()}")
        return output.read_bytes()


def precompiled(modules: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """Return the same modules as .mpy files."""
    return {f"{name[:-3]}.mpy": precompile(name, source, architecture) for name, source in modules.items()}
