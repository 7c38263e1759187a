"""The packages of the design extra, which the base install lacks."""

import importlib.util
import os
import shlex
import subprocess
import sys

from ledchips_tools.errors import UserError


def require(*packages: str) -> None:
    """Raise if the packages are missing. The message gives the install command, quoted for this system's shell."""
    if not all(map(importlib.util.find_spec, packages)):
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        raise UserError(
            f"gamma needs the design extra: run {join([sys.executable, '-m', 'pip', 'install', *packages])}"
        )
