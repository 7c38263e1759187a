"""What differs between interpreters: ``const``, and whether viper code can be loaded."""

import sys

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    __all__ = ("const", "kernel", "load", "viper", "viper_errors")

# Why each viper module could not be loaded, for the self-test to report.
viper_errors: "dict[str, str]" = {}


def load(name: str) -> "Any":
    """Import a module by its full name, and return it."""
    __import__(name)
    return sys.modules[name]


def viper(stem: str) -> "Any":
    """Return the module ``<stem>_viper``, or None if it is absent, does not compile or does not fit in memory."""
    try:
        return load(stem + "_viper")
    except (ImportError, SyntaxError, ValueError, MemoryError, NameError) as error:
        # Blinka (CircuitPython's API on a PC) raises the NameError, because it does not define viper's types.
        viper_errors[stem] = repr(error)
        return None


def kernel(stem: str) -> "Any":
    """Return the module ``<stem>_viper``, or else ``<stem>_plain``, which does the same in plain Python."""
    return viper(stem) or load(stem + "_plain")
