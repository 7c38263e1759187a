"""The checker that tells what will fail on a board."""

import textwrap

import pytest

from ledchips_tools.compatibility import check, settings_toml
from ledchips_tools.resources import EXAMPLES


def problems(text, runtime="micropython", mcu="rp2040", **others):
    files = {"main.py": text} | {name.replace("__", "/") + ".py": source for name, source in others.items()}
    files = {name: textwrap.dedent(source).lstrip("\n").encode() for name, source in files.items()}
    return [str(problem) for problem in check(files, runtime, mcu)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("import colorsys", "MicroPython has no module colorsys"),
        ("from __future__ import annotations", "MicroPython has no module __future__"),
        ("import os.path", "MicroPython has no module os.path"),
        ("import board", "MicroPython has no module board, which is CircuitPython's"),
        ("import esp32", "MicroPython for the RP2040 has no module esp32"),
        ("from umqtt.simple import MQTTClient", "mpremote mip install umqtt.simple"),
        ("import ssd1306", "ssd1306 is not in the project or in the standard firmware"),
        ("import random; random.shuffle([])", "MicroPython has no random.shuffle"),
        ("import urandom as r; r.sample", "MicroPython has no urandom.sample"),
        ("from math import sin, hypot", "MicroPython has no math.hypot"),
        ("from random import *; gauss(randint(0, 1), 1)", "MicroPython has no random.gauss"),
        ("import time; f = lambda: time.monotonic()", "MicroPython has no time.monotonic"),
        ("print(format(1, 'x'))", "MicroPython has no built-in format"),
        ("str(7).zfill(2)", "MicroPython has no str.zfill"),
        ("print([*range(3), 1])", "MicroPython cannot compile this (SyntaxError"),
    ],
)
def test_a_problem_is_named_with_its_line(text, words):
    (problem,) = problems(f"x = 1\n{text}\n{text}\n")
    assert problem.startswith("main.py:2: ") and words in problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("import time\ntime.sleep_ms(1)", "CircuitPython has no time.sleep_ms"),
        ("import board\nimport asyncio", "circup install asyncio"),
        ("import board\nimport utime", "CircuitPython has no module utime, which is MicroPython's"),
        ("@micropython.native\ndef f(): pass", "CircuitPython cannot compile a function with @micropython.native"),
    ],
)
def test_circuitpython_has_other_problems(text, words):
    (problem,) = problems(text, "circuitpython")
    assert problem.startswith("main.py:2: ") and words in problem


def test_viper_refuses_a_bool_for_an_int():
    (problem,) = problems("@micropython.viper\ndef f(a: int) -> int:\n    return 1 + (a > 1)\n")
    assert "ViperTypeError: can't do binary op between 'int' and 'bool'" in problem


def test_a_handler_around_the_main_loop_hides_nothing():
    text = """
        import random
        try:
            while True:
                random.shuffle([])
        except Exception:
            pass
        try:
            open("x")
        except FileNotFoundError:
            pass
    """
    assert problems(text) == [
        "main.py:4: MicroPython has no random.shuffle",
        "main.py:9: MicroPython has no built-in FileNotFoundError",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "try:\n import typing\n from random import shuffle\nexcept ImportError:\n pass",
        "try:\n import ujson as json\nexcept:\n import simplejson as json\njson.loads('1')",
        "try:\n import machine\n PC = False\nexcept ImportError:\n PC = True\nif PC:\n import tkinter",
        "import sys\nif sys.implementation.name == 'cpython':\n import colorsys",
        "import sys\nON_PC = sys.platform == 'linux'\nif ON_PC:\n import colorsys",
        "TYPE_CHECKING = False\nif TYPE_CHECKING:\n from typing import Any\ndef f(a: Any, b: FileNotFoundError): pass",
        "import time\nnow = time.monotonic if hasattr(time, 'monotonic') else time.time",
        "import time\ntry:\n now = time.monotonic\nexcept AttributeError:\n now = time.time",
        "import time\ndef show(time):\n return time.hour",
        "import random\nrandom = object()\nrandom.shuffle",
        "def format(x): pass\nformat(1)",
        "from machine import *\nformat(1)",
        "import ledchips.bd2808, wiring, network, urequests, uasyncio, neopixel\nuasyncio.ThreadSafeFlag",
        "import socket\nsocket.SO_REUSEADDR, socket.getaddrinfo, machine.Pin, const(1)",
        "@micropython.asm_thumb\ndef f():\n nop()",
    ],
)
def test_no_false_alarm(text):
    assert problems(text) == []


def test_the_users_own_modules_count_and_are_checked():
    found = problems(
        "import colorsys, extra, random\nrandom.shuffle\ntry:\n import desktop\nexcept ImportError:\n pass",
        lib__colorsys="import decimal\nif __name__ == '__main__':\n import argparse",
        more__extra="",
        random="from urandom import *",
        desktop="import tkinter",
    )
    assert found == ["lib/colorsys.py:1: MicroPython has no module decimal"]


def test_what_the_board_has_installed_or_another_port_has_is_accepted():
    files = {"main.py": b"import ssd1306, esp32, rp2\nfrom umqtt.simple import MQTTClient\n"}
    assert check(files, "micropython", installed=["ssd1306"]) == []


def test_bytecode_of_the_other_runtime():
    files = {"code.py": b"import a, b\n", "lib/a.mpy": b"M\x06", "lib/b.mpy": b"C\x06"}
    (problem,) = check(files, "circuitpython")
    assert str(problem) == "lib/a.mpy: it is compiled for MicroPython, and CircuitPython cannot import it"


def test_the_examples_raise_no_alarm():
    examples = {path.name: path.read_bytes() for path in EXAMPLES.glob("*.py")}
    files = {name: contents for name, contents in examples.items() if b"import board" not in contents}
    assert check(files, "micropython", "rp2040", installed=["adafruit_led_animation", "umqtt"]) == []


@pytest.mark.parametrize(
    ("contents", "line", "words"),
    [
        (b'\xef\xbb\xbfSSID = "secret"', 1, "the byte-order mark hides SSID"),
        (b"A = 1\r\nKEY = 'secret'\r\n", 2, "cannot read KEY"),
        (b"DIM = 0.5", 1, "cannot read DIM"),
        (b"ON = true", 1, "cannot read ON"),
        (b'KEY = """secret"""', 1, "cannot read KEY"),
        (b'KEY = "secret\xe9"', 1, "cannot read KEY"),
        (b'[wifi]\nKEY = "secret"', 1, "nothing below a [table]"),
        (b'"KEY" = 1', 1, "without quotes"),
        (b"KEY = 1\nKEY = 2", 2, "takes the first KEY"),
        ("KEY = 1".encode("utf-16"), 0, "save the file as UTF-8"),
    ],
)
def test_a_setting_that_circuitpython_does_not_get(contents, line, words):
    (problem,) = check({"settings.toml": contents}, "circuitpython")
    assert (problem.line, words in problem.message, "secret" in problem.message) == (line, True, False)


def test_a_very_long_line_without_a_setting_is_skipped():
    assert settings_toml.getenv(b"N" + b" " * 1_000_000 + b"1\nN = 2", "N") == 2


def test_good_settings():
    contents = b'\xef\xbb\xbf# a = b\r\n  N = 0x10 # c\r\n\r\nS="a#\\"\\u00e9\\n" # d'
    assert check({"settings.toml": contents}, "circuitpython") == []
    assert [settings_toml.getenv(contents, key) for key in "NSX"] == [16, 'a#"é\n', None]
