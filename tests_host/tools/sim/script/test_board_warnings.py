"""What the report says of a script that runs here and would fail on a board, and of libraries that are missing."""

from importlib.util import find_spec

import pytest

from ledchips_tools.sim import Simulator

TRY_FIRMWARE = "A board is stricter than this simulator. To run the script on real firmware, add --firmware."


def test_the_script_runs_and_the_report_names_each_line(save, run_script):
    save("import random\nrandom.shuffle([1])", "lib/deck.py")
    save("import tkinter", "unused.py")
    sim = run_script("import deck\nimport colorsys\nmatch 1:\n    case 1:\n        print('ran')")
    assert sim.lines == ["ran"]
    assert sim.notes() == [
        "Warning: lib/deck.py:2: MicroPython has no random.shuffle.",
        "Warning: main.py:2: MicroPython has no module colorsys.",
        "Warning: main.py:3: MicroPython cannot compile this (SyntaxError: invalid syntax).",
        TRY_FIRMWARE,
    ]


def test_the_users_own_modules_raise_no_alarm_wherever_they_are(save, run_script):
    save("from urandom import *\ndef shuffle(items): print('mine')", "random.py")
    save("", "more/extra.py")
    sim = run_script("import sys, random\nsys.path.append('/mo' + 're')\nimport extra\nrandom.shuffle([])")
    assert (sim.lines, sim.notes()) == (["mine"], [])


def test_a_method_of_a_string_or_a_buffer_is_checked_when_it_is_used(save, run_script):
    save("def label(text):\n    return text.title()", "lib/names.py")
    text = """
        import names
        digits, view = "7", memoryview(bytearray(2))
        print(digits.zfill(2), "7".zfill(3), names.label("oil"), view.itemsize, view.hex())
        print(digits.zfill(4), [1].copy(), bytearray(1).copy())
        try:
            view.nbytes
        except AttributeError:
            pass
    """
    sim = run_script(text)
    assert sim.lines == ["07 007 Oil 1 0000", "0007 [1] bytearray(b'\\x00')"]
    assert sim.notes() == [
        "Warning: lib/names.py:2: MicroPython has no str.title.",
        "Warning: main.py:3: MicroPython has no memoryview.itemsize.",
        "Warning: main.py:3: MicroPython has no str.zfill.",
        "Warning: main.py:4: MicroPython has no bytearray.copy.",
        TRY_FIRMWARE,
    ]


def test_only_micropython_keeps_the_low_byte_of_a_large_number(run_script):
    text = "heat = bytearray([200])\nheat[0] += 100\nprint(heat[0])"
    assert run_script(text, board="pico").lines == ["44"]
    with pytest.raises(ValueError, match="byte must be in range"):
        run_script(text, board="pico_circuitpython")


@pytest.mark.parametrize(
    ("text", "warnings"),
    [("def f(:", 0), ("import broken", 0), ("import ssd1306", 1)],
)
def test_a_board_is_not_called_stricter_where_the_simulator_fails_too(save, text, warnings):
    save("x = ", "lib/broken.py")
    with Simulator("pico") as sim, pytest.raises((SyntaxError, ImportError)):
        sim.run(save(text))
    assert [note.startswith("Warning: main.py:1: ssd1306") for note in sim.notes()] == [True] * warnings


def test_an_esp32_is_not_sent_to_firmware_that_would_refuse_it(run_script):
    assert run_script("import colorsys", board="esp32").notes()[-1].endswith("only for an RP2040, not for an ESP32.")


def test_settings_are_read_as_circuitpython_reads_them(save, run_script):
    save("\ufeffSSID = \"home\"\nKEY = 'sesame'\nN = 3\n", "settings.toml")
    text = """
        import board, os
        print(os.getenv("SSID"), os.getenv("N"))
        try:
            os.getenv("KEY")
        except ValueError:
            print("refused")
    """
    sim = run_script(text)
    assert sim.lines == ["None 3", "refused"]
    assert [note.split(": ")[1] for note in sim.notes()[:-1]] == ["settings.toml:1", "settings.toml:2"]


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("lib/ssd1306.mpy", "import machine, ssd1306", "lib/ssd1306.mpy is compiled.* copy the .py source of ssd1306"),
        ("lib/adafruit_x_y/z.mpy", "import board, adafruit_x_y.z", "`pip install adafruit-circuitpython-x-y`"),
        ("lib/pkg/__init__.mpy", "import board\nfrom pkg import thing", "lib/pkg/__init__.mpy is compiled"),
        ("notes.txt", "import board, adafruit_x_y", "No module named 'adafruit_x_y'.* adafruit-circuitpython-x-y`"),
        ("notes.txt", "import machine, ssd1306", "copy the .py source of ssd1306 into lib/"),
        ("notes.txt", "from umqtt.simple import MQTTClient", "copy micropython-lib's umqtt/simple.py"),
        ("notes.txt", "import machine, aioble", "the simulator has no aioble"),
        ("notes.txt", "import board, storage", "the simulator has no storage for the rp2040: try --firmware"),
    ],
)
def test_a_library_that_is_missing_or_compiled_says_what_to_install(save, run_script, file, text, words):
    save("", file)
    with pytest.raises(ImportError, match=words):
        run_script(text)


@pytest.mark.skipif(find_spec("adafruit_pixelbuf") is not None, reason="adafruit_pixelbuf is installed")
def test_a_library_that_the_firmware_has_built_in_says_what_to_install(run_script):
    with pytest.raises(ImportError, match=r"built into CircuitPython.*`pip install adafruit-circuitpython-pixelbuf`"):
        run_script("import board, adafruit_pixelbuf")
