"""Each mip package, run from nothing but the files that it lists."""

import json
import subprocess
import sys

import pytest

from ledchips_tools import dist, library
from ledchips_tools.resources import LIBRARY
from tests_host.lanes import BOARD_STAND_INS, micropython_command
from tests_host.tools.deploy.folders import OWN_PINS

ROOT = LIBRARY.parents[1]
CHIP = """
import wiring as w
from ledchips import errors, status
from ledchips.bus.{bus_module} import {bus}
from ledchips.{module} import {chip}
pin = lambda name: getattr(w, "{chip}_" + name, None)
leds = {chip}({bus}(pin("CLOCK"), pin("DATA"), pin("LATCH"), pin("SDO")), {arguments})
leds[1:3] = 0, leds.max_level
leds.show()
leds.check()
"""
ARGUMENTS = {
    "bd2808": "w.BD2808_ADDRESSES",
    "bd18377": "2",
    "bd18378": "2",
    "stp1612pw05": "3, pwclk=w.STP1612PW05_PWCLK",
}
PIXELS = "from ledchips.pixels import Pixels\nleds.fill(0)\npixels = Pixels(leds, auto_write=False)\n"
DAC = """
import wiring as w
from ledchips.bd81849 import BD81849
from ledchips.bus.i2c import open_i2c
i2c = open_i2c(w.BD81849_SCL, w.BD81849_SDA)
"""
SPI = """
from machine import SPI, Pin
from ledchips.bd2808 import BD2808
from ledchips.bus.spi import Spi
leds = BD2808(Spi(SPI(0, sck=Pin(2), mosi=Pin(3), miso=Pin(4))))
leds[2] = 255
leds.show()
"""
SELF_TEST = """
import wiring
from ledchips import selftest
class rig:
    locals().update({name: value for name, value in vars(wiring).items() if name.startswith("BD18378")})
assert selftest.run(rig)
"""
# In a process of its own, in which the library is found nowhere else.
RUNNER = """
import json, sys, ledchips
from ledchips_tools.sim import Simulator
whole = ledchips.__path__[0]
def use(path):
    for name in [name for name in sys.modules if name.startswith("ledchips.")]:
        del sys.modules[name]
        vars(ledchips).pop(name.split(".")[1], None)
    ledchips.__path__[:] = [path]
for folder, check in json.load(sys.stdin):
    use(whole)
    with Simulator(folder + "/wiring.py") as sim:
        use(folder + "/packages/ledchips")
        sim.run(folder + "/main.py")
        sim.sleep(0.1)
        assert eval(check), folder
        assert all(folder in module.__file__ for name, module in sys.modules.items() if name.startswith("ledchips."))
"""


def lights(chip, bus="BitBang"):
    return CHIP.format(chip=chip.upper(), module=chip, bus=bus, bus_module=bus.lower(), arguments=ARGUMENTS[chip])


def only_channel_2(chip):
    return f"[n for n, level in enumerate(sim.{chip}.levels()) if level] == [2]"


def cases():
    """Yield the packages to install, a script, and what must hold afterwards."""
    for chip in ARGUMENTS:
        yield chip, lights(chip), only_channel_2(chip)
    blue = lights("bd2808") + PIXELS
    shown = "\npixels.show()", only_channel_2("bd2808")
    yield "bd2808 pio", lights("bd2808", "Pio"), only_channel_2("bd2808")
    yield "bd2808 spi", SPI, only_channel_2("bd2808")
    yield "bd2808 pixels", blue + "pixels[0] = 0, 0, 255" + shown[0], shown[1]
    matrix = "from ledchips.matrix import Matrix\nMatrix(pixels, 8, 6).pixel(0, 0, 0x0000FF)"
    yield "bd2808 pixels matrix", blue + matrix + shown[0], shown[1]
    net = "from ledchips.net import artnet, ddp, listener, sacn\n"
    net += "ddp.Ddp(pixels).feed(b'\\x41\\0\\x0b\\x01\\0\\0\\0\\0\\0\\x03\\0\\0\\xff')"
    yield "bd2808 pixels net", blue + net + shown[0], shown[1]
    yield "bd81849", DAC + "dac = BD81849(i2c, 0x74, sel=22)\ndac.change([512] * 12)", "min(sim.bd81849.volts()) > 1"
    eeprom = "from ledchips.bd81849_eeprom import Eeprom\nassert len(Eeprom(i2c).read()) == 2"
    yield "bd81849 bd81849_eeprom", DAC + eeprom, "not sim.violations"
    yield "bd18378 selftest", SELF_TEST, "not sim.violations"


def install(package, folder):
    path = ROOT / dist.MIP / f"{package}.json"
    for name, url in json.loads(path.read_bytes())["urls"]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes((path.parent / url).read_bytes())


def test_each_package_does_its_job_with_no_file_of_the_others(tmp_path):
    wiring = (ROOT / "boards/pico.py").read_text(encoding="utf-8").replace("KBIT = None", "KBIT = 2")
    runs = []
    for packages, script, check in cases():
        folder = tmp_path / packages
        for package in packages.split():
            install(package, folder / "packages")
        (folder / "main.py").write_text(script)
        (folder / "wiring.py").write_text(wiring, encoding="utf-8")
        runs.append((str(folder), check))
    command = [sys.executable, "-B", "-c", RUNNER]
    result = subprocess.run(command, input=json.dumps(runs), capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr


def on_micropython(folder, code):
    search = f"import sys; sys.path[:] = [{str(folder)!r}, {str(BOARD_STAND_INS)!r}, '.frozen']\n"
    result = subprocess.run([micropython_command(), "-c", search + code], capture_output=True, text=True, timeout=60)
    return result.returncode, result.stdout + result.stderr


@pytest.mark.parametrize("package", dist.packages())
def test_micropython_imports_all_that_a_package_offers(tmp_path, package):
    install(package, tmp_path)
    imports = "; ".join(f"import {module}" for module in library.public_modules(dist.packages()[package]))
    assert on_micropython(tmp_path, imports) == (0, "")


def test_the_effects_package_draws(tmp_path):
    """The simulator would take the loops that are CircuitPython's, which mip does not bring."""
    for package in ("bd2808", "pixels", "effects"):
        install(package, tmp_path)
    draw = "from ledchips import effects\npixels[1] = 0, 0, 200\neffects.scroll(pixels, -1)\neffects.fade(pixels, 128)"
    assert on_micropython(tmp_path, f"{OWN_PINS}{PIXELS}{draw}\nprint(pixels[0])") == (0, "(0, 0, 100)\n")


def test_no_package_brings_a_driver_that_is_not_its_own():
    brought = {part: library.chips_among(files) for part, files in dist.packages().items()}
    own = {chip: {chip} for chip in library.CHIPS} | {"bd81849_eeprom": {"bd81849"}}
    assert {part: chips for part, chips in brought.items() if chips} == own


def test_the_packages_together_are_the_whole_library():
    assert set().union(*dist.packages().values()) == set(library.for_runtime("micropython"))
