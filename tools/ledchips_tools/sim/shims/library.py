"""What a change of board means for the modules of the library that are already imported."""

import sys


def forget_runtime_code() -> None:
    """Drop the library's modules whose import succeeds or fails with the runtime, or binds to its modules."""
    prefixes = tuple(f"ledchips.bus.{kind}" for kind in ("_viper_", "_cp_", "_mp_pio"))
    for name in [
        name
        for name in sys.modules
        if name.startswith(prefixes) or (name.startswith("ledchips.") and name.endswith("_viper"))
    ]:
        del sys.modules[name]
        package, _, module = name.rpartition(".")
        vars(sys.modules[package]).pop(module, None)
