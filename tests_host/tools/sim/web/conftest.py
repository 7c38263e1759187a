"""``ledchips sim --web`` as a process of its own, on a free port of the loopback address."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

_WIRING = """\
MCU = "rp2040"
BD2808_CLOCK = 2
BD2808_DATA = 3
BD2808_ADDRESSES = (0, 1)
BD2808_LEDS = 16
BD2808_LAMPS = ("<img src=x>", "mode")
"""
_DEFAULT_SCRIPT = """\
import time
import secrets, asyncio, select
from machine import ADC, SPI, Pin
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(2, 3), (0, 1))
button, knob = Pin(15, Pin.IN, Pin.PULL_UP), ADC(26)
print("<script>document.title = 'run'</script>\\x1b[31m&amp;\\x1b[0m")
while True:
    leds[0] = knob.read_u16() >> 8
    leds[4] = 0 if button.value() else 255
    leds[26] = 255
    leds.show()
    time.sleep(0.03)
"""


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """Starts the simulator.

    Its default script has a red LED on a knob, a green one on a button, and a blue one on the second chip.
    """
    processes = []

    def start(script=_DEFAULT_SCRIPT, *options, port=0, wiring=""):
        folder = tmp_path_factory.mktemp("web")
        for name, text in {"main.py": script, "wiring.py": _WIRING + wiring, "secrets.py": "SSID = 1"}.items():
            (folder / name).write_text(text)
        command = [sys.executable, "-m", "ledchips_tools", "sim", folder / "main.py", f"--web-at={port}", *options]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, text=True, **pipes))
        found = re.fullmatch(r"The page is at (http://127\.0\.0\.1:(\d+))/\n", processes[-1].stdout.readline())
        return SimpleNamespace(process=processes[-1], url=found[1], port=int(found[2]), folder=folder)

    yield start
    for process in processes:
        process.kill()
        process.communicate()
