"""Helpers that the shims share. A shim is a CPython stand-in for one of the firmware's modules."""

import operator
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any


def make_module(name: str, base: ModuleType | None = None, /, **members: Any) -> ModuleType:
    """Return a module of ``members``, which falls back on the PC's module ``base``."""
    module = ModuleType(name)
    vars(module).update({**(vars(base) if base else {}), **members})
    return module


@contextmanager
def installed(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """Put ``modules`` in ``sys.modules`` during the ``with`` block, and then restore the earlier entries."""
    before = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(before)


def integer(value: Any) -> int:
    """Return an integer argument. Like the firmware, this refuses a float and does not round it."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"can't convert {type(value).__name__} to int") from None
