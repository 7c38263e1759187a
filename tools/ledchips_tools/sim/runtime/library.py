"""What a change of board means for the modules of the library that are already imported."""

import sys
from pathlib import Path

import ledchips

_RUNTIME_PACKAGES = ("ledchips.bus._micropython", "ledchips.bus._circuitpython")


def loops_with_twins() -> list[str]:
    """Return the library's viper modules that have a plain twin, which gives the same bytes far sooner on CPython."""
    return [
        ".".join(("ledchips", *path.relative_to(folder).with_suffix("").parts))
        for folder in map(Path, ledchips.__path__)
        for path in folder.rglob("*_viper.py")
        if path.with_name(path.name.replace("_viper", "_plain")).is_file()
    ]


def forget_runtime_code() -> None:
    """Drop the library's modules whose import succeeds or fails with the runtime, or binds to its modules."""
    for name in sorted(sys.modules, reverse=True):  # a package after its modules
        if name.startswith(_RUNTIME_PACKAGES) or (name.startswith("ledchips.") and name.endswith("_viper")):
            del sys.modules[name]
            package, _, module = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).pop(module, None)
