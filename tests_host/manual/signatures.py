"""Holds the calls that the manual spells out against the real ones."""

import ast
import functools
import re
from collections import defaultdict

from tests_host.manual.pages import ROOT

STAR = ("*", None)
_SOURCES = ("lib/ledchips", "tools/ledchips_tools/sim/simulator.py", "tools/ledchips_tools/wiring")


def _parameters(function):
    """Return ``(name, default)`` for each, with a ``*`` before those that are keywords."""
    arguments = function.args
    missing = [None] * (len(arguments.args) - len(arguments.defaults))
    pairs = list(zip([each.arg for each in arguments.args], missing + arguments.defaults, strict=True))
    if arguments.kwonlyargs:
        pairs += [STAR, *zip([each.arg for each in arguments.kwonlyargs], arguments.kw_defaults, strict=True)]
    return [(name, default and ast.unparse(default)) for name, default in pairs if name not in ("self", "cls")]


@functools.cache
def _real():
    """Return the parameters of every function, method and class, by its bare name."""
    found = defaultdict(list)
    for source in map(ROOT.joinpath, _SOURCES):
        for path in source.rglob("*.py") if source.is_dir() else [source]:
            for owner in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                for node in owner.body if isinstance(owner, ast.Module | ast.ClassDef) else ():
                    if isinstance(node, ast.FunctionDef):
                        found[owner.name if node.name == "__init__" else node.name].append(_parameters(node))
    return dict(found)


def parse(text):
    """Return the name and the parameters of a call of ours that is written as a signature, or else None."""
    written = re.fullmatch(r"(?:\w+\.)*(\w+)(\(.+\))", text.partition("#")[0].strip())
    if not written or written[1] not in _real():
        return None
    try:
        return written[1], _parameters(ast.parse(f"def f{written[2]}: pass").body[0])
    except SyntaxError:  # it has values for arguments
        return None


def _agree(written, real):
    (name, default), (real_name, real_default) = written, real
    # A default that is left out, or that the source gives by a constant's name, is not compared.
    return name == real_name and (default in (None, real_default) or re.fullmatch(r"[A-Z_]+", real_default or ""))


def is_whole(name, written):
    """Whether it lists every parameter in order. One without a ``*`` may leave that, or all after it, to the text."""
    forms = list(_real()[name])
    for real in _real()[name]:
        if STAR in real and STAR not in written:
            at = real.index(STAR)
            forms += [real[:at], real[:at] + real[at + 1 :]]
    return any(len(form) == len(written) and all(map(_agree, written, form)) for form in forms)


def is_part(name, written):
    """Whether it is a call with real keywords, and no more arguments than there are."""
    keywords = {keyword for keyword, value in written if value}
    return any(keywords <= dict(real).keys() and len(written) <= len(real) for real in _real()[name])
