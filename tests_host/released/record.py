"""Records the public API as lines of text, and finds the recorded lines that the present code breaks.

At a release, save what `python -m tests_host.released.record` prints as a new .txt file in this folder.
"""

import argparse
import ast
import importlib
import inspect
import re
from array import array
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from inspect import Parameter
from pathlib import Path
from unittest.mock import patch

from ledchips_tools import cli
from ledchips_tools.resources import BOARDS, EXAMPLES, LIBRARY

MAKEFILE = LIBRARY.parents[1] / "Makefile"
BENCHMARKS = Path(cli.__file__).parent / "bench"
COMMANDS = ("demo", "sim", "deploy", "selftest", "gamma", "calc")
MAKE_VARIABLES = ("PYTHON", "BOARD", "PORT", "DRIVE", "EXAMPLE", "FORCE")
CHIPS = ("BD2808", "BD18377", "BD18378", "STP1612PW05", "BD81849")
TOOLS = {
    "ledchips_tools.cli": ["main"],
    "ledchips_tools.errors": ["UserError"],
    "ledchips_tools.wiring": ["Wiring", "board_names", "load_wiring"],
    "ledchips_tools.sim": ["Simulator"],
    "ledchips_tools.sim.circuit": ["Circuit", "Violation", "Wire"],
    "ledchips_tools.sim.chips.base": ["Output"],
    "ledchips_tools.sim.chips.eeprom": ["EepromModel"],
    **{f"ledchips_tools.sim.chips.{chip.lower()}": [f"{chip}Model"] for chip in CHIPS},
}
PROTOCOLS = {f"__{name}__" for name in ("len", "getitem", "setitem", "iter", "contains", "call", "enter", "exit")}
SETTINGS = {"auto_write"}  # Users may assign to these plain attributes. Any other counts as read-only.
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
ABSENT = object()
# Names without an underscore that only the project's own layers use, and that the manual does not offer to users.
INTERNAL_MODULES = {"ledchips.bus"}
INTERNAL = re.compile(
    r"(?!\w+Model\.outputs)\w+\.(attach|detach|outputs|lend_rows|store_rows|capacity|accept )"
    r"|\w+\.(PROTOCOL|REPLIES_TO_OWN_PORT|groups)"
    r"|Ddp\.output|Palette\.tables|Circuit\.(advance_to_next_event|catch_up|defer|next_observation)"
    r"|Wire\.(burst_sinks|driven_only_by|drivers|listeners|release|remove_listeners|set_silently)"
)


# Describing the present API


def defined_names(module):
    """Return the public names that a module defines itself or lists in `__all__`."""
    source = inspect.getsource(module)
    # A board module may set `__all__` for type checkers only, so it is read from the source.
    names = re.findall(r'"(\w+)"', " ".join(re.findall(r"__all__ \+?= [\[(](.*?)[\])]", source, re.S)))
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names += [n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return [n for n in dict.fromkeys(names) if n[0] != "_" and n != "TYPE_CHECKING" and hasattr(module, n)]


def own_bases(cls):
    return [base for base in cls.__mro__ if base.__module__ not in ("builtins", "abc", "typing")]


@cache
def instance_attributes(cls):
    """Return the names that a class and its bases store in `self`, and the fields of a dataclass."""
    names = set(getattr(cls, "__dataclass_fields__", ()))
    for base in own_bases(cls):
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                names.add(node.attr)
    return names


def plain(value):
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, array) else value


def parameters(function):
    """Return the signature as a caller sees it: without annotations and `self`."""
    found = [p.replace(annotation=Parameter.empty) for p in inspect.signature(function).parameters.values()]
    return inspect.Signature(found[1:] if found and found[0].name == "self" else found)


def describe(owner, name):
    """Return the record's description of one name in a module or a class: its signature, value or access."""
    thing = getattr(owner, name, ABSENT)
    if isinstance(thing, property):
        return "writable" if thing.fset else "readable"
    if name in PROTOCOLS:
        return "protocol"
    stored = inspect.isclass(owner) and (name in instance_attributes(owner) or inspect.isdatadescriptor(thing))
    if stored and not inspect.isfunction(thing):
        return "writable" if name in SETTINGS else "readable"
    if inspect.isclass(thing) and issubclass(thing, Exception) and not inspect.isfunction(thing.__init__):
        return "(*args)"
    return str(parameters(thing)) if callable(thing) else f"= {plain(thing)!r}"


def python_lines(module, names):
    yield f"[{module.__name__}]"
    for name in names:
        yield f"{name} {describe(module, name)}"
        if inspect.isclass(cls := getattr(module, name)):
            if issubclass(cls, Exception):
                yield f"{name} extends {' '.join(base.__name__ for base in cls.__mro__[1:-2])}"
            members = {member for base in own_bases(cls) for member in vars(base)} | instance_attributes(cls)
            for member in sorted(members):
                if member[0] != "_" or member in PROTOCOLS:
                    yield f"{name}.{member} {describe(cls, member)}"


def command_parser(command):
    """Return the parser of `ledchips COMMAND`, or with "" that of `ledchips` itself."""
    seen = []

    def stop(parser, *_):
        seen.append(parser)
        raise SystemExit

    with patch.object(argparse.ArgumentParser, "parse_args", stop), suppress(SystemExit):
        cli.main(command.split()[:1])
    parser = seen[0]
    for word in command.split():
        parser = subcommands(parser).get(word, argparse.ArgumentParser(add_help=False))
    return parser


def subcommands(parser):
    return next((a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction)), {})


def flags(parser):
    """Return how each flag is used. Positional arguments are named by their position, as #1 or #2."""
    found, place = {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._HelpAction | argparse._SubParsersAction):
            continue
        place += not action.option_strings
        facts = {"values": 1 if action.nargs is None else action.nargs}
        facts |= {"required": True} if action.required else {}
        facts |= {"repeats": True} if isinstance(action, argparse._AppendAction) else {}
        if action.choices:
            facts["choices"] = action.choices if isinstance(action.choices, range) else list(action.choices)
        facts |= {"default": action.default} if action.default and action.default != argparse.SUPPRESS else {}
        found |= dict.fromkeys(action.option_strings or [f"#{place}"], facts)
    return found


def command_lines(command, parser):
    yield f"[$ ledchips {command}".strip() + "]"
    yield from (f"{flag} {facts}" for flag, facts in flags(parser).items())
    for word, inner in subcommands(parser).items() if command else ():
        if word.islower():  # A subcommand in capitals is only an alias, so it is not recorded.
            yield from command_lines(f"{command} {word}", inner)


def named_things(makefile):
    """Return the names that users type, by their kind."""
    rules = re.findall(r"^([a-z][a-z -]*):.*(?:\n\t| ##)", makefile, re.MULTILINE)
    return {
        "make-targets": " ".join(rules).split(),
        "make-variables": [name for name in MAKE_VARIABLES if re.search(rf"\$\((value )?{name}\)", makefile)],
        "calc-chips": list(subcommands(command_parser("calc"))),
        "benchmarks": sorted({path.stem for path in BENCHMARKS.glob("[a-z]*")} - {"figure", "rig"}),
        "boards": sorted(path.stem for path in BOARDS.glob("*.py")),
        "examples": sorted(path.stem for path in EXAMPLES.glob("*.py")),
    }


def lines():
    for path in sorted(LIBRARY.rglob("*.py")):
        parts = [part for part in path.relative_to(LIBRARY.parent).with_suffix("").parts if part != "__init__"]
        if not any(part[0] == "_" for part in parts) and ".".join(parts) not in INTERNAL_MODULES:
            module = importlib.import_module(".".join(parts))
            yield from python_lines(module, defined_names(module))
    for name, offered in TOOLS.items():
        yield from python_lines(importlib.import_module(name), offered)
    for command in ("", *COMMANDS):
        yield from command_lines(command, command_parser(command))
    yield "[names]"
    yield from (f"{kind} {' '.join(names)}" for kind, names in named_things(MAKEFILE.read_text()).items())


# Comparing a release's record with the present API


def sections(text):
    """Return each section's lines, as (name, description) pairs."""
    parts = re.split(r"^\[(.+)\]$", text, flags=re.MULTILINE)
    return {
        title: [tuple(line.split(" ", 1)) for line in body.splitlines() if line]
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def takes_the_same_calls(old, new):
    """Whether every call that fitted the old signature fits the new one, and means the same."""
    new, matched = list(new.parameters.values()), []
    for place, before in enumerate(old.parameters.values()):
        if before.kind in VARIADIC:
            now = [p for p in new if p.kind == before.kind]
        elif before.kind == Parameter.POSITIONAL_ONLY:
            now = [p for p in new[place : place + 1] if p.kind in POSITIONAL]
        elif before.kind == Parameter.POSITIONAL_OR_KEYWORD:
            now = [p for p in new[place : place + 1] if (p.name, p.kind) == (before.name, before.kind)]
        else:
            now = [p for p in new if p.name == before.name and p.kind in (before.kind, POSITIONAL[1])]
        if not now or before.default not in (Parameter.empty, ..., now[0].default):
            return False
        matched += now
    return all(p in matched or p.kind in VARIADIC or p.default is not Parameter.empty for p in new)


def is_still_supported(module, path, description):
    holder, _, name = path.rpartition(".")
    owner = getattr(module, holder, ABSENT) if holder else module
    stored = inspect.isclass(owner) and name in instance_attributes(owner)
    thing = getattr(owner, name, ABSENT)
    if description == "readable":
        return stored or not (thing is ABSENT or inspect.isfunction(thing))
    if description == "writable":
        return bool(thing.fset) if isinstance(thing, property) else stored
    if thing is ABSENT:
        # A method that the class lacks still counts if the constructor stores it on the instance.
        return stored and description[0] == "("
    if description == "protocol":
        return callable(thing)
    if description.startswith("extends "):
        return set(description.split()[1:]) <= {base.__name__ for base in thing.__mro__}
    if description.startswith("= "):
        value, now = ast.literal_eval(description[2:]), plain(thing)
        return value.items() <= now.items() if isinstance(value, dict) else value == now
    if describe(owner, name) == description:
        return True
    old = inspect.signature(eval(f"lambda {description[1:-1].replace('<factory>', '...')}: None"))
    return callable(thing) and takes_the_same_calls(old, parameters(thing))


def python_breaks(module, recorded):
    return [
        f"{path} {description}" for path, description in recorded if not is_still_supported(module, path, description)
    ]


def flag_holds(old, new):
    counts = {"?": range(2), "*": range(99), "+": range(1, 99)}
    before, now = (set(counts.get(facts["values"], [facts["values"]])) for facts in (old, new))
    return (
        before <= now
        and old.get("repeats", False) <= new.get("repeats", False)
        and ("choices" not in new or set(old.get("choices", [ABSENT])) <= set(new["choices"]))
        # A default may disappear from the parser. The command then computes it, and the command's own tests check it.
        and ("default" not in old or new.get("default", old["default"]) == old["default"])
    )


def command_breaks(parser, recorded):
    old, new = {flag: eval(description) for flag, description in recorded}, flags(parser)
    changed = [
        flag for flag, description in recorded if flag not in new or not flag_holds(eval(description), new[flag])
    ]
    return changed + [flag for flag in new if "required" in new[flag] and "required" not in old.get(flag, {})]


def name_breaks(makefile, recorded):
    present = named_things(makefile)
    return [name for kind, description in recorded for name in description.split() if name not in present[kind]]


if __name__ == "__main__":
    print("The released API, written by record.py. A line may be added; none may be changed or taken out.")
    print(*(f"\n{line}" if line[0] == "[" else line for line in lines() if not INTERNAL.match(line)), sep="\n")
