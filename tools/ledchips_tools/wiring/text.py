"""Reads a user's Python file, however their editor saved it."""

import ast
import codecs
import io
import re
import tokenize
import warnings
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import read_at_most

_MAX_BYTES = 1 << 20  # No supported board could compile a file of this size.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODING_COMMENT = re.compile(r"\A((?:.*\n)??[ \t]*#.*?coding[:=][ \t]*)[-\w.]+")
_UNDECODABLE = "\N{REPLACEMENT CHARACTER}"


def read_python(path: Path) -> str:
    """Return a file as text that is fit to save as UTF-8, with Unix line ends and the same line numbers."""
    raw = read_at_most(path, _MAX_BYTES, "over 1 MB, too large for a board")
    encoding = _detect_encoding(raw)
    text = raw.decode(encoding, errors="replace").lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise UserError(f"{path} is not a text file")
    text = _CODING_COMMENT.sub(r"\1utf-8", re.sub(r"\r\n?", "\n", text))
    if _UNDECODABLE in text and _UNDECODABLE not in raw.decode(encoding, errors="ignore"):
        _refuse_damaged_strings(path, text)
    return text if text.endswith("\n") else text + "\n"


def parse_python(path: Path, text: str) -> ast.Module:
    """Return the syntax tree. A syntax error raises ``UserError`` with its line number."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except SyntaxError as error:
        raise UserError(f"{path}:{error.lineno}: {error.msg}") from error
    except (RecursionError, MemoryError) as error:
        raise UserError(f"{path} is nested too deeply") from error


def _detect_encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    if raw[:4].count(0) == 2:  # The text is UTF-16 without a byte order mark.
        return "utf-16-le" if raw[0] else "utf-16-be"
    try:
        return tokenize.detect_encoding(io.BytesIO(raw).readline)[0]
    except SyntaxError:
        return "utf-8"


def _refuse_damaged_strings(path: Path, text: str) -> None:
    """Refuse a string value with undecodable bytes. In a comment or a docstring, such bytes are harmless."""
    nodes = list(ast.walk(parse_python(path, text)))
    docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
    for node in nodes:
        if isinstance(node, ast.Constant) and _UNDECODABLE in str(node.value) and node not in docstrings:
            raise UserError(f"{path}:{node.lineno}: this line is not UTF-8; save the file as UTF-8")
