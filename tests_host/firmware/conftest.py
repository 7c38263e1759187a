import pytest

from ledchips_tools import library
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.pico import EmulatedPico, boot, boot_circuitpython
from tests_host.rigs import CLOCK, DATA, SDO

# Importing the library takes seconds on the emulator, so tests share booted Picos. CLEAN_UP runs before each test.
SET_UP = """
import gc
to_release = []
def keep(device):
    to_release.append(device)
    return device
def heap_has_room():
    gc.collect()
    try:
        return bool(bytearray(8192))
    except MemoryError:
        return False
"""
SET_UP_MICROPYTHON = f"""
import machine
def hardware_spi():
    return machine.SPI(0, sck=machine.Pin({CLOCK}), mosi=machine.Pin({DATA}), miso=machine.Pin({SDO}))
def reset_pins_and_clock():
    for n in range(16):
        machine.Pin(n, machine.Pin.IN)
    machine.freq(125_000_000)
"""
SET_UP_CIRCUITPYTHON = f"""
import busio
from microcontroller import pin
def hardware_spi():
    return keep(busio.SPI(pin.GPIO{CLOCK}, pin.GPIO{DATA}, pin.GPIO{SDO}))
def reset_pins_and_clock():
    pass
"""
CLEAN_UP = """
to_release += globals().pop("buses", []) + [globals().pop("bus", None)]
while to_release:
    getattr(to_release.pop(), "deinit", int)()
reset_pins_and_clock()
"""


def boot_and_set_up(image, precompiled, viper):
    if image.name.startswith("circuitpython"):
        pico = boot_circuitpython(image=image)
        pico.run(SET_UP + SET_UP_CIRCUITPYTHON)
        return pico
    if viper:
        pico = boot(precompiled=precompiled, image=image)
    else:
        plain = library.precompiled(
            {name: text for name, text in library.sources().items() if "viper" not in name}, "armv6m"
        )
        pico = EmulatedPico({f"lib/{name}": contents for name, contents in plain.items()}, image=image)
    pico.run(SET_UP + SET_UP_MICROPYTHON)
    return pico


@pytest.fixture(scope="session")
def booted_picos():
    return {}


@pytest.fixture
def fresh_pico(booted_picos):
    """Gives a Pico at 125 MHz with nothing on its pins, by default with the reference MicroPython.

    Code on it keeps its buses in `bus` or `buses`, and passes whatever else needs `deinit()` through `keep()`. With
    `precompiled`, the reference image gets .mpy files. Other images compile the source, viper code included. With
    `viper=False`, any MicroPython image gets .mpy files without the viper modules.
    """

    def fresh(precompiled=True, *, image=None, viper=True):
        reference = images.find("micropython")
        image = image or reference
        key = image, precompiled and image == reference, viper
        # Take the Pico out of the cache, so that it is not reused if the clean-up fails.
        pico = booted_picos.pop(key, None) or boot_and_set_up(*key)
        pico.interrupt()
        was_reset = not pico.value("'to_release' in globals()")  # A soft reset erases what SET_UP defined.
        if not was_reset:
            pico.run(CLEAN_UP)
        if was_reset or not pico.value("heap_has_room()"):  # Compiling source for many tests fragments the heap.
            pico = boot_and_set_up(*key)
        booted_picos[key] = pico
        pico.rewire()
        pico.run_for(0.001)
        return pico

    return fresh
