"""Generates ``firmware.json``: ``python -m ledchips_tools.compatibility.collect STUBS_FOLDER``.

The Pico's facts come from the reference firmware on the emulator. The stubs add what boards with Wi-Fi and the ESP32
family have. When in doubt a name is listed as present, so that the checker raises no false alarm.
"""

import ast
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ledchips_tools.compatibility.firmware import FACTS_FILE, PORTS
from ledchips_tools.sim.firmware.pico import EmulatedPico

_CIRCUITPYTHON_PORTS = {"raspberrypi": "rp2", "espressif": "esp32"}
_STRING_TYPES = ("str", "bytes")


class Probe(NamedTuple):
    """The modules, names and methods that a running board reports."""

    modules: set[str]
    names: dict[str, set[str]]  # Each standard module maps to the names in it.
    methods: dict[str, set[str]]  # Each string type maps to its methods.


def probe(pico: EmulatedPico) -> Probe:
    listing = pico.run("help('modules')").partition("Plus any modules")[0]
    modules = {re.split("[/.]", name)[0] for name in listing.split()}
    standard = sorted(name for name in modules & sys.stdlib_module_names if name == "_thread" or name[0] != "_")
    names = {module: _without_dunder_names(pico.value(f"dir(__import__({module!r}))")) for module in standard}
    return Probe(modules, names, {name: _without_dunder_names(pico.value(f"dir({name})")) for name in _STRING_TYPES})


def _without_dunder_names(names: list[str]) -> set[str]:
    return {name for name in names if not name.startswith("__")}


def _names_in_stub(path: Path) -> set[str]:
    """Return the public names that a stub defines at its top level."""
    names = set()
    pending: list[ast.AST] = list(ast.parse(path.read_bytes()).body)
    for node in pending:
        match node:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                names.add(name)
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                names.add(name)
            case ast.If(body=body, orelse=orelse):
                pending += body + orelse
    return {name for name in names if not name.startswith("_")}


def _micropython_modules(stubs: Path, on_pico: set[str]) -> set[str]:
    names = {path.stem for path in stubs.iterdir() if path.suffix == ".pyi" or (path / "__init__.pyi").is_file()}
    # The umqtt package has no __init__.pyi, so the search above misses it.
    names |= {path.name for path in stubs.iterdir() if path.name == "umqtt"}
    # The stubs' stdlib folder mixes typing helpers with real modules. Only real ones have an alias such as "uos".
    names |= {path.stem for path in (stubs / "stdlib").iterdir() if f"u{path.stem}" in names}
    names |= {name for name in on_pico if name in sys.stdlib_module_names or name == "micropython"}
    # Leave out aliases such as uzlib, which the stubs still list although the firmware has dropped the module.
    orphans = {name for name in names if name[0] == "u" and name[1:] in sys.stdlib_module_names - names} - on_pico
    return names - orphans - {"__builtins__", "_mpy_shed"}


def _micropython_names_in_module(stubs: Path, module: str) -> Iterator[str]:
    """Yield the public names that any port's stubs define in a module.

    The stubs in the stdlib folder mostly describe CPython, so only the ``dupterm`` functions are taken from there.
    """
    for port in PORTS:
        if (path := stubs / port / f"{module}.pyi").is_file():
            yield from _names_in_stub(path)
        if module == "os":
            yield from (name for name in _names_in_stub(stubs / port / "stdlib/os/__init__.pyi") if "dupterm" in name)


def _circuitpython_modules(stubs: Path) -> dict[str, set[str]]:
    """Return, for each port, the modules that at least one of its boards has. Each board's stub lists its modules."""
    modules: dict[str, set[str]] = {port: set() for port in PORTS}
    for path in stubs.glob("board_definitions/*/__init__.pyi"):
        header = dict(re.findall(r"^ - ([\w ]+): (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE))
        if port := _CIRCUITPYTHON_PORTS.get(header.get("port", "")):
            modules[port] |= {re.split(r"[. ]", name)[0] for name in header["Included modules"].split(", ")}
    return modules


def micropython_facts(stubs: Path, pico: Probe) -> dict[str, Any]:
    modules = {port: _micropython_modules(stubs / port, pico.modules) for port in PORTS}
    modules["rp2"] |= pico.modules
    modules = {port: names | {"__main__"} for port, names in modules.items()}
    names = {module: pico.names.get(module, set()) for module in [*pico.names, "socket"]}
    names = {module: found.union(_micropython_names_in_module(stubs, module)) for module, found in names.items()}
    return {"modules": modules, "names": names, "methods": pico.methods}


def circuitpython_facts(stubs: Path, pico: Probe) -> dict[str, Any]:
    listed = _circuitpython_modules(stubs)
    core = pico.modules - listed["rp2"]  # The stubs' headers leave out core modules such as gc.
    names = dict(pico.names)
    for module in names:
        if (path := stubs / f"{module}-stubs" / "__init__.pyi").is_file():
            names[module] = names[module] | _names_in_stub(path)
    return {"modules": {port: listed[port] | core for port in PORTS}, "names": names, "methods": pico.methods}


def main(stubs: Path) -> None:
    facts = {
        "micropython": micropython_facts(stubs, probe(EmulatedPico({}, "micropython"))),
        "circuitpython": circuitpython_facts(stubs / "circuitpython", probe(EmulatedPico({}, "circuitpython"))),
    }
    text = json.dumps(facts, indent=1, sort_keys=True, default=lambda names: " ".join(sorted(names)))
    FACTS_FILE.write_text(f"{text}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
