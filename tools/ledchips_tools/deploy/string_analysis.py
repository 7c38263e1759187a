"""Finds the data files and modules that a script names in its strings, without running it."""

import ast
import glob
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ledchips_tools.deploy import backups

_WILDCARD = "\0"  # The wildcard stands for a part of a string that is known only when the script runs.
_UNKNOWN_VALUE = ast.Constant(None)
# These limits bound the work spent on one expression.
_MAX_VALUE_COUNT, _MAX_EXPRESSION_DEPTH, _MAX_STRING_LENGTH = 200, 10, 256
_FOLDER_LISTING_FUNCTIONS = ("listdir", "ilistdir", "scandir")
_PERCENT_FIELD = re.compile(r"%(?:\(\w+\))?[-+ #0-9.]*[a-z]", re.IGNORECASE)
_BRACE_FIELD = re.compile(r"\{[^{}]*\}")
_FLASH_MOUNT = re.compile(r"^/flash(?=/)")
_IGNORED_NAMES = ("__pycache__", "Thumbs.db", "desktop.ini", backups.FOLDER)


def is_ignored(path: Path) -> bool:
    """Return whether searches for files skip a path: a hidden file, a cache, a backup or a virtual environment."""
    return path.name.startswith(".") or path.name in _IGNORED_NAMES or os.path.isfile(path / "pyvenv.cfg")


def files_below(folder: Path) -> Iterator[Path]:
    """Yield the files of a folder and its subfolders, except the ignored ones."""
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_ignored(Path(root, name)))
        yield from (path for name in sorted(names) if (path := Path(root, name)).is_file() and not is_ignored(path))


def files_in_bytecode(contents: bytes, project: Path) -> Iterator[Path]:
    """Yield the data files that an .mpy file names.

    An .mpy file stores each string between a length byte and a zero byte.
    """
    for word in re.findall(rb"(?<![\w./-])([\w./-]+)\0", contents):
        # Also try the word without its first character, because the length byte can look like a letter.
        for text in filter(_is_searchable_path, (word.decode(), word[1:].decode())):
            found = filter(os.path.isfile, _expand_wildcards(project, _path_parts(text)))
            yield from (path for path in found if path.suffix not in ("", ".py", ".mpy") and not is_ignored(path))


class StringAnalysis:
    """Works out the values that a script's string expressions can take."""

    def __init__(self, tree: ast.Module) -> None:
        self._nodes = list(ast.walk(tree))
        self._values_cache: dict[tuple[ast.expr, int], list[str]] = {}
        self._assignments: dict[str, list[ast.expr]] = defaultdict(list)
        assigned: dict[ast.expr, list[ast.expr]] = {}
        # One pass is enough, because ast.walk() yields an assignment before the names that it assigns.
        for node in self._nodes:
            match node:
                case ast.Assign([target], value) | ast.AnnAssign(target, value=ast.expr() as value):
                    assigned[target] = [value]
                case ast.AugAssign(target, operator, value):
                    assigned[target] = [ast.BinOp(target, operator, value)]
                    self._nodes += assigned[target]
                case ast.For(target, items) | ast.comprehension(target, items):
                    assigned[target] = items.elts if isinstance(items, ast.Tuple | ast.List) else [_UNKNOWN_VALUE]
                case ast.Name(name, ast.Store()):
                    self._assignments[name] += assigned.get(node, [_UNKNOWN_VALUE])
                case ast.arg(name):
                    self._assignments[name].append(_UNKNOWN_VALUE)

    def data_files(self, project: Path, script_folder: Path) -> Iterator[Path]:
        """Yield the files of the project that the script may read."""
        opened = [(call.args[0], _only_writes(call)) for call in self._calls_to("open")]
        read = self._possible_values(path for path, writes in opened if not writes)
        written = self._possible_values(path for path, writes in opened if writes)
        texts = self._all_strings() - (written - read)
        listed = self._possible_values(call.args[0] for call in self._folder_listing_calls() if call.args)
        if _WILDCARD in listed:  # The listed folder is unknown, so any string in the script may name it.
            listed |= {text for text in texts if _WILDCARD not in text}
        if any(
            not call.args or not any(map(_path_parts, self._possible_values(call.args)))
            for call in self._folder_listing_calls()
        ):
            # A bare extension, as in name.endswith(".bin"), may select any listed file that ends with it.
            texts |= {_WILDCARD + text for text in texts if re.fullmatch(r"\.\w+", text)}
        for root in dict.fromkeys((project, script_folder, *self._folder_arguments(project, self._calls_to("chdir")))):
            for text in sorted(filter(_is_searchable_path, texts)):
                found = [path for path in _matching_paths(root, text) if os.path.isfile(path)]
                yield from (path for path in found if _WILDCARD not in text or path.suffix not in (".py", ".mpy"))
            for text in sorted(filter(_is_searchable_path, listed)):
                for folder in filter(os.path.isdir, _matching_paths(root, text)):
                    yield from files_below(folder)

    def module_patterns(self) -> Iterator[str]:
        """Yield patterns for the modules that ``__import__`` may be given."""
        names = self._possible_values(call.args[0] for call in self._calls_to("__import__", "import_module"))
        if _WILDCARD in names:
            names |= {text for text in self._all_strings() if _WILDCARD not in text}
        yield from (name.replace(_WILDCARD, "*") for name in sorted(names) if re.fullmatch(r"\w[\w.\0]*", name))

    def search_path(self, project: Path) -> list[Path]:
        """Return the folders of the project that the script adds to ``sys.path``."""
        calls = [call for call in self._calls_to("append", "insert") if ast.unparse(call.func).startswith("sys.path.")]
        return self._folder_arguments(project, calls)

    def required_files(self) -> Iterator[tuple[int, str]]:
        """Yield the line and the path of each file that is opened for reading outside any ``try`` or ``if``.

        A file is left out if the script may create it, or if a part of its path is unknown.
        """
        guarded = {inner for node in self._nodes if isinstance(node, ast.Try | ast.If) for inner in ast.walk(node)}
        calls = [call for call in self._calls_to("open") if isinstance(call.func, ast.Name)]
        written = self._possible_values(call.args[0] for call in calls if not _open_mode(call).startswith("r"))
        for call in calls:
            names = self._possible_values(call.args[:1]) - written
            for name in sorted(names) if call not in guarded and _open_mode(call).startswith("r") else ():
                if _WILDCARD not in name and _is_searchable_path(name):
                    yield call.lineno, "/".join(_path_parts(name))

    def _folder_arguments(self, project: Path, calls: list[ast.Call]) -> list[Path]:
        """Return the folders of the project that these calls get as their last argument."""
        texts = sorted(filter(_is_searchable_path, self._possible_values(call.args[-1] for call in calls)))
        return [
            folder
            for text in texts
            for folder in _expand_wildcards(project, _path_parts(text))
            if os.path.isdir(folder)
        ]

    def _folder_listing_calls(self) -> list[ast.Call]:
        return [
            node
            for node in self._nodes
            if isinstance(node, ast.Call) and _function_name(node) in _FOLDER_LISTING_FUNCTIONS
        ]

    def _calls_to(self, *functions: str) -> list[ast.Call]:
        calls = [node for node in self._nodes if isinstance(node, ast.Call) and node.args]
        return [call for call in calls if _function_name(call) in functions]

    def _all_strings(self) -> set[str]:
        """Return every string that the script may use: its literals, and the whole strings that it builds from parts.

        Docstrings are left out.
        """
        docstrings = {node.value for node in self._nodes if isinstance(node, ast.Expr)}
        pieces = {piece for node in self._nodes for piece in _operands(node)}
        literals = [node for node in self._nodes if isinstance(node, ast.Constant) and node not in docstrings]
        built = [node for node in self._nodes if isinstance(node, ast.expr) and _operands(node) and node not in pieces]
        return self._possible_values([*literals, *built])

    def _possible_values(self, nodes: Iterable[ast.expr]) -> set[str]:
        return {value for node in nodes for value in self._cached_values(node, 0)}

    def _cached_values(self, node: ast.expr, depth: int) -> list[str]:
        if (node, depth) not in self._values_cache:
            values = (re.sub(f"{_WILDCARD}+", _WILDCARD, value) for value in self._evaluate(node, depth))
            self._values_cache[node, depth] = list(dict.fromkeys(itertools.islice(values, _MAX_VALUE_COUNT))) or [
                _WILDCARD
            ]
        return self._values_cache[node, depth]

    def _evaluate(self, node: ast.expr, depth: int) -> Iterable[str]:
        if isinstance(node, ast.Constant):
            return [node.value.replace(_WILDCARD, " ")] if isinstance(node.value, str) else []
        if depth > _MAX_EXPRESSION_DEPTH:
            return []
        if isinstance(node, ast.Name | ast.IfExp):
            options = self._assignments[node.id] if isinstance(node, ast.Name) else [node.body, node.orelse]
            return (value for option in options for value in self._cached_values(option, depth + 1))
        choices = itertools.product(*(self._cached_values(piece, depth + 1) for piece in _operands(node)))
        return (_combine_operands(node, choice)[:_MAX_STRING_LENGTH] for choice in choices if choice)


def _operands(node: ast.AST) -> list[ast.expr]:
    """Return the operands of a concatenation, a format, a join or a call such as ``Path()``. Other nodes have none."""
    match node:
        case ast.JoinedStr(parts):
            return parts
        case ast.FormattedValue(value, format_spec=None):
            return [value]
        case ast.BinOp(template, ast.Mod(), ast.Tuple(parts)) | ast.Call(ast.Attribute(template, "format"), parts):
            return [template, *parts]
        case ast.BinOp(left, ast.Add() | ast.Div() | ast.Mod(), right):
            return [left, right]
        case ast.Call(ast.Attribute(ast.Constant(str()) as separator, "join"), [ast.Tuple(parts) | ast.List(parts)]):
            return [separator, *parts]
        case ast.Call(args=parts) if _function_name(node) in ("join", "Path", "const", "str"):
            return parts
    return []


def _combine_operands(node: ast.expr, pieces: tuple[str, ...]) -> str:
    """Return the value of an expression, given one value for each of its ``_operands``."""
    first, rest = pieces[0], iter(pieces[1:])

    def fill_field(field: re.Match[str]) -> str:
        value = next(rest, _WILDCARD)
        return value if field[0] in ("%s", "{}") else _WILDCARD

    match node:
        case ast.BinOp(op=ast.Mod()):
            return _PERCENT_FIELD.sub(fill_field, first)
        case ast.Call(ast.Attribute(attr="format")):
            return _BRACE_FIELD.sub(fill_field, first)
        case ast.Call(ast.Attribute(ast.Constant(str()), "join"), [ast.Tuple() | ast.List()]):
            return first.join(rest)
        case ast.Call() | ast.BinOp(op=ast.Div()):
            return "/".join(pieces)
    return "".join(pieces)


def _function_name(call: ast.Call) -> str:
    return call.func.id if isinstance(call.func, ast.Name) else getattr(call.func, "attr", "")


def _open_mode(call: ast.Call) -> str:
    modes = [*call.args[1:2], *(keyword.value for keyword in call.keywords if keyword.arg == "mode")]
    return str(getattr(modes[0], "value", _WILDCARD)) if modes else "r"


def _only_writes(call: ast.Call) -> bool:
    """Return whether an ``open()`` only writes.

    A file that the script only writes is not sent, because it may be a log that a simulated run left on the PC.
    """
    return bool(re.fullmatch("[wax][bt]?", _open_mode(call)))


def _path_parts(text: str) -> list[str]:
    """Split a path into names. Drop a leading /flash, or a leading unknown folder such as that of ``__file__``."""
    parts = [part for part in _FLASH_MOUNT.sub("", text).split("/") if part not in ("", ".")]
    return parts[1:] if parts[:1] == [_WILDCARD] else parts


def _is_searchable_path(text: str) -> bool:
    """Return whether enough of a path is known to look for it: its first component, or its file extension.

    A path is refused if it has a ``..`` component, a backslash, a colon or a newline.
    """
    parts = _path_parts(text)
    if not parts or ".." in parts or re.search(r"[\\:\n]", text):
        return False
    return _WILDCARD not in parts[0] or bool(re.search(r"\.[A-Za-z]\w*$", parts[-1]))


def _matching_paths(root: Path, text: str) -> list[Path]:
    if text.startswith(f"{_WILDCARD}/") and len(_path_parts(text)) == 1 and _WILDCARD not in text[1:]:
        # The path is an unknown folder and a known name. Look for the name in ``root`` and in each of its subfolders.
        return [root / _path_parts(text)[0], *_expand_wildcards(root, [_WILDCARD, *_path_parts(text)])]
    return _expand_wildcards(root, _path_parts(text))


def _expand_wildcards(root: Path, parts: list[str]) -> list[Path]:
    """Return the paths below ``root`` that match these names, which may contain wildcards."""
    paths = [root]
    for part in parts:
        if _WILDCARD in part:
            pattern = glob.escape(part).replace(_WILDCARD, "*")
            folders = filter(os.path.isdir, paths)
            entries = [folder / name for folder in folders for name in sorted(glob.glob(pattern, root_dir=folder))]
            paths = [entry for entry in entries if not is_ignored(entry)]
        else:
            paths = [path / part for path in paths]  # Keep the script's spelling: a board may be case-sensitive.
    return paths
