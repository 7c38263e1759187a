"""What the report says of a script that runs here and would fail on a board, and of libraries that are missing."""

import pytest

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
    ],
)
def test_a_library_that_is_missing_or_compiled_says_what_to_install(save, run_script, file, text, words):
    save("", file)
    with pytest.raises(ImportError, match=words):
        run_script(text)
