"""Deploy to a folder that stands for CIRCUITPY, and the serial side's messages. The firmware lane has the rest."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ledchips_tools.cli import main
from ledchips_tools.deploy import discovery, sync, targets
from ledchips_tools.errors import UserError
from ledchips_tools.resources import LIBRARY
from ledchips_tools.wiring import load_wiring
from tests_host.tools.deploy.folders import contents, fill

RIG = 'MCU = "rp2040"\nRUNTIME = "circuitpython"\nBD2808_CLOCK = 2\nBD2808_DATA = 3\n'


@pytest.fixture
def drive(tmp_path, monkeypatch):
    drive = tmp_path / "CIRCUITPY"
    drive.mkdir()
    (drive / "boot_out.txt").touch()
    (tmp_path / "rig.py").write_text(RIG)
    monkeypatch.setattr(discovery, "_MOUNT_PATTERNS", (str(tmp_path / "CIRCUITPY*"),))
    monkeypatch.chdir(tmp_path)
    return drive


def deploy(*words):
    return main(["deploy", "--board", "rig.py", *words])


def test_only_what_the_rig_needs_is_copied_and_that_is_enough(drive, capsys):
    assert deploy() == 0
    names = " ".join(contents(drive))
    assert not any(
        word in names for word in ("viper", "_micropython", "bd1837", "chain", "stp1612", "pixels", "pio", "selftest")
    )
    check = f"""
import sys, ledchips
from ledchips_tools.sim import Simulator
ledchips.__path__[:] = [{str(drive / "lib" / "ledchips")!r}]
with Simulator("rig.py") as sim:
    sim.run({str(drive / "code.py")!r}, seconds=0.2)
    assert any(sim.bd2808.levels()) and "CIRCUITPY" in sys.modules["ledchips.bd2808"].__file__
"""
    subprocess.run([sys.executable, "-B", "-c", check], check=True)
    assert deploy() == 0
    assert "\n0 files copied" in capsys.readouterr().out


def test_a_users_script_brings_its_own_modules(drive, tmp_path):
    (tmp_path / "my show.py").write_text("import scenes  # \u00e9\n", encoding="utf-16")
    (tmp_path / "scenes.py").write_text("import effects")
    (tmp_path / "lib" / "effects").mkdir(parents=True)
    (tmp_path / "lib/effects/__init__.py").write_text("from . import fire")
    (tmp_path / "lib/effects/fire.py").write_text("__import__('ledchips.pixels')")
    (tmp_path / "wiring.py").write_text(RIG)
    (tmp_path / "unrelated.py").touch()
    assert main(["deploy", "--example", "my show.py"]) == 0
    files = contents(drive)
    assert files["code.py"].decode().startswith("import scenes  # \u00e9\n")
    assert {"scenes.py", "lib/effects/fire.py", "lib/ledchips/pixels/__init__.py"} <= set(
        files
    ) and "unrelated.py" not in files


@pytest.mark.parametrize("name", ["code.py", "wiring.py"])
def test_a_users_own_file_is_never_overwritten_unasked(drive, capsys, name):
    assert deploy() == deploy("--example", "pixels_comet") == 0
    (drive / name).write_bytes(b"# my change\n" + (drive / name).read_bytes())
    before = contents(drive)
    assert deploy("--example", "wifi_node") == 2
    assert (f"its own {name}" in capsys.readouterr().err, contents(drive)) == (True, before)
    assert deploy("--force") == 0
    assert b"my change" not in (drive / name).read_bytes()


def test_the_library_alone_leaves_the_script(drive):
    (drive / "code.py").write_text("mine")
    assert deploy("--example", "none") == 0
    assert ((drive / "code.py").read_text(), (drive / "lib/ledchips/net/sacn.py").is_file()) == ("mine", True)


def test_a_full_drive_leaves_no_half_file_and_a_second_run_finishes(drive, capsys, monkeypatch):
    room = iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert deploy() == 2
    assert ("is full" in capsys.readouterr().err, len(contents(drive))) == (True, 4)
    assert deploy() == 0
    assert "3 were up to date" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("example", "words"), [("nope", "nor one of the examples"), ("day_and_night", "does not declare")]
)
def test_a_script_that_cannot_work_is_refused(drive, capsys, example, words):
    assert deploy("--example", example) == 2
    assert (words in capsys.readouterr().err, len(contents(drive))) == (True, 1)


@pytest.mark.parametrize(
    ("vendors", "words"), [((0x1A86, None), "no board found"), ((0x2E8A, 0x239A), r"more than one.*p0, p1")]
)
def test_no_board_or_two(monkeypatch, vendors, words):
    ports = [SimpleNamespace(device=f"p{n}", vid=vendor, pid=5) for n, vendor in enumerate(vendors)]
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: ports)
    with pytest.raises(UserError, match=words):
        discovery.find_port("rp2040")
    ports[:] = [SimpleNamespace(device=name, vid=0x2E8A, pid=pid) for name, pid in [("probe", 0xC), ("pico", 5)]]
    assert discovery.find_port("rp2040") == "pico"


def test_a_busy_port_and_a_missing_one(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    ends = os.openpty()
    fcntl.flock(ends[1], fcntl.LOCK_EX)
    for port, words in [(os.ttyname(ends[1]), "it is busy"), (str(tmp_path / "tty"), "there is no port")]:
        with pytest.raises(UserError, match=words), targets.connect(port):
            pass
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(
    ("board", "machine", "mpy", "result"),
    [
        ("esp32s3", "x with ESP32-S3", 10 << 10 | 0x306, "m.mpy"),
        ("esp32", "x with ESP32-PICO-D4", 10 << 10 | 0x206, "m.py"),
        ("esp32c3", "x with ESP32C3", 0x306, "m.py"),
        ("esp32", "x with ESP32S3", 0x306, None),
        ("pico", "x with RP2350", 0x306, None),
    ],
)
def test_what_a_board_gets_follows_from_what_it_says(board, machine, mpy, result):
    answers = SimpleNamespace(value=lambda _: ["micropython", machine, mpy])
    if result:
        assert list(sync.for_micropython(answers, load_wiring(board), {"m.py": b"x = 1"})) == [result]
    else:
        with pytest.raises(UserError, match="but this is"):
            sync.for_micropython(answers, load_wiring(board), {})


class ScriptedPort:
    """A board's serial port, which gives its output once it is sent Ctrl-D."""

    def __init__(self, words):
        self.words, self.in_waiting = iter(words), 0

    def write(self, data):
        self.in_waiting += data == b"\x04"

    def read(self, _):
        return bytes([next(self.words)])


REBOOT = b"\r\n>>> \r\nMPY: soft reboot\r\n"
FAILURE = 'Traceback (most recent call last):\n  File "main.py", line 3, in <module>\nNoReplyError: SDO is stuck'
PROMPT = b'MicroPython v1.25.0\r\nType "help()" for more information.\r\n>>> '


@pytest.mark.parametrize(
    ("words", "failure"),
    [
        (f"hello\n{FAILURE}\n".replace("\n", "\r\n").encode() + PROMPT, FAILURE),
        (b"done\r\n" + PROMPT, None),
        (FAILURE.encode() + b"\r\nretrying\r\n", None),
    ],
    ids=["fails", "ends", "prints an error and goes on"],
)
def test_a_script_that_fails_at_once_is_shown(monkeypatch, words, failure):
    monkeypatch.setattr(targets, "_EARLY_FAILURE_SECONDS", 0.3)
    console = ScriptedPort(itertools.chain(REBOOT, words, itertools.cycle(b".")))
    board = targets.SerialTarget(console)
    board.restart()
    board.restart()
    assert (board.early_failure(), console.in_waiting) == (failure, 1)


@pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make and a POSIX shell")
def test_make_passes_values_on_as_text(tmp_path):
    (tmp_path / "ledchips").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "ledchips").chmod(0o755)
    odd = "my $(shell echo x) `echo y` 'z\".py"
    command = ["make", "-s", "-o", ".venv/.base", "deploy", f"BIN={tmp_path}", f"EXAMPLE={odd}", f"BOARD={odd}"]
    printed = subprocess.run(command, cwd=LIBRARY.parents[1], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["deploy", f"--board={odd}", "--port=", "--drive=", f"--example={odd}"]
    command[-2:] = [f"SCRIPT={odd}", f"INCLUDE=*{odd}", "FORCE=1"]
    printed = subprocess.run(command, cwd=LIBRARY.parents[1], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines()[4:] == ["--example=", "--force", f"--include=*{odd}", "--", odd]


def test_a_script_deployed_from_the_drive_stays_the_users(drive):
    (drive / "code.py").write_text("import wiring\n")
    assert (deploy("--example", str(drive / "code.py")), deploy()) == (0, 2)
    assert (drive / "code.py").read_text() == "import wiring\n"


def test_a_new_drive_is_taken_and_an_old_release_is_not_left_mixed_in(drive):
    (drive / "code.py").write_text('print("Hello World!")\n')
    fill(drive, {"lib/ledchips/_chain.mpy": "old", "lib/ledchips/bus/spi.mpy": "old"})
    assert deploy() == 0
    assert [name for name in contents(drive) if name.endswith((".mpy", "bus/spi.py"))] == ["lib/ledchips/bus/spi.py"]


def test_a_gamma_dac_gets_no_example_unasked(drive, tmp_path):
    (tmp_path / "rig.py").write_text(RIG.replace("BD2808_CLOCK", "BD81849_SDA").replace("BD2808_DATA", "BD81849_SCL"))
    assert deploy() == 0
    assert ("code.py" in contents(drive), "lib/ledchips/bd81849.py" in contents(drive)) == (False, True)


@pytest.mark.parametrize(
    ("banner", "words"), [("9.2.1 on 2024; X with ESP32S3", "but this is"), ("8.2.0 on 2023; X with rp2040", "needs 9")]
)
def test_the_wrong_circuitpython_board_is_refused(drive, capsys, banner, words):
    (drive / "boot_out.txt").write_text(f"Adafruit CircuitPython {banner}\r\nBoard ID:x\r\n")
    assert deploy() == 2
    assert words in capsys.readouterr().err
