"""``ledchips sim --firmware`` on the real images."""

import os
import re
from pathlib import Path

import pytest
from PIL import Image

from ledchips_tools.sim.firmware import images
from tests_host.firmware.releases import OLDEST_REFERENCE_AND_NEWEST
from tests_host.lanes import needs_firmware

pytestmark = needs_firmware()

_PANEL = """\
import time
from machine import ADC, Pin
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.matrix import Matrix
from ledchips.pixels import Pixels
import colours

def main():
    ballast = bytearray(80_000)
    matrix = Matrix(Pixels(BD2808(BitBang(2, 3), (0, 1)), auto_write=False), 4, 4)
    button, knob = Pin(15, Pin.IN, Pin.PULL_UP), ADC(26)
    open("log.txt", "w").close()
    print("prêt", __name__)
    pressed = frame = 0
    while True:
        frame += 1
        pressed = pressed or not button.value()
        matrix.pixel(0, 0, colours.RED if pressed else 0)
        matrix.pixel(1, 1, (0, knob.read_u16() >> 8, 0))
        matrix.pixel(2, 2, (200 + frame % 2, 0, 0))  # This LED breaks, so the number of frames does not show.
        matrix.pixel(3, 3, (0, 0, 255))
        matrix.show()
        time.sleep_ms(40)

main()
"""
_HARD_INTERRUPT = """\
import time
from machine import Pin
presses = []
Pin(15, Pin.IN, Pin.PULL_UP).irq(lambda pin: presses.append([pin]), Pin.IRQ_FALLING, hard=True)
time.sleep(0.1)
"""
_OUT_OF_RAM = "frames = []\nwhile True:\n    frames.append(bytearray(50_000))\n"


def free_ram(out):
    return int(re.search(r"([\d,]+) bytes of RAM were free", out)[1].replace(",", ""))


@pytest.mark.slow
def test_the_report_and_the_files_are_those_of_the_quick_simulator(sim):
    Path("colours.py").write_text("RED = 255, 0, 0")
    options = "--seconds 0.7 --press 15@0.4 --analog 26=1@0.5 --fault open:30@0.5 --png a.png --vcd a.vcd"
    status, out, err = sim(_PANEL, *options.split(), "--firmware")
    assert (status, err, Path("log.txt").exists()) == (0, "", False)
    assert "BD2808_CLOCK" in Path("a.vcd").read_text()
    with Image.open("a.png") as picture:
        size = picture.size
    quick = sim(_PANEL, *options.split())[1].splitlines()
    with Image.open("a.png") as picture:
        assert picture.size == size
    assert quick[0] == "prêt __main__" and "(4 x 4), 54 mA, 3 lit, channel 30: open LED" in quick[1]
    assert [line for line in out.splitlines() if line in quick] == quick
    assert "slower than real time" in out
    assert 90_000 < free_ram(out) < 160_000  # The heap has 240 kB, and a local variable holds 80 of them.
    busy, period = map(float, re.search(r"frame took (\S+) ms .* every (\S+) ms", out).groups())
    assert busy > 0.5 and period == pytest.approx(busy + 40, abs=1.5)


def test_running_out_of_ram_fails_with_the_boards_message(sim):
    status, out, err = sim(_OUT_OF_RAM, "--firmware")
    assert (status, free_ram(out) < 50_000) == (1, True)
    assert err == (
        'Traceback (most recent call last):\n  File "show.py", line 3, in <module>\n'
        "MemoryError: memory allocation failed, allocating 50000 bytes\n"
    )


def test_allocating_in_a_hard_interrupt_fails_with_the_boards_message(sim):
    options = "--seconds", "0.1", "--press", "15@0.05"
    assert sim(_HARD_INTERRUPT, *options)[0] == 0
    status, _, err = sim(_HARD_INTERRUPT, *options, "--firmware")
    assert (status, err) == (1, "Uncaught exception in IRQ callback handler\nMemoryError:\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "status", "words"),
    [
        ("import sys\nsys.exit(3)", 1, "The script called sys.exit(3)."),
        ("import ledchips\ndata = b'x'\nwhile True:\n    data += data", 1, "MemoryError: memory allocation failed"),
        ("import ledchips, uctypes", 0, "before it met one: name them in a wiring.py."),
        ("import sys\ntry: 1 / 0\nexcept Exception as e: sys.print_exception(e)", 0, "Finished after"),
        ("import machine\nmachine.Timer(period=50, callback=lambda _: 1 / 0)", 1, "ZeroDivisionError: divide by zero"),
        ("import machine, time\nprint('cause', machine.reset_cause())\nmachine.WDT(timeout=100)", 0, "cause 3"),
        ("import machine, time\ntime.sleep(0.15)\nmachine.soft_reset()", 0, "The board restarted 1 time."),
        ("import machine\nmachine.deepsleep(5000)", 0, "The board did not tell how much RAM was free."),
        ("import time\nwhile True:\n  try: time.sleep(1)\n  except: pass", 0, "bytes of RAM were free at the end."),
    ],
    ids=[
        "exit",
        "would fill the PC",
        "quick run fails",
        "caught error",
        "timer",
        "watchdog",
        "soft reset",
        "deep sleep",
        "bare except",
    ],
)
def test_other_endings(sim, script, status, words):
    result, out, err = sim(script, "--firmware", "--seconds", "0.25")
    assert (result, words in out + err) == (status, True), out + err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "notes"),
    [
        ("pass", ["Nothing lit: the time ran out before the script showed a level above 0."]),
        ("print([*'ab', 1])", []),
    ],
    ids=["too little time", "the board cannot compile it"],
)
def test_a_dark_run_is_not_blamed_on_a_script_that_lights_in_the_quick_run(sim, line, notes):
    script = f"""\
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
pixels = Pixels(BD2808(BitBang(2, 3)))
sum(range(100_000))  # This takes time only on the board.
pixels.fill(0x808080)
{line}
"""
    out = sim(script, "--firmware", "--seconds", "0.05")[1]
    assert [note for note in out.splitlines() if note.startswith("Nothing")] == notes


@pytest.mark.slow
@pytest.mark.parametrize("image", OLDEST_REFERENCE_AND_NEWEST)
def test_a_named_image_runs_boot_py_and_gets_the_library_in_a_form_that_it_can_load(sim, image):
    Path("boot.py").write_text("import sys\nVERSION = sys.implementation.version[:3]")
    status, out, _ = sim("from ledchips import status\nprint(VERSION, status.__file__)", "--firmware", str(image))
    suffix = "py" if images.version(image) < (1, 23) else "mpy"
    assert (status, f"{images.version(image)} /lib/ledchips/status.{suffix}\n" in out) == (0, True), out


@pytest.mark.slow
@needs_firmware("circuitpython")
def test_circuitpython_reads_a_button_and_a_knob_and_runs_out_of_ram(sim):
    script = """\
import analogio, board, digitalio, os, time
button, knob = digitalio.DigitalInOut(board.GP15), analogio.AnalogIn(board.GP27)
button.switch_to_input(digitalio.Pull.UP)
for _ in range(2):
    print(os.getenv("NAME"), button.value, knob.value >> 8)
    time.sleep(0.1)
"""
    Path("settings.toml").write_text('NAME = "lamp"\n')
    status, out, err = sim(script + _OUT_OF_RAM, "--firmware", "--press", "15@0.05", "--analog", "27=1@0.05")
    assert (status, sorted(os.listdir())) == (1, ["settings.toml", "show.py"])
    assert "lamp True 128\nlamp False 255\n" in out
    assert 'File "show.py", line 9, in <module>\nMemoryError: memory allocation failed' in err
