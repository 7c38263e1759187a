"""Calls viper functions on an emulated CPU, as the firmware would, with a simulated board behind its registers."""

import struct
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from types import FunctionType
from typing import Any

from ledchips_tools.lanes.machine_code.buffers import BufferImage
from ledchips_tools.lanes.machine_code.cpu import (
    CODE_START,
    DATA_END,
    DATA_START,
    HELPERS_END,
    HELPERS_START,
    WORD_MASK,
    Cpu,
    MachineCodeError,
)
from ledchips_tools.lanes.machine_code.mpy import compile_viper
from ledchips_tools.lanes.machine_code.unicorn_cpu import UnicornCpu
from ledchips_tools.lanes.machine_code.xtensa_cpu import XtensaCpu
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.shims import integer

# The entries of mp_fun_table that viper code needs when it uses no Python objects (py/nativeglue.h)
_OBJECT_TO_NATIVE, _NATIVE_TO_OBJECT, _FLOOR_DIVIDE, _MODULO = 3, 4, 46, 47

# Machine code reaches mp_fun_table through a chain of pointers: function object -> module context -> module constants
# -> table. The first three structures are each faked by a block of words that all point to the next block. The field
# offsets of the real structures therefore do not matter.
_BLOCK_WORDS = 256
(
    _FUNCTION_OBJECT_ADDRESS,
    _CONTEXT_ADDRESS,
    _CONSTANTS_ADDRESS,
    _FUN_TABLE_ADDRESS,
    _ARGUMENTS_ADDRESS,
    _BUFFERS_ADDRESS,
) = (DATA_START + 4 * _BLOCK_WORDS * block for block in range(6))

_BUFFER_TYPES = (bytes, bytearray, memoryview, array)
_POINTER_TYPES = ("ptr", "ptr8", "ptr16", "ptr32")


def _signed(word: int) -> int:
    return word - (word >> 31 << 32)


_RESULT_CONVERTERS: dict[str, Callable[[int], object]] = {
    "int": _signed,
    "uint": int,
    "bool": bool,
    "None": lambda _: None,
}


def _type_name(annotation: object) -> str:
    return getattr(annotation, "__name__", str(annotation))


class MachineCodeRunner:
    """Replaces the ``micropython.viper`` decorator, so that the functions it decorates run as machine code.

    Use it inside ``with board``. ``architecture`` is an mpy-cross name such as "armv6m". The functions named in
    ``needs_objects`` run on CPython instead. ``calls`` counts the calls of each function that runs as machine code.
    Both ``needs_objects`` and ``calls`` name a function as ``module.function``.
    """

    def __init__(self, board: Board, architecture: str, needs_objects: Collection[str] = ()) -> None:
        self.calls: Counter[str] = Counter()
        self.registers = board.mcu.registers
        self._board, self._architecture, self._functions_left_to_cpython = board, architecture, needs_objects
        self._cpu: Cpu = XtensaCpu(self) if architecture == "xtensawin" else UnicornCpu(architecture, self)
        board.on_exit(self._cpu.close)
        self._next_code_address = CODE_START
        for block, target in (
            (_FUNCTION_OBJECT_ADDRESS, _CONTEXT_ADDRESS),
            (_CONTEXT_ADDRESS, _CONSTANTS_ADDRESS),
            (_CONSTANTS_ADDRESS, _FUN_TABLE_ADDRESS),
        ):
            self._write_words(block, [target] * _BLOCK_WORDS)
        flag = self._cpu.code_address_flag
        self._write_words(_FUN_TABLE_ADDRESS, range(HELPERS_START + flag, HELPERS_END, 4))
        micropython = vars(sys.modules["micropython"])
        self._python_viper_decorator: Callable[[FunctionType], Callable[..., Any]] = micropython["viper"]
        board.replace(micropython, "viper", self._viper_decorator)

    def _viper_decorator(self, function: FunctionType) -> Callable[..., Any]:
        """Stand in for the decorator ``micropython.viper``."""
        name = f"{function.__module__}.{function.__name__}"
        if name in self._functions_left_to_cpython:
            return self._python_viper_decorator(function)
        parameters = function.__code__.co_varnames[: function.__code__.co_argcount]
        *types, result_type = (_type_name(function.__annotations__.get(each)) for each in (*parameters, "return"))
        if not set(types) <= {"int", "uint", "bool", *_POINTER_TYPES} or result_type not in _RESULT_CONVERTERS:
            raise MachineCodeError(f"{name} takes or returns a Python object")
        path = Path(function.__code__.co_filename)
        address = self._load_code(compile_viper(path.name, path.read_bytes(), self._architecture)[function.__name__])

        def call(*arguments: Any) -> object:
            self.calls[name] += 1
            try:
                return _RESULT_CONVERTERS[result_type](
                    self._call_machine_code(address, list(zip(types, arguments, strict=True)))
                )
            except MachineCodeError as error:
                raise MachineCodeError(f"{name} on {self._architecture} {error}") from None

        return call

    def _load_code(self, code: bytes) -> int:
        address = self._next_code_address
        self._next_code_address += len(code) + -len(code) % 4
        if self._next_code_address > DATA_START:
            raise MachineCodeError("the emulated RAM has no room for more code")
        self._cpu.write(address, code)
        return address

    def _call_machine_code(self, address: int, arguments: list[tuple[str, Any]]) -> int:
        """Call the function at ``address``. Each argument is a pair of its viper type and its value.

        The values are passed as machine words, so the firmware's conversion helpers can return them unchanged.
        """
        views = {
            position: memoryview(value).cast("B")
            for position, (type_name, value) in enumerate(arguments)
            if isinstance(value, _BUFFER_TYPES) and type_name in _POINTER_TYPES
        }
        image = BufferImage(views.values())
        if _BUFFERS_ADDRESS + len(image.data) > DATA_END:
            raise MachineCodeError("has buffers that do not fit in the emulated RAM")
        words = [
            _BUFFERS_ADDRESS + image.offset_of(views[position]) if position in views else integer(value) & WORD_MASK
            for position, (_, value) in enumerate(arguments)
        ]
        self._write_words(_ARGUMENTS_ADDRESS, words)
        self._cpu.write(_BUFFERS_ADDRESS, bytes(image.data))
        result = self._cpu.call(address, (_FUNCTION_OBJECT_ADDRESS, len(words), 0, _ARGUMENTS_ADDRESS))
        image.copy_back(self._cpu.read(_BUFFERS_ADDRESS, len(image.data)))
        return result

    def _write_words(self, address: int, words: Collection[int]) -> None:
        self._cpu.write(address, struct.pack(f"<{len(words)}I", *words))

    # These methods implement the Environment protocol.

    def load(self, address: int) -> int:
        return self._board.load(self._checked_register(address))

    def store(self, address: int, value: int) -> None:
        self._board.store(self._checked_register(address), value)

    def helper(self, number: int, first: int, second: int) -> int:
        if number in (_OBJECT_TO_NATIVE, _NATIVE_TO_OBJECT):
            return first
        if number not in (_FLOOR_DIVIDE, _MODULO):
            raise MachineCodeError(f"needs Python objects: it calls entry {number} of mp_fun_table")
        if not second:
            raise MachineCodeError("divides by zero")
        quotient, remainder = divmod(_signed(first), _signed(second))
        return (quotient if number == _FLOOR_DIVIDE else remainder) & WORD_MASK

    def _checked_register(self, address: int) -> int:
        if address not in self.registers:
            raise MachineCodeError(f"crashed: the {self._board.mcu.name} has no GPIO register at {address:#010x}")
        return address
