"""Picks the code for the runtime, at the time when it is needed."""

import sys

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def _module(name: str) -> "Any":
    name = "ledchips.bus." + name
    __import__(name)
    return sys.modules[name]


def port(part: str) -> "Any":
    """Return ``_mp_<part>`` on MicroPython, and ``_cp_<part>`` on CircuitPython and Blinka."""
    try:
        __import__("machine")
    except ImportError:
        return _module("_cp_" + part)
    return _module("_mp_" + part)


def viper(part: str) -> "Any":
    """Return ``_viper_<part>``, or None where it is absent, does not compile or does not fit."""
    try:
        return _module("_viper_" + part)
    except (ImportError, SyntaxError, ValueError, MemoryError, NameError):  # the last is Blinka meeting ``ptr8``
        return None


def kernel(part: str) -> "Any":
    """Return ``_viper_<part>``, or else ``_plain_<part>``, which gives the same bytes."""
    return viper(part) or _module("_plain_" + part)
