"""Buttons and knobs from the terminal's keyboard."""

import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.views.controls import ButtonState, KeyBindings
from ledchips_tools.sim.views.keyboard import windows_keys

_WATCHER = """\
import sys, time
from machine import ADC, Pin
inputs = Pin(14, Pin.IN, Pin.PULL_UP).value, Pin(0, Pin.IN, Pin.PULL_UP).value, ADC(26).read_u16, ADC(27).read_u16
def read():
    return [each() for each in inputs]
"""
_PRINTER = f"""{_WATCHER}last = None
while True:
    now = read()
    if now != last:
        print(now[0], now[1], round(now[2] / 655.35), round(now[3] / 655.35))
    last = now
    time.sleep(0.01)
"""


def test_keys_tap_hold_and_turn(tmp_path, capsys):
    (tmp_path / "main.py").write_text(_PRINTER)
    typed = [["2"], ["1", " "], [], [" "], ["right", "right", "x"], ["down", "-"], ["+"] * 30]
    waiting = []
    with Simulator(_write_wiring(tmp_path)) as sim:
        buttons = ButtonState(sim)
        keyboard = SimpleNamespace(present=True, read=lambda: [waiting.pop(0) for _ in list(waiting)])
        keys = KeyBindings(sim, buttons, keyboard)
        sim.every(0.5, lambda: waiting.extend(typed.pop(0)))
        sim.every(0.04, lambda: (keys.poll(), buttons.update()))
        sim.run(tmp_path / "main.py", 3.9)
    seen = ["1 1 50 50", "0 1 50 50", "1 1 50 50", "1 0 50 50", "1 1 50 50", "1 1 60 50", "1 1 60 45", "1 1 60 100"]
    assert capsys.readouterr().out.splitlines() == seen
    assert [" ".join(line.plain.split()) for line in keys.legend()[1:]] == [
        "[1] GPIO0 [2] GPIO14 space holds GPIO0",
        "GPIO26 [====== ] 60% GPIO27 [==========] 100% left/right turns, up/down chooses",
    ]


def _write_wiring(folder):
    (folder / "wiring.py").write_text('MCU = "rp2040"\nBD2808_CLOCK = 2\nBD2808_DATA = 3')
    return folder / "wiring.py"


def test_the_windows_console_names_its_arrows_alike():
    codes = list("1\xe0M\x00H\x00;+")
    console = SimpleNamespace(kbhit=lambda: bool(codes), getwch=lambda: codes.pop(0))
    assert windows_keys(console) == ["1", "right", "up", "", "+"]


@contextmanager
def terminal(folder, script):
    """Run the command on a terminal, whose modes must afterwards be as they were."""
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    _write_wiring(folder)
    (folder / "main.py").write_text(script)
    ours, theirs = pty.openpty()
    modes = termios.tcgetattr(theirs)
    command = [sys.executable, "-m", "ledchips_tools", "sim", folder / "main.py", "--seconds", "60"]
    environment = os.environ | {"TERM": "xterm-256color"}

    def answer(keys, words):
        os.write(ours, keys)
        seen = b""
        while words not in seen:
            assert select.select([ours], [], [], 30)[0], seen
            seen += os.read(ours, 4096)

    with subprocess.Popen(command, stdin=theirs, stdout=theirs, env=environment) as process:
        try:
            yield answer
        finally:
            process.send_signal(signal.SIGINT)
            while process.poll() is None:
                if select.select([ours], [], [], 0.05)[0]:
                    os.read(ours, 65536)
    assert termios.tcgetattr(theirs) == modes
    os.close(ours)
    os.close(theirs)


def test_a_real_terminal(tmp_path):
    with terminal(tmp_path, _PRINTER) as answer:
        answer(b"", b"[2] ")
        answer(b"2", b"0 1 50 50")
        answer(b"\x1b[D\x1bOD", b"1 40 50")


def test_a_script_that_reads_the_keyboard_gets_it(tmp_path):
    script = "read()\ntime.sleep(0.2)\nprint(input('name? ') * 2)\ntime.sleep(0.2)\nprint(sys.stdin.isatty(), 'now')\n"
    script += "time.sleep(0.5)\nprint(sys.stdin.readline().strip() * 3)\ntime.sleep(50)"
    with terminal(tmp_path, _WATCHER + script) as answer:
        answer(b"", b"name? ")
        answer(b"12\n", b"True now")
        answer(b"21\n", b"212121")
