"""A Cortex-M0, a Cortex-M33 or a 32-bit RISC-V core, emulated by Unicorn."""

from importlib import import_module
from typing import Any, NamedTuple

from unicorn import arm_const, riscv_const

from ledchips_tools.lanes.machine_code.cpu import (
    CODE_START,
    HELPER_COUNT,
    HELPERS_END,
    HELPERS_START,
    RAM_END,
    Cpu,
    Environment,
    MachineCodeError,
)

unicorn: Any = import_module("unicorn")  # A plain import would make mypy read Unicorn's untyped Python 2 binding.

_PAGE_BYTES = 0x1000
_RETURN_ADDRESS = HELPERS_END  # Emulation stops when it gets here.
_MAX_INSTRUCTIONS = 50_000_000  # A call that runs more instructions is treated as an endless loop.


class _Core(NamedTuple):
    """Unicorn's constants for a core, and its C calling convention."""

    architecture: int
    mode: int
    model: int
    arguments: tuple[int, ...]  # The argument registers. The first also holds the result.
    stack_pointer: int
    link_register: int
    program_counter: int
    return_instruction: bytes  # The instruction is padded to four bytes.
    code_address_flag: int


_CORTEX_M33 = _Core(
    unicorn.UC_ARCH_ARM,
    unicorn.UC_MODE_THUMB,
    arm_const.UC_CPU_ARM_CORTEX_M33,
    (arm_const.UC_ARM_REG_R0, arm_const.UC_ARM_REG_R1, arm_const.UC_ARM_REG_R2, arm_const.UC_ARM_REG_R3),
    arm_const.UC_ARM_REG_SP,
    arm_const.UC_ARM_REG_LR,
    arm_const.UC_ARM_REG_PC,
    return_instruction=bytes.fromhex("7047 00bf"),  # bx lr; nop
    code_address_flag=1,  # Bit 0 of a function pointer selects Thumb mode.
)
_RV32IMAC = _Core(
    unicorn.UC_ARCH_RISCV,
    unicorn.UC_MODE_RISCV32,
    riscv_const.UC_CPU_RISCV32_SIFIVE_E31,
    tuple(range(riscv_const.UC_RISCV_REG_A0, riscv_const.UC_RISCV_REG_A3 + 1)),
    riscv_const.UC_RISCV_REG_SP,
    riscv_const.UC_RISCV_REG_RA,
    riscv_const.UC_RISCV_REG_PC,
    return_instruction=bytes.fromhex("67800000"),  # ret
    code_address_flag=0,
)
_CORES = {
    "armv6m": _CORTEX_M33._replace(model=arm_const.UC_CPU_ARM_CORTEX_M0),
    "armv7emsp": _CORTEX_M33,
    "rv32imc": _RV32IMAC,
}


class UnicornCpu(Cpu):
    """A core that Unicorn emulates. ``architecture`` is mpy-cross's name for it."""

    def __init__(self, architecture: str, environment: Environment) -> None:
        self._core = core = _CORES[architecture]
        self._environment = environment
        self.code_address_flag = core.code_address_flag
        self._emulator = emulator = unicorn.Uc(core.architecture, core.mode, core.model)
        emulator.mem_map(CODE_START, RAM_END - CODE_START)
        # Each firmware helper function is a bare return instruction. Just before that instruction runs, a hook writes
        # the helper's result to the result register.
        emulator.mem_map(HELPERS_START, _PAGE_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        emulator.mem_write(HELPERS_START, core.return_instruction * HELPER_COUNT)
        emulator.hook_add(unicorn.UC_HOOK_CODE, self._on_helper_call, begin=HELPERS_START, end=HELPERS_END - 1)
        for page in {address - address % _PAGE_BYTES for address in environment.registers}:
            emulator.mmio_map(page, _PAGE_BYTES, self._on_load, page, self._on_store, page)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._emulator.mem_read(address, size))

    def write(self, address: int, data: bytes) -> None:
        self._emulator.mem_write(address, data)

    def call(self, address: int, arguments: tuple[int, int, int, int]) -> int:
        emulator, core = self._emulator, self._core
        for register, value in zip(core.arguments, arguments, strict=True):
            emulator.reg_write(register, value)
        emulator.reg_write(core.stack_pointer, RAM_END)
        emulator.reg_write(core.link_register, _RETURN_ADDRESS + self.code_address_flag)
        try:
            emulator.emu_start(address + self.code_address_flag, _RETURN_ADDRESS, count=_MAX_INSTRUCTIONS)
        except unicorn.UcError as error:
            raise MachineCodeError(f"crashed: {error}") from error
        if emulator.reg_read(core.program_counter) != _RETURN_ADDRESS:
            raise MachineCodeError(f"did not return within {_MAX_INSTRUCTIONS} instructions")
        return int(emulator.reg_read(core.arguments[0]))

    def close(self) -> None:
        """Do nothing, since Unicorn frees itself when it is collected."""

    def _on_helper_call(self, emulator: Any, address: int, _size: int, _data: object) -> None:
        first, second = map(emulator.reg_read, self._core.arguments[:2])
        result = self._environment.helper((address - HELPERS_START) // 4, first, second)
        emulator.reg_write(self._core.arguments[0], result)

    def _on_load(self, _emulator: Any, offset: int, size: int, page: int) -> int:
        return self._environment.load(_checked_word_address(page + offset, size))

    def _on_store(self, _emulator: Any, offset: int, size: int, value: int, page: int) -> None:
        self._environment.store(_checked_word_address(page + offset, size), value)


def _checked_word_address(address: int, size: int) -> int:
    if size != 4:
        raise MachineCodeError(f"crashed: an access of {size} bytes to the register at {address:#010x}")
    return address
