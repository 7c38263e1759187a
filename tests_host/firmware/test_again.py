"""The firmware lane: a constructor line runs again, as it does at the REPL, with or without deinit() in between."""

import pytest

from ledchips import status
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from tests_host.firmware.releases import REFERENCES
from tests_host.rigs import CLOCK, DATA, LATCH, SDO, attach_model, driver_arguments

pytestmark = [pytest.mark.parametrize("image", REFERENCES), pytest.mark.slow]

IMPORTS = """
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
"""
PINS = f"{CLOCK}, {DATA}, {LATCH}, {SDO}"
# What follows each of a constructor line's three runs. So the second follows a deinit(), and the third does not.
AFTER_EACH_RUN = ("device.deinit()", "pass", "pass")


def run_again(pico, line, use):
    """Run the constructor `line` and then `use`, three times. Yield each run's number once the chips have settled."""
    for turn, afterwards in enumerate(AFTER_EACH_RUN, 1):
        pico.run(f"turn = {turn}\ndevice = keep({line})\n{use}")
        pico.run_for(0.01)
        yield turn
        pico.run(afterwards)
    assert pico.circuit.violations == []


@pytest.mark.parametrize("bus", [f"BitBang({CLOCK}, {DATA})", f"Pio({CLOCK}, {DATA})"], ids=["BitBang", "Pio"])
def test_pixels_with_their_driver_and_bus(fresh_pico, image, bus):
    pico = fresh_pico(image=image)
    model = attach_model(pico.circuit, "BD2808", 1)
    pico.run(IMPORTS + "from ledchips.bd2808 import BD2808\nfrom ledchips.pixels import Pixels")
    for turn in run_again(pico, f"Pixels(BD2808(keep({bus}), (1,)), n=4)", "device[turn] = 0xFF0000"):
        assert [channel for channel, level in enumerate(model.levels()) if level] == [3 * turn]


@pytest.mark.parametrize(
    ("chip", "bus"),
    [
        ("BD18377", f"Spi(spi, {LATCH})"),
        ("BD18378", f"BitBang({CLOCK}, {DATA}, {LATCH})"),
        ("STP1612PW05", f"Pio({PINS})"),
    ],
    ids=["BD18377", "BD18378", "STP1612PW05"],
)
def test_a_driver_with_its_pwm_pins_and_its_bus(fresh_pico, image, chip, bus):
    pico = fresh_pico(image=image)
    model = attach_model(pico.circuit, chip, 1)
    count, keywords = driver_arguments(chip, 1)
    pico.run(IMPORTS + f"from ledchips.{chip.lower()} import {chip}\n" + "spi = hardware_spi()" * ("spi" in bus))
    for turn in run_again(pico, f"{chip}(keep({bus}), {count}, **{keywords})", "device[turn] = 60; device.show()"):
        assert [channel for channel, output in enumerate(model.outputs()) if output.mean_milliamps] == [turn]


def test_a_bus_by_itself(fresh_pico, image):
    pico = fresh_pico(image=image)
    model = attach_model(pico.circuit, "STP1612PW05", 1)
    pico.run(IMPORTS + "from ledchips.stp1612pw05 import STP1612PW05")
    count, keywords = driver_arguments("STP1612PW05", 1)
    use = f"leds = keep(STP1612PW05(device, {count}, **{keywords})); leds.fill(turn); leds.show()"
    for turn in run_again(pico, f"Pio({PINS})", use):
        assert set(model.levels()) == {turn}
    model.inject("open", 0)
    pico.run("leds.fill(leds.max_level); leds.show()")
    pico.run_for(0.01)
    assert pico.value("leds.check()") & status.OPEN


def test_the_gamma_dac_with_its_i2c(fresh_pico, image):
    pico = fresh_pico(image=image)
    model = BD81849Model(pico.circuit, *map(pico.circuit.wire, (13, 12)), sel=pico.circuit.wire(14))
    pico.run("from ledchips.bd81849 import BD81849\nfrom ledchips.bus.i2c import open_i2c")
    for turn in run_again(pico, "BD81849(keep(open_i2c(13, 12)), sel=14)", "device.change([500 + turn] * 12)"):
        assert model.chips[0].banks[model.bank] == [500 + turn] * 12
