"""What differs among real boards, and consoles that misbehave."""

import socket
from types import SimpleNamespace

import pytest

from ledchips_tools.cli import main
from ledchips_tools.deploy import discovery, sync, targets
from ledchips_tools.errors import UserError
from ledchips_tools.wiring import load_wiring
from tests_host.tools.deploy.folders import CIRCUITPYTHON_RIG, OWN_PINS, RIG, contents, deploy, fill, sent

FOREVER = "import time\nwhile True:\n    time.sleep(0.05)\n"
# The stand-in has no digitalio, and the self-test itself is not what is tested here.
PASSING_SELF_TEST = """
class ledchips:
    class selftest:
        run = lambda wiring: print("tested GP%d" % wiring.BD2808_CLOCK) or True
sys.modules["ledchips"] = ledchips
"""
NAMES = {
    "esp32": [
        "ESP32",
        "ESP32-UNICORE",
        "ESP32-D2WD",
        "ESP32-D0WD-V3",
        "ESP32-PICO-V3-02",
        "ESP32-S0WD",
        "SPIRAM with ESP32",
    ],
    "esp32s2": ["ESP32S2", "ESP32-S2FN4R2", "ESP32S2-S2FN4R2"],
    "esp32s3": ["ESP32S3", "ESP32-S3-FN8", "ESP32-S3-PICO-1-N8R2"],
    "esp32c3": ["ESP32C3", "ESP32-C3FH4"],
    "esp32c6": ["ESP32C6", "ESP32-C6N4"],
    "rp2040": ["RP2040", "rp2040"],
    "rp2350": ["RP2350", "RP2350-RISCV", "rp2350b"],
    "no known chip": ["ESP32C61", "ESP32-C2", "ESP32-C5", "ESP32-H2N4", "ESP32P4", "STM32F405RG"],
}


def list_ports(monkeypatch, *ports):
    ports = [SimpleNamespace(device=name, vid=vid, pid=5, serial_number=uid, location=None) for name, vid, uid in ports]
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: ports)


@pytest.mark.parametrize("mcu", list(NAMES)[:-1])
def test_a_wiring_file_fits_each_name_of_its_chip_and_no_other(project, mcu):
    fill(project, {"rig.py": RIG.replace("rp2040", mcu)})
    wiring = load_wiring("rig.py")

    def fits(name):
        answers = SimpleNamespace(value=lambda _: ["micropython", f"Generic module with {name}", 0])
        try:
            return sync.for_micropython(answers, wiring, {}) == {}
        except UserError:
            return False

    assert [name for names in NAMES.values() for name in names if fits(name)] == NAMES[mcu]


@pytest.mark.parametrize("mount", ["/", "/flash"])
def test_the_files_go_where_the_filesystem_is_mounted(project, flash, plug_in, mount):
    script = OWN_PINS + "import os\nopen('ran', 'w').write(str(os.statvfs('/')[2] > 0))"
    fill(project, {"show.py": script, "wiring.py": RIG})
    assert deploy("--example", "show.py", "--port", plug_in(flash, mount=mount).port) == 0
    files = contents(flash)
    assert (files["ran"], "lib/ledchips/bd2808/__init__.mpy" in files) == (str(mount == "/").encode(), True)


def test_the_self_test_finds_the_prompt_while_circuitpython_reloads(project, drive, plug_in, capsys):
    fill(project, {"wiring.py": CIRCUITPYTHON_RIG, "show.py": FOREVER})
    board = plug_in(drive, "circuitpython", prelude=PASSING_SELF_TEST)
    with socket.create_connection(("127.0.0.1", int(board.port.rpartition(":")[2]))) as link:
        link.sendall(b"\x04")
        while not board.starts:
            link.recv(1)
    assert deploy("--example", "show.py", "--drive", drive) == 0
    assert main(["selftest", "--port", board.port, "--drive", str(drive)]) == 0
    assert "tested GP2\n" in capsys.readouterr().out


def test_a_boot_py_that_never_ends_is_interrupted(project, flash, plug_in, short_timeouts):
    fill(project, {"show.py": "x = 1"})
    fill(flash, {"boot.py": FOREVER})
    assert deploy("--example", "show.py", "--port", plug_in(flash).port) == 0
    assert contents(flash)["main.py"].startswith(b"x = 1\n")


@pytest.mark.parametrize("loop", ["print('tick'); time.sleep(0.01)", "time.sleep(1)"], ids=["chatters", "is silent"])
def test_a_board_that_never_finishes_a_call_is_given_up(project, flash, plug_in, short_timeouts, capsys, loop):
    hang = f"import sys, time\nclass binascii:\n    def a2b_base64(_):\n        while True: {loop}\n"
    hang += "sys.modules['binascii'] = binascii"
    fill(flash, {"boot.py": hang})
    fill(project, {"wiring.py": RIG})
    assert deploy("--port", plug_in(flash).port) == 2
    assert "stopped answering" in capsys.readouterr().err


def test_a_port_with_no_python_on_it(project, short_timeouts, capsys):
    fill(project, {"wiring.py": RIG})
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert deploy("--port", f"socket://127.0.0.1:{server.getsockname()[1]}") == 2
    printed = capsys.readouterr()
    assert ("no Python prompt" in printed.err, "b'" in printed.out) == (True, False)


@pytest.mark.parametrize(
    ("script", "status"),
    [("print('hello')\nraise OSError('SDO is stuck')", 1), ("print('hello')", 0), (FOREVER, 0)],
    ids=["fails", "ends", "runs"],
)
def test_an_early_failure_is_shown_on_circuitpython(project, drive, plug_in, monkeypatch, capsys, script, status):
    monkeypatch.setattr(targets, "_CIRCUITPYTHON_EARLY_FAILURE_SECONDS", 0.3 if script is FOREVER else 5)
    fill(project, {"main.py": script})
    board = plug_in(drive, "circuitpython")
    list_ports(monkeypatch, (board.port, 0x239A, "e66141040b"))
    assert (deploy(), board.starts) == (status, 1)
    traceback = 'File "code.py", line 2, in <module>\nOSError: SDO is stuck\n'
    assert capsys.readouterr().err.endswith(traceback) == bool(status)


def test_a_port_is_asked_which_runtime_it_has(project, drive, plug_in):
    fill(project, {"main.py": "raise OSError", "code.py": "pass"})
    assert (deploy("--port", plug_in(drive, "circuitpython").port), sent(drive)) == (0, {"code.py"})


def test_a_console_that_cannot_be_opened_does_not_stop_a_deploy_to_the_drive(project, drive, monkeypatch, capsys):
    fill(project, {"main.py": ""})
    list_ports(monkeypatch, ("COM7", 0x239A, "E66141040B"))
    assert (deploy(), sent(drive)) == (0, {"code.py"})
    printed = capsys.readouterr()
    assert ("COM7: it is busy" in printed.err, "was not watched" in printed.out) == (True, True)


def test_two_boards_and_no_wiring_file_are_not_guessed_between(project, drive, monkeypatch, capsys):
    fill(project, {"main.py": ""})
    list_ports(monkeypatch, ("own", 0x239A, "E66141040B"), ("other", 0x2E8A, "1"))
    assert (deploy(), sent(drive)) == (2, set())
    assert f"more than one board found ({drive}, other)" in capsys.readouterr().err
    with pytest.raises(UserError, match="another board's drive"):
        discovery.drive_of("other")


def test_a_timer_that_prints_does_not_garble_the_answers(project, flash, plug_in):
    fill(flash, {"boot.py": "def print(*words, say=print, **more):\n    say('tick')\n    say(*words, **more)"})
    fill(project, {"main.py": "x = 1"})
    assert (deploy("--port", plug_in(flash).port), sent(flash)) == (0, {"boot.py", "main.py"})


@pytest.mark.parametrize("vendor", [0x1B4F, 0x2341, 0x16D0, 0x2886], ids=["SparkFun", "Arduino", "Pimoroni", "Seeed"])
def test_other_makers_boards_are_found_beside_an_arduino_uno(monkeypatch, vendor):
    ports = [
        SimpleNamespace(device="board", vid=vendor, pid=0x025E),
        SimpleNamespace(device="uno", vid=0x2341, pid=0x43),
    ]
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: ports)
    assert [discovery.find_board(), discovery.find_port("rp2040"), discovery.find_port("esp32s3")] == ["board"] * 3
