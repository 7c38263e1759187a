"""Runs a driver through the real Blinka package on Linux. Only Blinka's Pin class is faked."""

import os
import subprocess
import sys

SCRIPT = """
import sys, time
from adafruit_blinka.microcontroller.generic_agnostic_board import pin as blinka_pin
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.circuit import Circuit

circuit = Circuit()
model = BD2808Model(circuit, circuit.wire(0), circuit.wire(1), addresses=(5,), sdo=circuit.wire(2))
circuit.advance(1e6)

def value(self, level=None):
    circuit.advance(1000)
    if level is None:
        return circuit.wire(self.id).level
    circuit.wire(self.id).drive("board", int(level))

blinka_pin.Pin.value = value
blinka_pin.Pin.init = lambda self, mode=None, pull=None: None

from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

with BitBang(blinka_pin.Pin(0), blinka_pin.Pin(1), sdo=blinka_pin.Pin(2)) as bus:
    leds = BD2808(bus, (5,))
    Pixels(leds)[0] = (255, 0, 255)
    print(bus.path, leds.read_address(), model.levels()[:4], circuit.violations, "adafruit_blinka" in sys.modules)
"""


def test_a_driver_runs_through_blinka():
    environment = os.environ | {"BLINKA_OS_AGNOSTIC": "1"}
    result = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
    assert result.stdout == "pins 5 [254, 0, 254, 0] [] True\n", result.stderr
