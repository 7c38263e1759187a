"""The modules of ledchips that depend on the runtime, and so need care when the simulated board changes."""

import sys
from pathlib import Path

import ledchips

_RUNTIME_SPECIFIC_PACKAGES = ("ledchips.bus._micropython", "ledchips.bus._circuitpython")


def viper_modules_with_fallback() -> list[str]:
    """Return the names of the viper modules that have a plain Python version, which is far faster on CPython."""
    return [
        ".".join(("ledchips", *path.relative_to(folder).with_suffix("").parts))
        for folder in map(Path, ledchips.__path__)
        for path in folder.rglob("*_viper.py")
        if path.with_name(path.name.replace("_viper", "_plain")).is_file()
    ]


def unload_runtime_modules() -> None:
    """Unload the modules that only one runtime can import, so that the next board imports them afresh."""
    for name in sorted(sys.modules, reverse=True):  # The reverse order unloads a package after its modules.
        if name.startswith(_RUNTIME_SPECIFIC_PACKAGES) or (name.startswith("ledchips.") and name.endswith("_viper")):
            del sys.modules[name]
            package, _, module = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).pop(module, None)
