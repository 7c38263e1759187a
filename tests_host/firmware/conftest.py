import pytest

from ledchips_tools.lanes.pico import boot

# Importing takes the emulator seconds, so tests share one interpreter and tidy up after each other instead.
TIDY = """
import machine
for bus in globals().pop("buses", []) + [globals().get("bus")]:
    bus and bus.deinit()
for n in range(16):
    machine.Pin(n, machine.Pin.IN)
machine.freq(125_000_000)
"""


@pytest.fixture(scope="session")
def booted():
    return {}


@pytest.fixture
def fresh_pico(booted):
    """Gives a Pico at 125 MHz with nothing on its pins. Code on it keeps its buses in `bus` or `buses`."""

    def fresh(precompiled=True):
        if precompiled not in booted:
            booted[precompiled] = boot(precompiled=precompiled)
        pico = booted[precompiled]
        pico.run(TIDY)
        pico.rewire()
        pico.run_for(0.001)
        return pico

    return fresh
