"""Takes the machine code of viper functions out of an .mpy file.

The format is version 6, which MicroPython's ``py/persistentcode.c`` reads.
"""

import ast
import io
from collections.abc import Iterator
from functools import cache

from ledchips_tools import library

_MAGIC_AND_VERSION = b"M\x06"
_HAS_ARCHITECTURE_FLAGS = 0x40

# The types of constant objects. Types with a lower number than _STR have no data.
_STR, _BYTES, _TUPLE = 5, 6, 10

# The kinds of code
_BYTECODE, _NATIVE, _VIPER = 0, 1, 2


class _Reader(io.BytesIO):
    def read_uint(self) -> int:
        """Read an unsigned integer of seven bits a byte, the most significant first."""
        value = 0
        while True:
            (byte,) = self.read(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value

    def skip_qstr(self) -> None:
        length, is_built_in = divmod(self.read_uint(), 2)
        if not is_built_in:
            self.read(length + 1)  # The string ends with a zero byte.

    def skip_object(self) -> None:
        (kind,) = self.read(1)
        if kind == _TUPLE:
            for _ in range(self.read_uint()):
                self.skip_object()
        elif kind >= _STR:
            self.read(self.read_uint() + (kind in (_STR, _BYTES)))  # Strings end with a zero byte.

    def viper_code(self) -> Iterator[bytes]:
        """Read one function and those defined inside it, and yield the code of each that is viper."""
        header = self.read_uint()
        kind, has_children, size = header & 3, header & 4, header >> 3
        code = self.read(size)
        if kind == _VIPER:
            self.read_uint()  # Skip the scope's flags.
            yield code
        elif kind == _NATIVE:
            self.read_uint()  # Skip the prelude's offset.
        elif kind != _BYTECODE:
            raise ValueError("inline assembler is not supported")
        for _ in range(self.read_uint() if has_children else 0):
            yield from self.viper_code()


def viper_names(source: bytes) -> list[str]:
    """Return the names of a module's viper functions, in the order of its source."""
    functions = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)]
    functions.sort(key=lambda node: node.lineno)
    return [node.name for node in functions if "micropython.viper" in map(ast.unparse, node.decorator_list)]


@cache
def compile_viper(name: str, source: bytes, architecture: str) -> dict[str, bytes]:
    """Compile a module with mpy-cross, and return the machine code of each viper function by its name."""
    reader = _Reader(library.precompile(name, source, architecture))
    header = reader.read(4)
    if not header.startswith(_MAGIC_AND_VERSION):
        raise ValueError(f"mpy-cross wrote version {header[1]} of the .mpy format, and only version 6 can be read")
    if header[2] & _HAS_ARCHITECTURE_FLAGS:
        reader.read_uint()
    qstrs, objects = reader.read_uint(), reader.read_uint()
    for _ in range(qstrs):
        reader.skip_qstr()
    for _ in range(objects):
        reader.skip_object()
    # The file holds no names for viper functions, but it holds them in the order of the source.
    return dict(zip(viper_names(source), reader.viper_code(), strict=True))
