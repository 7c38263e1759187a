"""The firmware lane on every image in its folder: each driver, each bus and Pixels, once."""

import pytest

from ledchips import status
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from tests_host.firmware.releases import EVERY_IMAGE
from tests_host.rigs import CLOCK, DATA, LATCH, SDO, attach_model, driver_arguments

pytestmark = pytest.mark.parametrize("image", EVERY_IMAGE)

# For each bus: its class, its arguments, and the paths that it may take on MicroPython and on CircuitPython.
BUSES = {
    "write-only": ("BitBang", f"{CLOCK}, {DATA}", ["viper"], ["bitbangio", "pins"]),
    "bitbang": ("BitBang", f"{CLOCK}, {DATA}, {LATCH}, {SDO}", ["viper"], ["pins"]),
    "spi": ("Spi", f"hardware_spi(), {LATCH}, readback=True", ["spi"], ["spi"]),
    "pio": ("Pio", f"{CLOCK}, {DATA}, {LATCH}, {SDO}", ["pio"], ["pio"]),
}


def start(pico, image, chip, kind):
    model = attach_model(pico.circuit, chip, 1)
    bus, arguments, *paths = BUSES[kind]
    count_or_addresses, keywords = driver_arguments(chip, 1)
    pico.run(f"""
from ledchips.bus.{bus.lower()} import {bus}
from ledchips.{chip.lower()} import {chip}
bus = {bus}({arguments})
leds = {chip}(bus, {count_or_addresses}, **{keywords})
""")
    assert pico.value("bus.path") in paths[image.name.startswith("circuitpython")]
    return model


def levels_after(pico, model, code):
    pico.run(f"{code}\nbus.wait()")
    pico.run_for(0.01)
    return model.levels()


@pytest.mark.parametrize(
    ("chip", "kind"), [("BD2808", "write-only"), ("BD18377", "spi"), ("BD18378", "bitbang"), ("STP1612PW05", "pio")]
)
def test_a_driver_lights_finds_a_fault_and_goes_dark(fresh_pico, image, chip, kind):
    pico = fresh_pico(image=image)
    model = start(pico, image, chip, kind)
    top = pico.value("leds.max_level")
    levels = [top - 1 - channel * 0x9E37 % top for channel in range(model.CHANNELS)]
    assert levels_after(pico, model, f"leds[:] = {levels}; leds.show()") == levels
    if kind != "write-only":
        model.inject("open", 0)
        pico.run_for(0.006)
        assert pico.value("leds.check() and (leds.faults(0) & 1, leds.faults(1))") == (status.OPEN, 0)
    assert set(levels_after(pico, model, "leds.deinit()")) == {0}
    assert pico.circuit.violations == []


def test_pixels_follow_gamma_and_a_budget(fresh_pico, image):
    pico = fresh_pico(image=image)
    model = start(pico, image, "STP1612PW05", "pio")
    colours = [(255, 0, 128), (64, 200, 32), (90, 160, 240)]
    pico.run("from ledchips.pixels import Pixels")
    levels = levels_after(pico, model, f"pixels = Pixels(leds, n=3); pixels[:] = {colours}")
    expected = [65535 * (part / 255) ** 2.2 for colour in colours for part in colour]
    assert levels == pytest.approx(expected + [0] * 7, rel=0.01)
    assert sum(output.mean_milliamps for output in model.outputs()) > 30
    levels_after(pico, model, f"pixels = Pixels(leds, n=3, max_milliamps=20); pixels[:] = {colours}")
    assert 15 < sum(output.mean_milliamps for output in model.outputs()) <= 20
    assert pico.circuit.violations == []


@pytest.mark.parametrize("pins", [(13, 12), (10, 15)], ids=["hardware", "bit-banged"])
def test_the_gamma_dac_changes_banks(fresh_pico, image, pins):
    pico = fresh_pico(image=image)
    model = BD81849Model(pico.circuit, *map(pico.circuit.wire, pins), sel=pico.circuit.wire(14))
    codes = list(range(100, 1000, 75))
    pico.run(f"""
from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c
dac = keep(BD81849(keep(open_i2c{pins}), sel=14))
dac.change({codes})
""")
    assert (model.bank, model.chips[0].banks[1], pico.value("dac.read(1)")) == (1, codes, codes)
    assert pico.circuit.violations == []
