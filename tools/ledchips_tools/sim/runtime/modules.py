"""Modules made at run time."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any


def stand_in(name: str, base: ModuleType | None = None, /, **members: Any) -> ModuleType:
    """Return a module of ``members``, which falls back on the PC's module ``base``."""
    module = ModuleType(name)
    vars(module).update({**(vars(base) if base else {}), **members})
    return module


@contextmanager
def installed(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """Put modules in ``sys.modules``, and afterwards what was there before."""
    before = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(before)
