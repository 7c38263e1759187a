"""Tests of the machine-code lane itself: correct code gives correct results, and code with a planted bug fails."""

import re
import runpy
from array import array

import pytest

from ledchips_tools.lanes.machine_code import mpy, runner
from ledchips_tools.lanes.machine_code.cpu import MachineCodeError
from tests_host.machine_code.boards import fresh_board
from tests_host.rigs import CLOCK, DATA, attach_model

SAMPLES = """
import micropython

SCALE = 3
CONSTANTS = ("text", b"bytes", 2.5, 2**70, (None, True))  # The .mpy reader must skip each kind of constant.

@micropython.native
def not_viper():
    return lambda: 1

@micropython.viper
def divide(results: ptr32, dividend: int, divisor: int) -> int:
    results[0] = dividend // divisor
    return dividend % divisor

@micropython.viper
def square(value: int) -> int:
    return value * value

@micropython.viper
def copy_forwards(target: ptr8, source: ptr8, count: int) -> bool:
    index = 0
    while index < count:
        target[index] = source[index]
        index += 1
    return uint(target) & uint(3) == uint(0)

@micropython.viper
def poke(address: ptr32):
    address[0] = 1

@micropython.viper
def uses_a_global() -> int:
    return int(SCALE)
"""
TARGETS = [("rp2350", "armv7emsp"), ("esp32c3", "rv32imc"), ("esp32", "xtensawin")]


@pytest.fixture(params=TARGETS, ids=[architecture for _, architecture in TARGETS])
def board(request):
    with fresh_board(*request.param) as (board, _):
        yield board


@pytest.fixture
def samples(board, tmp_path):
    (tmp_path / "samples.py").write_text(SAMPLES)
    return runpy.run_path(str(tmp_path / "samples.py"))


def test_arithmetic_has_32_bits_and_division_rounds_down(samples):
    quotient = array("i", [0])
    assert (samples["divide"](quotient, -7, 2), quotient[0]) == (1, -4)
    assert samples["square"](50_000) == 50_000**2 - 2**32


def test_buffers_keep_their_overlap_and_their_alignment(samples):
    data = bytearray(b"abcdefgh")
    view = memoryview(data)
    assert (samples["copy_forwards"](view[2:], view[:6], 6), data) == (False, b"abababab")
    assert (samples["copy_forwards"](view[4:], b"wxyz", 4), data) == (True, b"ababwxyz")


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("copy_forwards", (bytearray(4), b"12345", 5), "changed 1 bytes outside its writable buffers"),
        ("copy_forwards", (b"abc", b"123", 3), "changed 3 bytes outside its writable buffers"),
        ("poke", (0x100,), "crashed"),
        ("divide", (array("i", [0]), 1, 0), "divides by zero"),
        ("uses_a_global", (), "needs Python objects"),
    ],
    ids=["overrun", "read-only buffer", "wild pointer", "division by zero", "global"],
)
def test_a_wrong_function_fails_and_is_named(samples, function, arguments, message):
    with pytest.raises(MachineCodeError, match=rf"\.{function} on \w+ {message}"):
        samples[function](*arguments)


def show_with_edited_loop(board, monkeypatch, pattern, replacement):
    """Return the levels that a BD2808 gets for a frame of sevens.

    Only the source that goes to mpy-cross is edited, so any effect shows that the machine code is what runs.
    """

    def compile_edited(name, source, architecture):
        return mpy.compile_viper(name, re.sub(pattern, replacement, source), architecture)

    monkeypatch.setattr(runner, "compile_viper", compile_edited)
    from ledchips.bd2808 import BD2808
    from ledchips.bus.bitbang import BitBang

    model = attach_model(board.circuit, "BD2808", 1, addresses=(0,))
    leds = BD2808(BitBang(CLOCK, DATA))
    leds.fill(7)
    leds.show()
    return model.levels()


def test_a_loop_with_too_few_stores_breaks_a_limit(board, monkeypatch):
    assert show_with_edited_loop(board, monkeypatch, rb"( +rise\[0\] = clock\n){3}", rb"\1") == [7] * 24
    assert any(violation.message.startswith("clock high time") for violation in board.circuit.violations)


def test_a_loop_that_loses_a_bit_gives_wrong_levels(board, monkeypatch):
    assert (
        show_with_edited_loop(board, monkeypatch, rb"byte = source\[0\]", rb"byte = 5 if source[0] == 7 else source[0]")
        == [5] * 24
    )
