"""The drive, the system's modules, and the names of what is missing."""

import os
import random
import sys

import pytest

from ledchips_tools.sim.runtime.stdlib.sets import DeterministicFrozenSet, DeterministicSet


def test_the_root_is_the_scripts_folder(run_script, tmp_path):
    (tmp_path / "outside.txt").write_text("the PC's")
    text = f"""
        import os
        for name in ("/a", "../b", "/../../c", __file__ + ".d"):
            with open(name, "w") as file:
                print("\\u00e9", file=file)
        print(os.listdir("/.."), os.path.exists("/a"))
        for name in ("../outside.txt", {str(tmp_path / "outside.txt")!r}):
            try:
                os.remove(name)
            except OSError:
                print("absent")
    """
    assert run_script(text).lines == ["['a', 'b', 'c', 'main.py', 'main.py.d'] True", "absent", "absent"]
    assert (sorted(os.listdir(tmp_path)), (tmp_path / "drive/a").read_bytes()) == (
        ["drive", "outside.txt"],
        b"\xc3\xa9\n",
    )


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_link_does_not_lead_out(save, run_script, tmp_path):
    save("").with_name("link").symlink_to(tmp_path)
    with pytest.raises(PermissionError, match="leads out of the script's folder"):
        run_script("open('link/new', 'w')")


def test_the_script_has_a_path_and_a_generator_of_its_own(save, run_script):
    save("NAME = 'found'", "more/extra.py")
    before = list(sys.path), random.getstate()
    text = (
        "import sys, random\nsys.path.append('/more')\nimport extra\nrandom.seed()\nprint(extra.NAME, random.random())"
    )
    first, second = run_script(text).lines, run_script(text).lines
    assert (first, first[0].split()[0], (sys.path, random.getstate())) == (second, "found", before)


def test_circuitpythons_settings(save, run_script):
    save('LEDS = 12\nNAME = "porch"', "settings.toml")
    assert run_script("import board, os\nprint(os.getenv('LEDS'), os.getenv('NAME'), os.getenv('PATH'))").lines == [
        "12 porch None"
    ]


def test_a_deterministic_set_has_the_members_that_a_set_would():
    draw = random.Random(1)
    names = [name for name in dir(set) if not name.startswith("_") and name not in ("pop", "add", "remove", "discard")]
    for name in [*names, "__or__", "__and__", "__sub__", "__xor__", "__le__", "__eq__", "__ior__", "__isub__"] * 5:
        ours = DeterministicSet(draw.sample("abcde", 3))
        theirs, others = set(ours), [] if name in ("clear", "copy") else [set(draw.sample("abcde", 3))]
        assert (getattr(ours, name)(*others), ours) == (getattr(theirs, name)(*others), theirs), name
    assert (list(DeterministicSet("cab")), list(DeterministicSet([3, 1, 2]))) == (["c", "a", "b"], [1, 2, 3])
    assert {DeterministicFrozenSet("ab"): 1}[DeterministicFrozenSet("ba")] == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("import machine, neopixel", r"no NeoPixels \(neopixel\). ledchips.pixels.Pixels has their interface"),
        ("import board; board.NEOPIXEL", r"no NeoPixels \(board.NEOPIXEL\)"),
        ("from machine import UART", "the simulator has no machine.UART"),
        ("import machine; machine.ADC(26).read()", "the simulator has no ADC.read for the rp2040"),
        ("import machine; machine.Pin.ALT", "the simulator has no Pin.ALT"),
        ("import machine, dht", "the simulator has no dht"),
        ("import board, _thread", "CircuitPython has no _thread"),
        ("import os; os.mount", "the simulator has no os.mount"),
        ("import keypad; keypad.KeyMatrix", "the simulator has no keypad.KeyMatrix"),
        ("import board, pulseio", "the simulator has no pulseio"),
        ("import board, machine", "board is CircuitPython's, but the rest of main.py looks like MicroPython"),
    ],
)
def test_what_is_not_simulated_is_named(run_script, text, words):
    with pytest.raises((ImportError, AttributeError), match=words):
        run_script(text)


def test_a_library_that_the_test_imported_first_gets_the_boards_clock(run_script):
    pytest.importorskip("adafruit_led_animation")
    text = "import board, time, adafruit_led_animation as a\ntime.sleep(2)\nprint(a.monotonic_ms())"
    first, second = run_script(text), run_script(text)
    assert (first.lines, first.seconds) == (["2000"], second.seconds)


def test_a_script_may_read_bootsel_and_ask_about_the_heap(run_script):
    sim = run_script("import micropython, rp2\nprint(rp2.bootsel_button())\nmicropython.mem_info()")
    assert sim.lines == ["0", "mem_info: the simulator has no heap to report on"]


def test_the_wifi_country_is_kept(run_script):
    assert run_script("import rp2\nprint(rp2.country())\nrp2.country('GB')\nprint(rp2.country())").lines == ["XX", "GB"]


@pytest.mark.parametrize(("board", "names"), [("pico", "machine rp2"), ("esp32", "gc"), ("pico_circuitpython", "")])
def test_the_globals_that_the_firmware_leaves(run_script, board, names):
    assert run_script(
        "print(*[name for name in ('gc', 'machine', 'rp2') if name in globals()])", board=board
    ).lines == [names]


def test_the_script_inherits_the_globals_of_boot_py(save, run_script):
    save("import esp, webrepl\nesp.osdebug(None)\nwebrepl.start()\nLEVEL = 7", "boot.py")
    sim = run_script("print(LEVEL)")
    assert (sim.lines, sim.rig.mcu, sim.notes()) == (["7"], "esp32", [])


def test_a_boot_py_that_needs_more_than_the_simulator_has_does_not_stop_the_script(save, run_script):
    save("from machine import UART", "boot.py")
    sim = run_script("print('ran')")
    assert sim.lines == ["ran"]
    assert "boot.py stopped early" in sim.notes()[0] and "machine.UART" in sim.notes()[0]
