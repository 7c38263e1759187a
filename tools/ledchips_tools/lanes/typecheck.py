"""Runs strict mypy on the board library against each runtime's stubs. The argument is the stubs' folder."""

import os
import subprocess
import sys
from pathlib import Path

from ledchips_tools.resources import LIBRARY

_CIRCUITPYTHON_ONLY_PATHS = ("/_circuitpython/",)
_EXCLUDED_PATHS = {
    "rp2": _CIRCUITPYTHON_ONLY_PATHS,
    "esp32": (*_CIRCUITPYTHON_ONLY_PATHS, "/_micropython/pio"),
    "circuitpython": ("/_micropython/", "_viper"),
}


def _run_mypy_for_port(port: str, stubs: Path) -> int:
    files = [
        str(path)
        for path in sorted(LIBRARY.rglob("*.py"))
        if not any(mark in path.as_posix().removeprefix(LIBRARY.as_posix()) for mark in _EXCLUDED_PATHS[port])
    ]
    # Unused ignores are allowed, because an ignore may be needed on only one port.
    options = ["--cache-dir", f".mypy_cache/{port}", "--no-warn-unused-ignores"]
    if port == "circuitpython":
        search = {"PYTHONPATH": str(stubs)}  # CircuitPython's stubs are packages, which mypy finds on this path.
    else:
        search = {"MYPYPATH": str(stubs)}
        options += ["--custom-typeshed-dir", str(stubs), "--no-site-packages", "--follow-imports", "silent"]
    print(f"{port}: ", end="", flush=True)
    return subprocess.run([sys.executable, "-m", "mypy", *options, *files], env=os.environ | search).returncode


if __name__ == "__main__":
    sys.exit(max([_run_mypy_for_port(port, Path(sys.argv[1], port).resolve()) for port in _EXCLUDED_PATHS]))
