"""What a change of board means for the modules of the library that are already imported."""

import sys

_RUNTIME_PACKAGES = ("ledchips.bus._micropython", "ledchips.bus._circuitpython")


def forget_runtime_code() -> None:
    """Drop the library's modules whose import succeeds or fails with the runtime, or binds to its modules."""
    for name in sorted(sys.modules, reverse=True):  # a package after its modules
        if name.startswith(_RUNTIME_PACKAGES) or (name.startswith("ledchips.") and name.endswith("_viper")):
            del sys.modules[name]
            package, _, module = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).pop(module, None)
