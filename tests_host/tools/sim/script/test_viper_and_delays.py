"""Where the shims must be as strict as the firmware, for the library's own tests to mean something."""

import pytest

from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.stdlib import time as board_time


@pytest.mark.parametrize("function", ["f(a: int): b = a", "f(a: uint): b = a", "f(a): b = int(a)", "f(a): b = uint(a)"])
def test_viper_takes_only_integers_as_integers(run_script, function):
    text = f"""
    @micropython.viper
    def {function}; print(b)
    for value in b"12", bytearray(2), "12", 1.5, None, True, 12:
        try:
            f(value)
        except TypeError as error:
            print(error)
    print(int("12"))
    """
    refused = [f"can't convert {kind} to int" for kind in ("bytes", "bytearray", "str", "float", "NoneType")]
    assert run_script(text).lines == [*refused, "1", "12", "12"]


@pytest.mark.parametrize(("mcu", "micros"), [("rp2040", [1, 5, 6, 20]), ("esp32", [0, 0, 1, 15])])
def test_an_esp32_sleeps_five_microseconds_short(mcu, micros):
    with Board(Circuit(), mcu) as board:
        board.call_nanos, slept = 0, []
        for asked in (1, 5, 6, 20):
            start = board.circuit.now
            board_time.sleep_us(asked)
            slept.append((board.circuit.now - start) / 1000)
    assert slept == micros


@pytest.mark.parametrize(("asked", "given"), [(9_700_000, 10_000_000), (9_300_000, 8_888_888), (10**9, 80_000_000)])
def test_an_esp32s_spi_takes_the_nearest_divider(run_script, asked, given):
    assert f"baudrate={given}," in run_script(f"import machine\nprint(machine.SPI(1, {asked}))", board="esp32").lines[0]


def test_viper_has_words_of_32_bits_and_keeps_bool_apart_from_int(run_script):
    text = """
    @micropython.viper
    def double(a: int) -> int:
        return a + a
    @micropython.viper
    def compare(a: int) -> int:
        return a > 1
    print(double(2**32 + 5), double(2**30), double(True))
    compare(3)
    """
    with pytest.raises(TypeError, match="return expected 'int' but got 'bool'"):
        run_script(text)
    assert run_script(text.replace("compare(3)", "")).lines[-1] == "10 -2147483648 2"


def test_two_views_of_one_buffer_have_their_own_addresses(run_script):
    text = """
    @micropython.viper
    def distance(a: ptr8, b: ptr8) -> int:
        a[0] = 7
        return int(a) - int(b)
    frame = bytearray(6)
    print(distance(memoryview(frame)[3:], frame), list(frame))
    """
    assert run_script(text).lines == ["3 [0, 0, 0, 7, 0, 0]"]
