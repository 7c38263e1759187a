"""Helpers for the interpreter and firmware lanes. They skip a test if its interpreter or firmware is missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledchips_tools.resources import LIBRARY
from ledchips_tools.sim.firmware import images

BOARD_STAND_INS = Path(__file__).parent / "interpreter" / "board"
WITHOUT_VIPER = "from ledchips import _compat\n_compat.viper = lambda stem: None\n"


def needs_firmware(runtime="micropython"):
    return pytest.mark.skipif(images.find(runtime) is None, reason=images.how_to_get(runtime))


def micropython_command():
    command = shutil.which("micropython") or shutil.which("micropython", path=str(Path(sys.executable).parent))
    if not command:
        pytest.skip("no `micropython` on PATH: install MicroPython's unix port")
    return command


def micropython_environment():
    return os.environ | {"MICROPYPATH": f"{BOARD_STAND_INS}:{LIBRARY.parent}:.frozen"}


def run_micropython(code):
    """Run code on MicroPython for Linux, with the library and a stand-in `machine`, and return what it printed."""
    command = [micropython_command(), "-c", code]
    result = subprocess.run(command, env=micropython_environment(), capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
