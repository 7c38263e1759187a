"""What the emulated CPUs share: a memory map, and the interfaces between a CPU and the runner."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Protocol

# RAM holds code, then data, then the stack. It all lies in the first gigabyte, because an Xtensa call cannot cross a
# 1 GB boundary.
CODE_START = 0x1000_0000
DATA_START = 0x1004_0000
DATA_END = 0x1010_0000
RAM_END = 0x1011_0000

# A call to ``HELPERS_START + 4 * n`` stands for a call of entry ``n`` in the firmware's ``mp_fun_table``.
HELPERS_START = 0x0F00_0000
HELPER_COUNT = 128
HELPERS_END = HELPERS_START + 4 * HELPER_COUNT

WORD_MASK = 0xFFFF_FFFF


class MachineCodeError(Exception):
    """The machine code crashed, wrote outside its buffers, or needed the firmware."""


class Environment(Protocol):
    """Handles the machine code's accesses to peripheral registers and its calls into the firmware."""

    @property
    def registers(self) -> Collection[int]:
        """The addresses of the peripheral registers."""

    def load(self, address: int) -> int:
        """Read a 32-bit peripheral register."""

    def store(self, address: int, value: int) -> None:
        """Write a 32-bit peripheral register."""

    def helper(self, number: int, first: int, second: int) -> int:
        """Return what an entry of ``mp_fun_table`` returns for these two arguments."""


class Cpu(ABC):
    """One emulated core with its RAM. After an error it can only be closed."""

    code_address_flag = 0  # A function pointer is the code's address plus this flag, such as Thumb's bit 0.

    @abstractmethod
    def read(self, address: int, size: int) -> bytes:
        """Return bytes from RAM."""

    @abstractmethod
    def write(self, address: int, data: bytes) -> None:
        """Put bytes in RAM."""

    @abstractmethod
    def call(self, address: int, arguments: tuple[int, int, int, int]) -> int:
        """Call the C function at an address, and return its result."""

    @abstractmethod
    def close(self) -> None:
        """Release the emulator."""
