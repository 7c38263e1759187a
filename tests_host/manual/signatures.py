"""Checks the calls that the manual's text mentions against the real signatures."""

import ast
import functools
from collections import defaultdict

from tests_host.manual.pages import ROOT

_API_SOURCE_PATHS = ("lib/ledchips", "tools/ledchips_tools/sim/simulator.py", "tools/ledchips_tools/wiring")


@functools.cache
def _signatures():
    """Map the unqualified name of each function, method and class to a list of the signatures that have that name."""
    found = defaultdict(list)
    for source in map(ROOT.joinpath, _API_SOURCE_PATHS):
        for path in source.rglob("*.py") if source.is_dir() else [source]:
            for owner in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                for node in owner.body if isinstance(owner, ast.Module | ast.ClassDef) else ():
                    if isinstance(node, ast.FunctionDef):
                        found[owner.name if node.name == "__init__" else node.name].append(node.args)
    return dict(found)


def _signature_accepts(arguments, call):
    positional = [each.arg for each in arguments.args if each.arg not in ("self", "cls")]
    keywords = {*positional[len(call.args) :], *(each.arg for each in arguments.kwonlyargs)}
    has_room = arguments.vararg or len(call.args) <= len(positional)
    return has_room and (arguments.kwarg or all(keyword.arg in keywords for keyword in call.keywords))


def could_be_called(code):
    """Return False for a call of one of our names with too many arguments or a wrong keyword."""
    try:
        call = ast.parse(code, mode="eval").body
    except SyntaxError:
        return True
    if not isinstance(call, ast.Call):
        return True
    candidates = _signatures().get(ast.unparse(call.func).rpartition(".")[2])
    return not candidates or any(_signature_accepts(arguments, call) for arguments in candidates)
