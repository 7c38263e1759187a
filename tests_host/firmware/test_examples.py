"""The firmware lane: the demo, unchanged, and the gamma DAC."""

import pytest

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.pico import boot
from ledchips_tools.sim.rig import attach
from ledchips_tools.wiring import load_wiring
from tests_host.firmware.releases import OLDEST_REFERENCE_AND_NEWEST
from tests_host.lanes import needs_firmware

pytestmark = needs_firmware()

DEMO = EXAMPLES / "bd2808_rainbow.py"


def pictures(circuit, model):
    """Return a list that gathers each new picture."""
    seen = [model.levels()]
    model.chips[0].broadcasts = 0

    def look(_):
        if model.chips[0].broadcasts and seen[-1] != (levels := model.levels()):
            seen.append(levels)
            model.chips[0].broadcasts = 0

    circuit.wire(load_wiring("pico").chips["BD2808"]["clock"]).watch(lambda level: level or look(level))
    return seen


@pytest.mark.parametrize("image", OLDEST_REFERENCE_AND_NEWEST)
def test_the_demo_shows_the_same_pictures_through_viper_as_in_the_simulator(image):
    wiring = load_wiring("pico")
    with Simulator(wiring) as sim:
        expected = pictures(sim.circuit, sim.bd2808)
        sim.run(DEMO, seconds=0.2)
    pico = boot({"wiring.py": wiring.source().encode()}, precompiled=image == images.find("micropython"), image=image)
    seen = pictures(pico.circuit, attach(pico.circuit, wiring)["BD2808"])
    pico.start(DEMO.read_text())
    pico.run_until(lambda: len(seen) > 3, "three frames")
    pico.interrupt()
    assert pico.value("bus.path") == "viper"
    assert pico.circuit.violations == []
    for ours, theirs in zip(seen[:4], expected, strict=False):  # the board's floats are single precision
        assert max(abs(a - b) for a, b in zip(ours, theirs, strict=True)) <= 1
    assert len(expected) > 3 and max(seen[1]) > 100


def test_the_gamma_dac_on_hardware_i2c_under_heap_lock():
    pico = boot()
    model = BD81849Model(pico.circuit, pico.circuit.wire(5), pico.circuit.wire(4), sel=pico.circuit.wire(6))
    pico.run("""
import micropython
from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c
i2c = open_i2c(5, 4)
dac, day, back = BD81849(i2c, sel=6), list(range(100, 1000, 75)), [0] * 12
def locked():
    micropython.heap_lock()
    dac.write(day, 1)
    dac.read_into(back, 1)
    dac.select(1)
    micropython.heap_unlock()
def refused():
    try:
        dac.change([5] * 12)
    except OSError as error:
        return type(error).__name__
locked()
""")
    day = list(range(100, 1000, 75))
    assert pico.value("(type(i2c).__name__, back)") == ("I2C", day)
    for byte in range(29):
        model.refuse_byte(byte)
        assert (pico.value("refused()"), model.bank, model.chips[0].banks[1]) == ("NoReplyError", 1, day), byte
    assert (pico.value("refused()"), model.bank, model.chips[0].banks[0]) == (None, 0, [5] * 12)
    assert pico.circuit.violations == []
