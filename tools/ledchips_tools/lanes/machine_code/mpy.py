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

# The type numbers of constant objects in an .mpy file. No data follows a type that is lower than _OBJECT_STR.
_OBJECT_STR, _OBJECT_BYTES, _OBJECT_TUPLE = 5, 6, 10

# The kind of code that a function holds, from the low two bits of its header.
_CODE_BYTECODE, _CODE_NATIVE, _CODE_VIPER = 0, 1, 2


class _MpyReader(io.BytesIO):
    def read_uint(self) -> int:
        """Read a variable-length unsigned integer. Each byte holds seven bits, and the most significant come first."""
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
        if kind == _OBJECT_TUPLE:
            for _ in range(self.read_uint()):
                self.skip_object()
        elif kind >= _OBJECT_STR:
            self.read(self.read_uint() + (kind in (_OBJECT_STR, _OBJECT_BYTES)))  # Strings end with a zero byte.

    def viper_code(self) -> Iterator[bytes]:
        """Read one function and those defined inside it, and yield the code of each that is viper."""
        header = self.read_uint()
        kind, has_children, size = header & 3, header & 4, header >> 3
        code = self.read(size)
        if kind == _CODE_VIPER:
            self.read_uint()  # Skip the scope's flags.
            yield code
        elif kind == _CODE_NATIVE:
            self.read_uint()  # Skip the prelude's offset.
        elif kind != _CODE_BYTECODE:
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
    reader = _MpyReader(library.precompile(name, source, architecture))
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
    # An .mpy file does not name its viper functions, so match them to the source's names by their order.
    return dict(zip(viper_names(source), reader.viper_code(), strict=True))
