"""The files and modules that a script names in its strings, whole or in pieces."""

import ast
import glob
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ledchips_tools.deploy import backups

_ANY = "\0"  # a piece that is known only when the script runs
_UNKNOWN = ast.Constant(None)
_MOST_VALUES, _DEEPEST, _LONGEST = 200, 10, 256  # bounds on the work for one expression
_LISTERS = ("listdir", "ilistdir", "scandir")
_PERCENT_FIELD = re.compile(r"%(?:\(\w+\))?[-+ #0-9.]*[a-z]", re.IGNORECASE)
_BRACE_FIELD = re.compile(r"\{[^{}]*\}")
_MOUNT = re.compile(r"^/flash(?=/)")
_NOT_THE_PROJECT = ("__pycache__", "Thumbs.db", "desktop.ini", backups.FOLDER)


def is_clutter(path: Path) -> bool:
    """Whether an entry of a folder belongs to the PC: hidden, a cache, a backup, or a virtual environment."""
    return path.name.startswith(".") or path.name in _NOT_THE_PROJECT or os.path.isfile(path / "pyvenv.cfg")


def files_below(folder: Path) -> Iterator[Path]:
    """Yield the files of a folder and its subfolders, without the clutter."""
    for top, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_clutter(Path(top, name)))
        yield from (path for name in sorted(names) if (path := Path(top, name)).is_file() and not is_clutter(path))


def files_in_bytecode(contents: bytes, project: Path) -> Iterator[Path]:
    """Yield the data files that an .mpy file names. It stores a string as its length, itself and a zero."""
    for word in re.findall(rb"(?<![\w./-])([\w./-]+)\0", contents):
        for text in filter(_is_specific, (word.decode(), word[1:].decode())):  # a length can look like a letter
            found = filter(os.path.isfile, _descend(project, _parts(text)))
            yield from (path for path in found if path.suffix not in ("", ".py", ".mpy") and not is_clutter(path))


class StringAnalysis:
    """The values that a script's string expressions can take."""

    def __init__(self, tree: ast.Module) -> None:
        self._nodes = list(ast.walk(tree))
        self._known: dict[tuple[ast.expr, int], list[str]] = {}
        self._bound: dict[str, list[ast.expr]] = defaultdict(list)
        given: dict[ast.expr, list[ast.expr]] = {}
        for node in self._nodes:  # a statement comes before its targets
            match node:
                case ast.Assign([target], value) | ast.AnnAssign(target, value=ast.expr() as value):
                    given[target] = [value]
                case ast.AugAssign(target, operator, value):
                    given[target] = [ast.BinOp(target, operator, value)]
                    self._nodes += given[target]
                case ast.For(target, items) | ast.comprehension(target, items):
                    given[target] = items.elts if isinstance(items, ast.Tuple | ast.List) else [_UNKNOWN]
                case ast.Name(name, ast.Store()):
                    self._bound[name] += given.get(node, [_UNKNOWN])
                case ast.arg(name):
                    self._bound[name].append(_UNKNOWN)

    def files(self, project: Path, beside: Path) -> Iterator[Path]:
        """Yield the files of the project that the script may read. ``beside`` is the script's own folder."""
        opened = [(call.args[0], _only_writes(call)) for call in self._calls("open")]
        read = self._all(path for path, writes in opened if not writes)
        written = self._all(path for path, writes in opened if writes)
        texts = self._texts() - (written - read)
        listed = self._all(call.args[0] for call in self._listings() if call.args)
        if _ANY in listed:  # the folder is a function's argument, so any string may be it
            listed |= {text for text in texts if _ANY not in text}
        if any(not call.args or not any(map(_parts, self._all(call.args))) for call in self._listings()):
            texts |= {_ANY + text for text in texts if re.fullmatch(r"\.\w+", text)}  # as in name.endswith(".bin")
        for top in dict.fromkeys((project, beside, *self._folders(project, self._calls("chdir")))):
            for text in sorted(filter(_is_specific, texts)):
                found = [path for path in _matches(top, text) if os.path.isfile(path)]
                yield from (path for path in found if _ANY not in text or path.suffix not in (".py", ".mpy"))
            for text in sorted(filter(_is_specific, listed)):
                for folder in filter(os.path.isdir, _matches(top, text)):
                    yield from files_below(folder)

    def modules(self) -> Iterator[str]:
        """Yield patterns for the modules that ``__import__`` may be given."""
        names = self._all(call.args[0] for call in self._calls("__import__", "import_module"))
        if _ANY in names:
            names |= {text for text in self._texts() if _ANY not in text}
        yield from (name.replace(_ANY, "*") for name in sorted(names) if re.fullmatch(r"\w[\w.\0]*", name))

    def search_path(self, project: Path) -> list[Path]:
        """Return the folders of the project that the script adds to ``sys.path``."""
        calls = [call for call in self._calls("append", "insert") if ast.unparse(call.func).startswith("sys.path.")]
        return self._folders(project, calls)

    def needed(self) -> Iterator[tuple[int, str]]:
        """Yield the line and the path of each file that is opened by its whole name, and that nothing here makes."""
        guarded = {inner for node in self._nodes if isinstance(node, ast.Try | ast.If) for inner in ast.walk(node)}
        calls = [call for call in self._calls("open") if isinstance(call.func, ast.Name)]
        written = self._all(call.args[0] for call in calls if not _mode(call).startswith("r"))
        for call in calls:
            names = self._all(call.args[:1]) - written
            for name in sorted(names) if call not in guarded and _mode(call).startswith("r") else ():
                if _ANY not in name and _is_specific(name):
                    yield call.lineno, "/".join(_parts(name))

    def _folders(self, project: Path, calls: list[ast.Call]) -> list[Path]:
        """Return the folders of the project that these calls get as their last argument."""
        texts = sorted(filter(_is_specific, self._all(call.args[-1] for call in calls)))
        return [folder for text in texts for folder in _descend(project, _parts(text)) if os.path.isdir(folder)]

    def _listings(self) -> list[ast.Call]:
        return [node for node in self._nodes if isinstance(node, ast.Call) and _called(node) in _LISTERS]

    def _calls(self, *functions: str) -> list[ast.Call]:
        calls = [node for node in self._nodes if isinstance(node, ast.Call) and node.args]
        return [call for call in calls if _called(call) in functions]

    def _texts(self) -> set[str]:
        """Return the values of all literals but docstrings, and of the expressions that are no part of another."""
        docstrings = {node.value for node in self._nodes if isinstance(node, ast.Expr)}
        pieces = {piece for node in self._nodes for piece in _pieces(node)}
        literals = [node for node in self._nodes if isinstance(node, ast.Constant) and node not in docstrings]
        built = [node for node in self._nodes if isinstance(node, ast.expr) and _pieces(node) and node not in pieces]
        return self._all([*literals, *built])

    def _all(self, nodes: Iterable[ast.expr]) -> set[str]:
        return {value for node in nodes for value in self._values(node, 0)}

    def _values(self, node: ast.expr, depth: int) -> list[str]:
        if (node, depth) not in self._known:
            values = (re.sub(f"{_ANY}+", _ANY, value) for value in self._evaluate(node, depth))
            self._known[node, depth] = list(dict.fromkeys(itertools.islice(values, _MOST_VALUES))) or [_ANY]
        return self._known[node, depth]

    def _evaluate(self, node: ast.expr, depth: int) -> Iterable[str]:
        if isinstance(node, ast.Constant):
            return [node.value.replace(_ANY, " ")] if isinstance(node.value, str) else []
        if depth > _DEEPEST:
            return []
        if isinstance(node, ast.Name | ast.IfExp):
            options = self._bound[node.id] if isinstance(node, ast.Name) else [node.body, node.orelse]
            return (value for option in options for value in self._values(option, depth + 1))
        choices = itertools.product(*(self._values(piece, depth + 1) for piece in _pieces(node)))
        return (_assembled(node, choice)[:_LONGEST] for choice in choices if choice)


def _pieces(node: ast.AST) -> list[ast.expr]:
    """Return what an expression builds a string of, if it may be building one."""
    match node:
        case ast.JoinedStr(parts):
            return parts
        case ast.FormattedValue(value, format_spec=None):
            return [value]
        case ast.BinOp(template, ast.Mod(), ast.Tuple(parts)) | ast.Call(ast.Attribute(template, "format"), parts):
            return [template, *parts]
        case ast.BinOp(left, ast.Add() | ast.Div() | ast.Mod(), right):
            return [left, right]
        case ast.Call(ast.Attribute(ast.Constant(str()) as glue, "join"), [ast.Tuple(parts) | ast.List(parts)]):
            return [glue, *parts]
        case ast.Call(args=parts) if _called(node) in ("join", "Path", "const", "str"):
            return parts
    return []


def _assembled(node: ast.expr, pieces: tuple[str, ...]) -> str:
    """Return the string that an expression makes of the values of its ``_pieces``."""
    first, rest = pieces[0], iter(pieces[1:])

    def filled(field: re.Match[str]) -> str:
        value = next(rest, _ANY)
        return value if field[0] in ("%s", "{}") else _ANY

    match node:
        case ast.BinOp(op=ast.Mod()):
            return _PERCENT_FIELD.sub(filled, first)
        case ast.Call(ast.Attribute(attr="format")):
            return _BRACE_FIELD.sub(filled, first)
        case ast.Call(ast.Attribute(ast.Constant(str()), "join"), [ast.Tuple() | ast.List()]):
            return first.join(rest)
        case ast.Call() | ast.BinOp(op=ast.Div()):
            return "/".join(pieces)
    return "".join(pieces)


def _called(call: ast.Call) -> str:
    return call.func.id if isinstance(call.func, ast.Name) else getattr(call.func, "attr", "")


def _mode(call: ast.Call) -> str:
    modes = [*call.args[1:2], *(keyword.value for keyword in call.keywords if keyword.arg == "mode")]
    return str(getattr(modes[0], "value", _ANY)) if modes else "r"


def _only_writes(call: ast.Call) -> bool:
    """A log that a simulated run left on the PC must not replace the board's."""
    return bool(re.fullmatch("[wax][bt]?", _mode(call)))


def _parts(text: str) -> list[str]:
    """A folder that is not known, such as that of ``__file__``, is taken for the project's or the script's own."""
    parts = [part for part in _MOUNT.sub("", text).split("/") if part not in ("", ".")]
    return parts[1:] if parts[:1] == [_ANY] else parts


def _is_specific(text: str) -> bool:
    """Whether a string names something inside a folder, by its whole name, its subfolder or its ending."""
    parts = _parts(text)
    if not parts or ".." in parts or re.search(r"[\\:\n]", text):
        return False
    return _ANY not in parts[0] or bool(re.search(r"\.[A-Za-z]\w*$", parts[-1]))


def _matches(top: Path, text: str) -> list[Path]:
    if text.startswith(f"{_ANY}/") and len(_parts(text)) == 1 and _ANY not in text[1:]:
        # The unknown folder may also be one of the project's.
        return [top / _parts(text)[0], *_descend(top, [_ANY, *_parts(text)])]
    return _descend(top, _parts(text))


def _descend(top: Path, parts: list[str]) -> list[Path]:
    paths = [top]
    for part in parts:
        if _ANY in part:
            pattern = glob.escape(part).replace(_ANY, "*")
            folders = filter(os.path.isdir, paths)
            entries = [folder / name for folder in folders for name in sorted(glob.glob(pattern, root_dir=folder))]
            paths = [entry for entry in entries if not is_clutter(entry)]
        else:
            paths = [path / part for path in paths]  # the script's spelling, which the board will insist on
    return paths
