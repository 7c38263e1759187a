"""``settings.toml`` as CircuitPython 10.0 reads it, which is a small part of TOML.

The firmware takes the first line that starts with the key, and stops at the first table. A value is an integer, or a
string in double quotes on one line.
"""

import codecs
import re
from collections.abc import Iterator
from typing import Any

NAME = "settings.toml"

_QUOTED_STRING = re.compile(rb'"((?:[^"\\]|\\.)*)"\s*(.?)', re.DOTALL)
_ESCAPE_SEQUENCE = re.compile(rb"\\(u.{0,4}|U.{0,8}|.)", re.DOTALL)
_CONTROL_CHARACTERS = {b"b": b"\b", b"t": b"\t", b"n": b"\n", b"v": b"\v", b"f": b"\f", b"r": b"\r"}
_INTEGER = re.compile(r"([+-]?)(?:0(?:x([0-9a-f_]+)|o([0-7_]+)|b([01_]+))|([1-9][0-9_]*|0[0_]*))", re.IGNORECASE)
_INTEGER_BASES = (16, 8, 2, 10)  # Each base belongs to one group of digits in _INTEGER, in the same order.
_TABLE_START = b"["


def getenv(contents: bytes, key: str, default: Any = None) -> Any:
    """Return a setting as ``os.getenv`` does, which raises ``ValueError`` for a value that it cannot read."""
    for _, name, value in _entries(contents):
        if name == _TABLE_START:
            break
        if name == key.encode():
            return _parse_value(value)
    return default


def problems(contents: bytes) -> Iterator[tuple[int, str]]:
    """Yield the line and a message for each setting that a board does not get. No message shows a value."""
    if b"\0" in contents:
        yield 0, "CircuitPython cannot read this encoding: save the file as UTF-8"
        return
    if b"\r" in contents.rstrip() and b"\n" not in contents:
        yield 0, "CircuitPython needs a line feed after each line: save the file with Windows or Unix line ends"
    seen = set()
    for line, name, value in _entries(contents):
        if name == _TABLE_START:
            yield line, "CircuitPython reads nothing below a [table] line: remove that line"
            return
        key = name.decode("utf-8-sig", errors="replace")
        if name.startswith(codecs.BOM_UTF8):
            if not key.lstrip().startswith(("#", "\r")):
                yield line, f"the byte-order mark hides {key} from CircuitPython: save the file as UTF-8 without it"
        elif key.startswith(("'", '"')):
            yield line, f"CircuitPython does not find the key {key}: write it without quotes"
        elif key in seen:
            yield line, f"CircuitPython takes the first {key}, and ignores this one"
        else:
            try:
                _parse_value(value)
            except ValueError:
                yield line, f"CircuitPython 10.0 cannot read {key}: write a whole number, or UTF-8 in double quotes"
        seen.add(key)


def _entries(contents: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield the line number, the key and the unparsed value of each entry. A table's header has the key ``[``."""
    for number, line in enumerate(contents.split(b"\n"), 1):
        key, equals_sign, value = line.lstrip().partition(b"=")
        if key.startswith(_TABLE_START):
            yield number, _TABLE_START, b""
        elif key and equals_sign and not key.startswith(b"#"):
            yield number, key.rstrip(), value.lstrip()


def _parse_value(text: bytes) -> str | int:
    if not text.startswith(b'"'):
        return _parse_integer(text.partition(b"#")[0].decode(errors="replace").strip())
    string = _QUOTED_STRING.match(text)
    if not string:
        raise ValueError(r"Invalid byte '\n'")
    if string[2] not in (b"", b"#"):
        raise ValueError(f"Invalid byte {string[2].decode(errors='replace')!r}")
    return _ESCAPE_SEQUENCE.sub(_unescape, string[1]).decode()


def _unescape(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    if code[:1] not in b"uU":
        return _CONTROL_CHARACTERS.get(code, code)
    if not re.fullmatch(rb"u[0-9a-fA-F]{4}|U00(0[0-9a-fA-F]|10)[0-9a-fA-F]{4}", code):
        raise ValueError("Invalid unicode escape")
    return chr(int(code[1:], 16)).encode()


def _parse_integer(text: str) -> int:
    number = _INTEGER.fullmatch(text)
    if not number:
        raise ValueError(f"invalid syntax for integer with base {0 if text.startswith('0') else 10}")
    digits, base = next(pair for pair in zip(number.groups()[1:], _INTEGER_BASES, strict=True) if pair[0])
    return int(number[1] + digits.replace("_", ""), base)
