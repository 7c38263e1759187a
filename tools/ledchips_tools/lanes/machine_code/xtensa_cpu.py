"""An Xtensa core, emulated by QEMU's Linux user mode.

QEMU runs a tiny program whose RAM is a file that this process maps too. Peripheral registers and the firmware's helpers
are left unmapped, so using one raises SIGSEGV. The program's signal handler then waits while this process carries out
the access, by editing the registers that are saved on the shared stack.
"""

import mmap
import select
import shutil
import struct
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from ledchips_tools.lanes.machine_code.cpu import (
    CODE_START,
    HELPERS_END,
    HELPERS_START,
    RAM_END,
    WORD_MASK,
    Cpu,
    Environment,
    MachineCodeError,
)

QEMU = "qemu-xtensa"
_QEMU_OPTIONS = (
    *("-cpu", "de233_fpu"),  # This core has the ESP32's register windows, multiplier and 16-bit instructions.
    *("-s", "65536"),  # Use a 64 KB stack, because the default one would overlap the ESP32's GPIO registers.
)
_TIME_OUT_SECONDS = 120  # A call that takes longer counts as an endless loop.

_PROGRAM_START = 0x0040_0000
_STACK_TOP = RAM_END - 64  # Leave room above the first stack frame, where the CPU spills register windows.
_IDLE_ADDRESS = HELPERS_END  # The program calls this address whenever it has nothing to do.

# The system call numbers of Linux on Xtensa.
_SYS_READ, _SYS_WRITE, _SYS_MMAP2, _SYS_RT_SIGACTION = 12, 13, 80, 226
# The registers of a system call: its number goes in the first, and its arguments in the others.
_SYSCALL_REGISTERS = (2, 6, 3, 4, 5, 8, 9)
_SIGSEGV, _SA_SIGINFO, _SIGSET_BYTES, _MAP_FIXED = 11, 4, 8, 0x10
_STDIN, _STDOUT = 0, 1
_SAVED_PC_OFFSET, _SAVED_A0_OFFSET = 20, 52  # A ucontext stores the registers PC and a0 at these byte offsets.

# After CALLX8, and until the callee's ENTRY, the return address is in a8 and the arguments start at a10.
_RETURN_ADDRESS_REGISTER, _FIRST_ARGUMENT_REGISTER = 8, 10
_RETURN_ADDRESS_MASK = 0x3FFF_FFFF

# Xtensa instructions, each with its bytes in memory order.
_ENTRY = bytes.fromhex("364100")  # entry a1, 32
_STORE_CONTEXT_POINTER = bytes.fromhex("426100")  # s32i a4, a1, 0
_SYSCALL = bytes.fromhex("005000")
_RETW = bytes.fromhex("900000")
_CALLX8_A7 = bytes.fromhex("e00700")
_JUMP_BACK = bytes.fromhex("46feff")  # j, to the three-byte instruction before this one
_MOVE_A3_A1 = bytes.fromhex("103120")  # or a3, a1, a1


def is_installed() -> bool:
    return shutil.which(QEMU) is not None


class _Program:
    """Assembles the program that QEMU runs. Every constant is loaded with L32R, from a pool in front of the code."""

    _LITERAL_POOL_BYTES = 256

    def __init__(self) -> None:
        self._literal_pool = bytearray()
        self.code = bytearray()

    @property
    def here(self) -> int:
        return _PROGRAM_START + self._LITERAL_POOL_BYTES + len(self.code)

    def constants(self, *words: int) -> int:
        """Add words to the pool, and return their address."""
        address = _PROGRAM_START + len(self._literal_pool)
        self._literal_pool += struct.pack(f"<{len(words)}I", *words)
        return address

    def load(self, register: int, value: int) -> None:
        words_back = ((self.here + 3 & ~3) - self.constants(value)) // 4
        self.code += struct.pack("<Bh", register << 4 | 1, -words_back)

    def syscall(self, *number_and_arguments: int | None) -> None:
        """Make a system call. An argument that is None is already in its register."""
        for register, value in zip(_SYSCALL_REGISTERS, number_and_arguments, strict=False):
            if value is not None:
                self.load(register, value)
        self.code += _SYSCALL

    def as_elf(self, entry: int) -> bytes:
        """Return an executable with one segment, which is loaded from the file's second page."""
        image = self._literal_pool.ljust(self._LITERAL_POOL_BYTES, b"\0") + self.code
        page, executable, xtensa, loadable, read_and_execute = 0x1000, 2, 94, 1, 5
        identity = b"\x7fELF\x01\x01\x01"  # The file is 32-bit, little-endian ELF of version 1.
        header = struct.pack("<16sHHIIIIIHHHHHH", identity, executable, xtensa, 1, entry, 52, 0, 0, 52, 32, 1, 0, 0, 0)
        sizes = (len(image), len(image))
        segment = struct.pack("<8I", loadable, page, _PROGRAM_START, _PROGRAM_START, *sizes, read_and_execute, page)
        return (header + segment).ljust(page, b"\0") + image


def _assemble(ram_file: int) -> bytes:
    """Return the program, which maps the open file ``ram_file`` as its RAM."""
    program = _Program()

    # The signal handler writes the address of the saved registers to stdout. It then waits for a byte on stdin, and
    # returns.
    handler = program.here
    program.code += _ENTRY + _STORE_CONTEXT_POINTER + _MOVE_A3_A1
    program.syscall(_SYS_WRITE, _STDOUT, None, 4)
    program.syscall(_SYS_READ, _STDIN, None, 1)
    program.code += _RETW

    entry = program.here
    protection = mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    program.syscall(_SYS_MMAP2, CODE_START, RAM_END - CODE_START, protection, mmap.MAP_SHARED | _MAP_FIXED, ram_file, 0)
    action = program.constants(handler, _SA_SIGINFO, 0, 0, 0)
    program.syscall(_SYS_RT_SIGACTION, _SIGSEGV, action, 0, _SIGSET_BYTES)
    program.load(1, _STACK_TOP)
    program.load(7, _IDLE_ADDRESS)
    program.code += _CALLX8_A7 + _JUMP_BACK
    return program.as_elf(entry)


class XtensaCpu(Cpu):
    """An Xtensa core in a QEMU process. Between calls, QEMU's program waits in its signal handler."""

    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self._context_address = 0  # Where the kernel saved the registers for the signal handler.
        with ExitStack() as resources:
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory()))
            ram_file = resources.enter_context((folder / "ram").open("w+b"))
            ram_file.truncate(RAM_END - CODE_START)
            self._ram = resources.enter_context(mmap.mmap(ram_file.fileno(), 0))
            # A register window spill reads the caller's stack pointer from this word, so give the first frame one.
            self._write_word(_STACK_TOP - 12, RAM_END)
            program = folder / "program"
            program.write_bytes(_assemble(ram_file.fileno()))
            program.chmod(0o700)
            command, pipe = [QEMU, *_QEMU_OPTIONS, str(program)], subprocess.PIPE
            self._qemu = resources.enter_context(
                subprocess.Popen(
                    command, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, pass_fds=[ram_file.fileno()]
                )
            )
            resources.callback(self._qemu.kill)
            self._await_signal()
            self._resources = resources.pop_all()

    def read(self, address: int, size: int) -> bytes:
        return self._ram[address - CODE_START : address - CODE_START + size]

    def write(self, address: int, data: bytes) -> None:
        self._ram[address - CODE_START : address - CODE_START + len(data)] = data

    def call(self, address: int, arguments: tuple[int, int, int, int]) -> int:
        for register, value in enumerate(arguments, _FIRST_ARGUMENT_REGISTER):
            self._write_register(register, value)
        while (address := self._run_from(address)) != _IDLE_ADDRESS:
            is_helper = HELPERS_START <= address < HELPERS_END
            address = self._emulate_helper(address) if is_helper else self._emulate_access(address)
        return self._read_register(_FIRST_ARGUMENT_REGISTER)

    def close(self) -> None:
        self._resources.close()

    def _run_from(self, address: int) -> int:
        """Resume the program at an address, and return the address of the next instruction that faults."""
        assert self._qemu.stdin
        self._write_word(self._context_address + _SAVED_PC_OFFSET, address)
        self._qemu.stdin.write(b"\0")
        self._await_signal()
        return self._read_word(self._context_address + _SAVED_PC_OFFSET)

    def _await_signal(self) -> None:
        assert self._qemu.stdout and self._qemu.stderr
        if not select.select([self._qemu.stdout], [], [], _TIME_OUT_SECONDS)[0]:
            raise MachineCodeError(f"did not return within {_TIME_OUT_SECONDS} s")
        message = self._qemu.stdout.read(4)
        if not message:
            raise MachineCodeError(f"crashed: {self._qemu.stderr.read().decode(errors='replace').strip()}")
        self._context_address = int.from_bytes(message, "little")

    def _emulate_helper(self, address: int) -> int:
        """Emulate the firmware helper function at an address, and return the address at which its caller resumes."""
        first, second = self._read_register(_FIRST_ARGUMENT_REGISTER), self._read_register(_FIRST_ARGUMENT_REGISTER + 1)
        self._write_register(
            _FIRST_ARGUMENT_REGISTER, self._environment.helper((address - HELPERS_START) // 4, first, second)
        )
        return self._read_register(_RETURN_ADDRESS_REGISTER) & _RETURN_ADDRESS_MASK

    def _emulate_access(self, address: int) -> int:
        """Emulate the 32-bit load or store instruction at an address, and return the next instruction's address."""
        if not CODE_START <= address < RAM_END:
            raise MachineCodeError(f"crashed: a jump to {address:#010x}")
        first, second, third = self.read(address, 3)
        (data, op0), (field_r, base) = divmod(first, 16), divmod(second, 16)
        if op0 in (8, 9):  # L32I.N and S32I.N
            is_store, words, length = op0 == 9, field_r, 2
        elif op0 == 2 and field_r in (2, 6):  # L32I and S32I
            is_store, words, length = field_r == 6, third, 3
        else:
            raise MachineCodeError("crashed: an access outside RAM that is not of 32 bits")
        target = self._read_register(base) + 4 * words & WORD_MASK
        if is_store:
            self._environment.store(target, self._read_register(data))
        else:
            self._write_register(data, self._environment.load(target))
        return address + length

    def _read_register(self, number: int) -> int:
        return self._read_word(self._context_address + _SAVED_A0_OFFSET + 4 * number)

    def _write_register(self, number: int, value: int) -> None:
        self._write_word(self._context_address + _SAVED_A0_OFFSET + 4 * number, value)

    def _read_word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def _write_word(self, address: int, value: int) -> None:
        self.write(address, value.to_bytes(4, "little"))
