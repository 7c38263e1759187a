"""What differs between interpreters: ``const``, and whether machine code can be had."""

import sys

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    __all__ = ("const", "kernel", "load", "viper")


def load(name: str) -> "Any":
    """Import a module by its full name, and return it."""
    __import__(name)
    return sys.modules[name]


def viper(stem: str) -> "Any":
    """Return the module ``<stem>_viper``, or None where it is absent, does not compile or does not fit."""
    try:
        return load(stem + "_viper")
    except (ImportError, SyntaxError, ValueError, MemoryError, NameError):  # the last is Blinka meeting ``ptr8``
        return None


def kernel(stem: str) -> "Any":
    """Return the module ``<stem>_viper``, or else its twin ``<stem>_plain``, which gives the same bytes."""
    return viper(stem) or load(stem + "_plain")
