"""The interpreter lane: the drivers on MicroPython for Linux."""

import ast

import pytest

from ledchips_tools import library
from tests_host.interpreter.replay import replay
from tests_host.lanes import WITHOUT_VIPER, run_micropython
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, addresses


def set_up_code(chip, sdo=None):
    return f"""
import machine, micropython
from ledchips.bus.bitbang import BitBang
from ledchips.{chip.lower()} import {chip}
bus = BitBang({CLOCK}, {DATA}, {LATCH}, {sdo})
leds = {chip}(bus, {addresses(3) if chip == "BD2808" else 3})
"""


def test_every_module_imports_and_the_viper_compiles():
    names = [name[:-3].removesuffix("/__init__").replace("/", ".") for name in library.sources()]
    needs_hardware = ("._circuitpython", "._micropython.pio", "._micropython.pwm", "._micropython.i2c")
    names = [name for name in names if not any(part in name for part in needs_hardware)]
    printed = run_micropython(f"import sys\nfor name in {names}: __import__(name)\nprint(sorted(sys.modules))")
    assert set(names) <= set(ast.literal_eval(printed))
    assert any("_viper" in name for name in names)


@pytest.mark.parametrize("chip", [*LED_CHIPS, "BD81849"])
def test_importing_one_chip_loads_no_other(chip):
    loaded = run_micropython(f"import sys, ledchips.{chip.lower()}\nprint(sorted(sys.modules))")
    others = {f"ledchips.{other.lower()}" for other in (*LED_CHIPS, "BD81849", "pixels", "net") if other != chip}
    assert f"ledchips.{chip.lower()}" in loaded
    assert not others & set(ast.literal_eval(loaded))


@pytest.mark.parametrize("preamble", ["", WITHOUT_VIPER], ids=["viper", "plain"])
@pytest.mark.parametrize("chip", LED_CHIPS)
def test_under_heap_lock_the_pins_carry_the_array(chip, preamble):
    printed = run_micropython(f"""{preamble}{set_up_code(chip)}
def run():
    micropython.heap_lock()
    leds.fill(leds.max_level)
    leds.show()
    for channel in range(0, len(leds), 5):
        leds[channel] = channel
    leds[-1] = leds[5] + leds.faults(5)
    leds.show()
    bus._link.stale = 1  # An interrupted transfer leaves the link stale.
    leds.show()
    micropython.heap_unlock()
run()
print((leds[:], list(machine.take_log())))
""")
    levels, writes = ast.literal_eval(printed)
    assert replay(chip, writes) == levels
    assert levels[-1] == 5


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_check_of_a_dead_bus_allocates_nothing(chip):
    printed = run_micropython(f"""
from ledchips.{chip.lower()} import {chip}
{chip}.restore = lambda self: None  # Otherwise the constructor would raise, as nothing answers.
{set_up_code(chip, sdo=9)}
def run():
    micropython.heap_lock()
    flags = leds.check()
    micropython.heap_unlock()
    return flags
print(run())
""")
    assert printed == "256\n"


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_store_does_not_even_borrow_a_frame_from_the_heap(chip):
    printed = run_micropython(f"""{set_up_code(chip)}
def run():
    before = micropython.mem_total()
    leds[3] = leds.max_level
    return micropython.mem_total() - before
print(run())
""")
    assert printed == "0\n"


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_show_does_not_borrow_a_frame_from_the_heap_either(chip):
    """MicroPython allocates the call frame of a large function, which can double the time of a short show()."""
    printed = run_micropython(f"""{set_up_code(chip)}
def run():
    before = micropython.mem_total()
    leds.show()
    return micropython.mem_total() - before
print(run())
""")
    assert printed == "0\n"


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_bad_stores_raise_as_they_do_on_cpython(chip):
    printed = run_micropython(f"""{set_up_code(chip)}
leds[1:7:2] = (1, 2, 3)
for store in ("leds[0] = 1.0", "leds[0] = -1", "leds[999] = 1", "leds[2**70] = 1", "leds[0:2] = 1", "leds[0:2] = [1]"):
    try:
        exec(store)
    except Exception as error:
        print(type(error).__name__, end=" ")
print(leds[:4], sum(leds))
""")
    assert printed == "TypeError ValueError IndexError IndexError TypeError ValueError [0, 1, 0, 2] 6\n"


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_later_bulk_store_at_a_kept_slice_runs_under_heap_lock(chip):
    printed = run_micropython(f"""{set_up_code(chip)}
from array import array
class Slicer:
    def __getitem__(self, key):
        return key
part = Slicer()[1:-1]
leds[part] = array("H", [60] * (len(leds) - 2))
before, levels = leds[2], bytes([min(255, leds.max_level)] * (len(leds) - 2))
def run():
    micropython.heap_lock()
    leds[part] = levels
    micropython.heap_unlock()
run()
print(before, leds[0], set(leds[part]), leds[-1])
""")
    top = {"BD2808": 254, "STP1612PW05": 255}.get(chip, 64)
    assert printed == f"60 0 {{{top}}} 0\n"
