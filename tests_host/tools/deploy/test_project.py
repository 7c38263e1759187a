"""Which script is sent, and what goes with it."""

import os
import re
import sys

import pytest

from ledchips_tools import library
from ledchips_tools.cli import main
from tests_host.tools.deploy.folders import CIRCUITPYTHON_RIG, OWN_PINS, RIG, contents, deploy, fill, sent


@pytest.mark.parametrize(
    ("files", "words", "starts", "says"),
    [
        (["main.py"], [], "# main.py", "Sending main.py as code.py"),
        (["code.py"], [], "# code.py", "Sending code.py\n"),
        (["main.py", "code.py"], [], "# code.py", "Sending code.py\n"),
        (["main.py", "my show.py"], ["my show.py"], "# my show.py", "Sending my show.py as code.py"),
        (["main.py", "-x.py"], ["--", "-x.py"], "# -x.py", "Sending -x.py as code.py"),
        (["main.py", "b/main.py"], ["b"], "# b/main.py", f"Sending b{os.sep}main.py as code.py"),
        (["main.py"], ["--example", "pixels_comet"], '"""', "Sending the example pixels_comet"),
        (["main.py"], ["", "--example=", "--port=", "--drive="], "# main.py", "Sending main.py"),
        (["other.py"], [], '"""', "no main.py or code.py here. Sending the example bd2808_rainbow"),
    ],
)
def test_the_choice_of_script_is_said(project, drive, capsys, files, words, starts, says):
    fill(project, {name: f"# {name}\n" for name in files} | {"rig.py": CIRCUITPYTHON_RIG})
    assert deploy("--board", "rig.py", *words) == 0
    assert (sent(drive), says in capsys.readouterr().out) == ({"code.py", "wiring.py"}, True)
    assert (drive / "code.py").read_text().startswith(starts)


@pytest.mark.parametrize(
    ("files", "words", "says"),
    [
        ({}, [], "no main.py or code.py here: name your script; for an example, name the wiring file"),
        ({}, ["--example", "none"], "name the wiring file"),
        ({"main.py": "import wiring"}, [], "main.py imports wiring, and there is no wiring.py"),
        ({"main.py": ""}, ["main.py", "--example", "none"], "name one script"),
        ({"main.py": ""}, ["mian.py"], "mian.py is neither a file"),
        ({"a/b.py": ""}, ["a"], "has no main.py or code.py"),
        ({"main.py": ""}, ["--include", "*.bin"], "--include *.bin: there is no such file"),
        ({"main.py": "", "a.bin": "", "b.bin": ""}, ["--include", "a.bin", "b.bin"], "b.bin is not a .py script"),
        ({"main.py": "import scenes", "scenes.py": "\ndef f(:"}, [], "scenes.py, line 2"),
        ({"show.py": "import code", "code.py": ""}, ["show.py"], "would both be the board's code.py"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_copied(project, drive, capsys, files, words, says):
    fill(project, files)
    assert deploy(*words) == 2
    assert (says in capsys.readouterr().err, list(contents(drive))) == (True, ["boot_out.txt"])


DATA = [
    "a.bin",
    "b.bin",
    "notes.txt",
    "caf\u00e9 show.json",
    "data/a.bin",
    "data/b.bin",
    "data/c.txt",
    "data/deep/d.bin",
]
CLUTTER = ["data/.DS_Store", "data/__pycache__/x.pyc", "env/pyvenv.cfg", "env/a.bin", ".git/a.bin", "../outside.bin"]


@pytest.mark.parametrize(
    ("script", "brought"),
    [
        ("open('a.bin', 'rb')", "a.bin"),
        ("play(['/a.bin', './data/b.bin', '/flash/b.bin'])", "a.bin|b.bin|data/b.bin"),
        ("NAME = 'caf\u00e9 show.json'", "caf\u00e9 show.json"),
        ("TOP = 'data'\nopen(TOP + '/' + 'c.txt')", "data/c.txt"),
        ("path = 'data'\npath += '/c.txt'", "data/c.txt"),
        ("open(os.path.join('data', 'deep', 'd.bin'))", "data/deep/d.bin"),
        ("open('/'.join(('data', 'c.txt')))", "data/c.txt"),
        ("open(Path('data') / 'c.txt')", "data/c.txt"),
        ("open('%s/%s.txt' % ('data', 'c'))", "data/c.txt"),
        ("open('data/%02d.bin' % n)", "data/a.bin|data/b.bin"),
        ("open('data/{}.bin'.format(n))", "data/a.bin|data/b.bin"),
        ("open('data/' + name + '.bin')", "data/a.bin|data/b.bin"),
        ("for n in ('a', 'z'):\n    open(f'data/{n}.bin')", "data/a.bin"),
        ("n = 'a'\ndef play(n):\n    open(f'{n}.bin')", "a.bin|b.bin"),
        ("def play(folder):\n    open(folder + '/a.bin')", "a.bin|data/a.bin"),
        ("os.listdir('data')", "data/a.bin|data/b.bin|data/c.txt|data/deep/d.bin"),
        ("[name for name in os.listdir() if name.endswith('.bin')]", "a.bin|b.bin"),
        ("[name for name in os.listdir('/') if name[-4:] in ('.txt', '.py')]", "notes.txt"),
        ("def play(folder):\n    os.listdir(folder)\nplay('data/deep')", "data/deep/d.bin"),
        ("open('notes.txt', 'a'); open('a.bin', mode='wb')", ""),
        ("open('notes.txt', 'w'); open('notes.txt')", "notes.txt"),
        ("'notes.txt'\nprint('data', f'{a}/{b}', f'notes{c}', os.listdir('/'), 'x' * 9, 'main.py')  # a.bin", ""),
        (f"open('../outside.bin'); print('{'x' * 5000}', '\\0', '\\ud800', 'C:\\\\a.bin')", ""),
    ],
)
def test_the_data_that_a_script_names(project, drive, script, brought):
    fill(project, {"main.py": script} | {name: name.encode() + b"\r\n\xff" for name in DATA + CLUTTER})
    assert deploy() == 0
    assert "|".join(sorted(sent(drive) - {"code.py"})) == brought
    assert all((drive / name).read_bytes() == (project / name).read_bytes() for name in sent(drive) - {"code.py"})


def test_a_script_full_of_strings_that_feed_each_other_is_read_in_time(project, drive):
    lines = [f"v{n % 7} = v{n % 5} + '{n}' + v{n % 3} + v{n % 7}" for n in range(60)]
    fill(project, {"main.py": "\n".join([*lines, "open('a.bin')"]), "a.bin": ""})
    assert (deploy(), sent(drive)) == (0, {"code.py", "a.bin"})


@pytest.mark.parametrize(
    ("script", "brought"),
    [
        ("import scenes.fire", "scenes/__init__.py scenes/fire.py scenes/heat.bin"),
        ("__import__('scenes.' + name)", "scenes/__init__.py scenes/fire.py scenes/heat.bin scenes/ice.py"),
        ("for name in NAMES:\n    __import__(name)\nNAMES = ['secrets']", "secrets.py"),
        ("from plain import a", "plain/a.py"),
        ("from lib import both", "lib/both.py"),
        ("import both, twice", "lib/both.py twice.py"),
        ("import bundle.font", "lib/bundle/__init__.py lib/bundle/font.bin lib/bundle/font.mpy"),
        ("import Secrets", ""),
        ("sys.path.append('/plain')\nimport b", "plain/b.py"),
    ],
)
def test_modules_are_found_as_a_board_finds_them(project, drive, capsys, script, brought):
    empty = """scenes/__init__.py scenes/ice.py scenes/heat.bin secrets.py plain/a.py plain/b.py twice.py lib/twice.py
    lib/both.py lib/both.mpy lib/bundle/__init__.py lib/bundle/font.mpy lib/bundle/font.bin lib/unused.mpy"""
    fire = "open(__file__.rpartition('/')[0] + '/heat.bin')"
    fill(project, dict.fromkeys(empty.split(), "") | {"main.py": script, "scenes/fire.py": fire})
    assert deploy() == 0
    assert " ".join(sorted(sent(drive) - {"code.py"})) == brought
    assert ("warning" in capsys.readouterr().err) == (not brought)


def test_start_up_files_go_with_the_users_script_and_not_with_an_example(project, drive, capsys):
    own = {"boot.py": "import keys", "keys.py": "", "settings.toml": 'PASSWORD = "x"', "time.py": ""}
    fill(project, own | {"main.py": "", "wiring.py": CIRCUITPYTHON_RIG})
    fill(drive, {"settings.toml": "", "code.py": 'print("Hello World!")\n'})
    assert (deploy("--example", "bd2808_rainbow"), (drive / "settings.toml").read_text()) == (0, "")
    assert sent(drive) == {"code.py", "wiring.py", "settings.toml"}
    assert (deploy(), (drive / "settings.toml").read_text()) == (0, own["settings.toml"])
    assert sent(drive) == {"code.py", "wiring.py", "settings.toml", "boot.py", "keys.py"}
    assert "hard reset" in capsys.readouterr().out


def test_include_takes_files_folders_and_wildcards(project, drive):
    names = ["main.py", "a [1].txt", "x.csv", "y.csv", "web/i.html", "web/.hidden", "more.py", "../far/f.bin", "no.txt"]
    fill(project, dict.fromkeys(names, "") | {"more.py": "import ledchips.pixels"})
    paths = ["a [1].txt", "*.csv", "web", "more.py", project.parent / "far"]
    assert deploy(*[f"--include={path}" for path in paths]) == 0
    assert sent(drive) == {"code.py", "a [1].txt", "x.csv", "y.csv", "web/i.html", "more.py", "far/f.bin"}
    assert any("ledchips/pixels" in name for name in contents(drive))


def test_an_import_that_cannot_be_found_is_warned_of_once(project, drive, capsys):
    script = """import time, board, neopixel, installed, scenes
import numpy
from scenes import anything
import scenes.gone, scenes.kept
from ledchips.bd2080 import BD2808
import machine
try:
    import typing
except (ImportError, ValueError):
    pass
if sys.implementation.name == "micropython":
    import network
def later():
    import numpy, yaml
"""
    fill(project, {"main.py": script, "scenes/__init__.py": "from .lost import x"})
    fill(drive, {"lib/neopixel.mpy": "", "installed/a.py": "", "scenes/kept.py": ""})
    assert deploy() == 0
    warned = [line.removeprefix("ledchips: warning: ") for line in capsys.readouterr().err.splitlines()]
    expected = [
        "main.py:2: numpy is not in the project",
        "main.py:6: CircuitPython has no module machine",
        "main.py:14: yaml is not in the project",
        "main.py:4: scenes.gone is not in the project",
        "main.py:5: ledchips.bd2080 is not in the project",
        f"scenes{os.sep}__init__.py:1: scenes.lost is not in the project",
    ]
    assert [line[: len(start)] for line, start in zip(warned, expected, strict=True)] == expected


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
def test_deploy_gives_the_simulators_warnings(project, drive, flash, plug_in, capsys, runtime):
    script = "import random\ndef later():\n    import dataclasses\n    random.shuffle([])\n"
    rig = CIRCUITPYTHON_RIG if runtime == "circuitpython" else RIG
    fill(project, {"main.py": script, "wiring.py": rig, "settings.toml": "DIM = 0.5\n"})
    assert main(["sim", "main.py"]) == 0
    from_simulator = re.findall(r"Warning: ((?:main.py|settings.toml):.*)\.", "".join(capsys.readouterr()))
    assert deploy(*([] if runtime == "circuitpython" else ["--port", plug_in(flash).port])) == 0
    from_deploy = re.findall(r"ledchips: warning: (.*)", capsys.readouterr().err)
    assert (sorted(from_deploy), len(from_deploy)) == (sorted(from_simulator), 3 if runtime == "circuitpython" else 2)


def test_a_data_folder_that_hides_a_module_is_warned_of(project, drive, capsys):
    fill(project, {"code.py": "import web", "web.py": "open('web/index.html')", "web/index.html": ""})
    assert (deploy(), "folder web hides web.py" in capsys.readouterr().err) == (0, True)


@pytest.mark.parametrize(
    ("on_board", "says"),
    [
        ("ledchips/__init__.py", "the board's ledchips/ hides lib/ledchips"),
        ("font.py", "the board's font.py hides lib/font"),
        ("main.py", "also has a main.py, which is left there and does not run"),
        ("other.txt", "font.mpy: it is compiled for MicroPython"),
    ],
)
def test_what_would_surprise_is_warned_of_and_left(project, drive, capsys, on_board, says):
    fill(project, {"code.py": "import font", "lib/font.mpy": b"M\x06"})
    fill(drive, {on_board: "mine"})
    assert (deploy(), says in capsys.readouterr().err, contents(drive)[on_board]) == (0, True, b"mine")


def test_a_locale_that_cannot_spell_a_name_is_warned_of(project, drive, capsys, monkeypatch):
    fill(project, {"main.py": "open('caf\u00e9.json')"})
    monkeypatch.setattr(sys, "getfilesystemencoding", lambda: "ascii")
    assert (deploy(), "PYTHONUTF8=1" in capsys.readouterr().err) == (0, True)


@pytest.mark.parametrize("module", ["bd18377", "bd81849_eeprom"])
def test_a_script_with_its_own_pins_is_not_held_to_the_wiring_file(project, drive, module):
    fill(project, {"main.py": f"import ledchips.{module}", "wiring.py": CIRCUITPYTHON_RIG})
    assert (deploy(), f"lib/ledchips/{module}.py" in contents(drive)) == (0, True)


def test_a_whole_project_runs_on_micropython_with_no_wiring_file(project, flash, plug_in, capsys):
    long_name = "a_library_with_a_name_of_thirty_six"  # its length is stored as a letter
    compiled = {"font": f"import {long_name}\nfrom ledchips import pixels\nSIZE = 8", long_name: "", "unused": ""}
    files = {f"lib/{name}.mpy": library.precompile(name, text.encode(), "x64") for name, text in compiled.items()}
    script = OWN_PINS + "import font\nopen('ran', 'w').write(open('d\u00e9j\u00e0 vu/it\\'s.txt').read() * font.SIZE)"
    files |= {"main.py": script, "code.py": "import board", "d\u00e9j\u00e0 vu/it's.txt": "ab", "boot.py": "x = 1"}
    fill(project, files | {"settings.toml": ""})
    fill(flash, {"boot.py": "# This file is executed on every boot\n#import webrepl\n"})
    board = plug_in(flash)
    assert (deploy("--port", board.port), capsys.readouterr().err) == (0, "")
    assert contents(flash)["ran"] == b"ab" * 8
    assert sent(flash) == {"ran", *files} - {"code.py", "lib/unused.mpy"}


def test_what_a_firmware_has_built_in_is_not_warned_of(project, flash, plug_in, capsys):
    fill(project, {"main.py": "def later():\n    import termios, argparse, numpy", "wiring.py": RIG})
    assert deploy("--port", plug_in(flash).port) == 0
    assert [line.split()[3] for line in capsys.readouterr().err.splitlines()] == ["numpy"]


def test_data_that_a_compiled_library_names_is_sent(project, drive):
    font = library.precompile("font.py", b'def load(name="font5x8.bin"):\n    open("/fonts/%s" + name)\n', "armv6m")
    fill(project, {"code.py": "import font", "lib/font.mpy": font, "font5x8.bin": "", "load": "", "other.bin": ""})
    assert deploy() == 0
    assert sent(drive) == {"code.py", "lib/font.mpy", "font5x8.bin"}


def test_data_is_found_in_a_folder_that_the_script_changes_to(project, drive, capsys):
    fill(project, {"code.py": 'import os\nos.chdir("/data")\nopen("a.bin")', "data/a.bin": "", "data/b.bin": ""})
    assert deploy() == 0
    assert (sent(drive), capsys.readouterr().err) == ({"code.py", "data/a.bin"}, "")


def test_a_file_that_the_script_cannot_do_without_is_missed(project, drive, capsys):
    script = """NAME = "/pictures/logo.bmp"
open(NAME, "rb")
open("there.txt"), open("log.txt", "a+"), open("log.txt"), open("/sd/song.wav")
try:
    open("state.json")
except OSError:
    pass
"""
    fill(project, {"code.py": script, "pictures/logo.png": ""})
    fill(drive, {"there.txt": ""})
    assert deploy() == 0
    warning = "code.py:2 opens pictures/logo.bmp, which is not in the project or on the board"
    assert capsys.readouterr().err == f"ledchips: warning: {warning}\n"


@pytest.mark.parametrize(
    ("ours", "theirs", "says"),
    [("a/b/c.txt", "a/b", "a file a/b where the project has a folder"), ("c.txt", "c.txt/d", "a folder c.txt where")],
)
def test_a_file_and_a_folder_of_one_name_stop_it_before_anything_is_copied(project, drive, capsys, ours, theirs, says):
    fill(project, {"code.py": f"open({ours!r})", ours: ""})
    fill(drive, {theirs: "mine"})
    before = contents(drive)
    assert deploy("--force") == 2
    assert says in capsys.readouterr().err
    assert contents(drive) == before


def test_the_library_loses_its_docstrings_and_the_users_files_keep_theirs(project, drive):
    fill(project, {"code.py": '"""Mine."""\nimport ledchips.errors\n'})
    assert deploy() == 0
    assert [name for name, data in contents(drive).items() if b'"""' in data] == ["code.py"]


@pytest.mark.parametrize("chip", library.CHIPS)
def test_a_rig_gets_no_module_of_another_chip(chip):
    names = " ".join(library.required_by({"main.py": b"from ledchips import selftest"}, "micropython", [chip]))
    own = {chip, "bd1837x"} if chip in ("bd18377", "bd18378") else {chip}
    assert {word for word in (*library.CHIPS, "bd1837x") if word in names} == own


def test_a_deeply_nested_script_is_sent_or_refused_plainly(project, drive, capsys):
    fill(project, {"code.py": "if " + "1 + " * 600 + "1: pass"})
    assert deploy() == 0
    fill(project, {"code.py": "x = " + "-" * 100_000 + "1"})
    assert (deploy(), "code.py is nested too deeply" in capsys.readouterr().err) == (2, True)
