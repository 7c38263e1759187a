"""Files as the first release wrote and read them open whole, and mean the same."""

import re
import runpy

import pytest

from ledchips.bd81849 import BD81849
from ledchips.bd81849_eeprom import Eeprom
from ledchips.bus.i2c import open_i2c
from ledchips_tools.cli import main
from ledchips_tools.sim import Simulator
from ledchips_tools.wiring import load_wiring

WIRING = """\
FORMAT = 1
MCU = "rp2350"
RUNTIME = "micropython"
BD2808_CLOCK = 0
BD2808_DATA = 1
BD2808_SDO = 2
BD2808_OE = 3
BD2808_XERR = 4
BD2808_ADDRESSES = (5, 63, 0)
BD2808_R_ISET = 82_000
BD18377_CLOCK = 5
BD18377_DATA = 6
BD18377_LATCH = 7
BD18377_SDO = 8
BD18377_PWM = 9
BD18377_COUNT = 3
BD18377_R_EXT = 24_000
BD18378_CLOCK = 10
BD18378_DATA = 11
BD18378_LATCH = 12
BD18378_SDO = 13
BD18378_PWM = (14, 15)
BD18378_ERR = 16
BD18378_COUNT = 4
BD18378_R_EXT = 30_000
STP1612PW05_CLOCK = 17
STP1612PW05_DATA = 18
STP1612PW05_LATCH = 19
STP1612PW05_SDO = 22
STP1612PW05_PWCLK = 23
STP1612PW05_COUNT = 2
STP1612PW05_R_EXT = 47_000
BD81849_SCL = 21
BD81849_SDA = 20
BD81849_ADDRESS = 0x75
BD81849_SEL = 24
BD81849_EN = 25
BD81849_EN_AR = 26
BD81849_AUTO_READ = True
BD81849_A1 = 1
BD81849_A2 = 1
BD81849_V_REFIN = 3.5
BD81849_VCC = 16.5
BD81849_EEPROM_KBIT = 4
MY_OWN = "kept"
"""
CHIPS = {
    "BD2808": dict(clock=0, data=1, sdo=2, oe=3, xerr=4, addresses=(5, 63, 0), r_iset=82_000),
    "BD18377": dict(clock=5, data=6, latch=7, sdo=8, pwm=9, count=3, r_ext=24_000),
    "BD18378": dict(clock=10, data=11, latch=12, sdo=13, pwm=(14, 15), err=16, count=4, r_ext=30_000),
    "STP1612PW05": dict(clock=17, data=18, latch=19, sdo=22, pwclk=23, count=2, r_ext=47_000),
    "BD81849": dict(scl=21, sda=20, address=0x75, sel=24, en=25, en_ar=26, auto_read=True, a1=1, a2=1)
    | dict(v_refin=3.5, vcc=16.5, eeprom_kbit=4),
}
DEFAULTS = dict(addresses=(0,), count=1, address=0x74, auto_read=False, a1=0, a2=0, vcc=15.0)
REQUIRED = ("clock", "data", "latch", "scl", "sda")

BANKS = (
    [1023, 960, 801, 640, 513, 512, 511, 384, 256, 255, 1, 0],
    [1000, 900, 800, 700, 600, 500, 400, 300, 200, 100, 50, 25],
)
IMAGE = bytes.fromhex(
    "03FF 03C0 0321 0280 0201 0200 01FF 0180 0100 00FF 0001 0000"
    "03E8 0384 0320 02BC 0258 01F4 0190 012C 00C8 0064 0032 0019"
)
HEX = b"""\
:1000000003FF03C0032102800201020001FF0180FF
:10001000010000FF0001000003E80384032002BC8C
:10002000025801F40190012C00C80064003200194C
:00000001FF
"""
HEX_AT_0X180 = b"""\
:1001800003FF03C0032102800201020001FF01807E
:10019000010000FF0001000003E80384032002BC0B
:1001A000025801F40190012C00C8006400320019CB
:00000001FF
"""
MODULE = '''\
"""BD81849 codes for OUT0 to OUT11, with 3.5 V on REFIN."""

BANK_0 = (1023, 960, 801, 640, 513, 512, 511, 384, 256, 255, 1, 0)
BANK_1 = (1000, 900, 800, 700, 600, 500, 400, 300, 200, 100, 50, 25)
'''
HIGHEST_PLACE = ["--kbit", "4", "--a1", "1", "--a2", "1"]


@pytest.fixture
def stored(tmp_path):
    def store(name, contents):
        (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tmp_path / name

    return store


def released_settings(wiring):
    return {chip: {key: wiring.chips[chip][key] for key in settings} for chip, settings in CHIPS.items()}


def banks_of(module):
    names = runpy.run_path(str(module))
    return list(names["BANK_0"]), list(names["BANK_1"])


def volts(codes):
    return [(code + 1) * 3.5 / 256 for code in codes]


def test_a_wiring_file_with_every_setting(stored):
    wiring = load_wiring(stored("rig.py", WIRING))
    assert (wiring.mcu, wiring.runtime, released_settings(wiring)) == ("rp2350", "micropython", CHIPS)
    assert (sorted(wiring.pins().values()), wiring.pins()["BD18378_PWM1"]) == (list(range(27)), 15)
    assert wiring.source().startswith(WIRING)


def test_a_wiring_file_with_no_optional_setting(stored):
    lines = re.findall(rf"^(?:MCU|\w+_(?:{'|'.join(REQUIRED).upper()})) = .*\n", WIRING, re.MULTILINE)
    wiring = load_wiring(stored("rig.py", "".join(lines)))
    expected = {
        chip: {key: value if key in REQUIRED else DEFAULTS.get(key) for key, value in settings.items()}
        for chip, settings in CHIPS.items()
    }
    expected["BD18378"]["pwm"] = ()
    assert (wiring.runtime, released_settings(wiring)) == ("micropython", expected)
    imported = runpy.run_path(str(stored("wiring.py", wiring.source())))
    assert {chip: {key: imported[f"{chip}_{key.upper()}"] for key in CHIPS[chip]} for chip in CHIPS} == expected


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350", "esp32", "esp32s2", "esp32s3", "esp32c3", "esp32c6", "other"])
def test_a_wiring_file_with_pin_objects_and_arithmetic(stored, mcu):
    text = f"""\
import microcontroller
from micropython import const
FORMAT = 1
MCU = "{mcu}"
RUNTIME = "circuitpython"
ROWS = const(2)
BD2808_CLOCK = microcontroller.pin.GPIO2
BD2808_DATA = ROWS + 1
BD2808_ADDRESSES = range(2 * ROWS)
"""
    wiring = load_wiring(stored("rig.py", text))
    assert (wiring.mcu, wiring.runtime) == (mcu, "circuitpython")
    assert (wiring.pins(), wiring.chips["BD2808"]["addresses"]) == ({"BD2808_CLOCK": 2, "BD2808_DATA": 3}, (0, 1, 2, 3))


@pytest.mark.parametrize(
    ("name", "contents", "place"),
    [
        ("curves.hex", HEX, []),
        ("curves.hex", HEX_AT_0X180, HIGHEST_PLACE),
        ("curves.bin", IMAGE, []),
        ("curves.bin", b"\xff" * 0x80 + IMAGE, ["--a1", "1", "--a2", "1"]),
        ("curves.bin", b"\xff" * 0x180 + IMAGE, HIGHEST_PLACE),
    ],
    ids=["hex", "hex at 0x180", "binary", "binary at 0x80", "binary at 0x180"],
)
def test_an_image_file_is_read_and_written_as_it_was(stored, tmp_path, name, contents, place):
    module, written = tmp_path / "curves.py", tmp_path / f"new-{name}"
    gamma = ["gamma", "--v-refin", "3.5", *place]
    assert main([*gamma, "--read", str(stored(name, contents)), "--python", str(module)]) == 0
    assert banks_of(module) == BANKS
    lists = [str(stored(f"bank{n}.txt", "\n".join(map(str, volts(codes))))) for n, codes in enumerate(BANKS)]
    assert main([*gamma, "--volts", *lists, "--image", str(written)]) == 0
    assert written.read_bytes() == contents


def test_a_gamma_module_makes_the_image_that_the_chip_loads(stored):
    with Simulator(stored("rig.py", WIRING)) as sim:
        i2c = open_i2c(21, 20)
        dac = BD81849(i2c, 0x75, sel=24, en=25, en_ar=26)
        eeprom = Eeprom(i2c, 4, a1=1, a2=1)
        eeprom.write(*banks_of(stored("curves.py", MODULE)))
        assert (bytes(sim.eeprom.memory[0x180:0x1B0]), eeprom.read_image(), eeprom.read()) == (IMAGE, IMAGE, BANKS)
        dac.refresh()
        dac.select(1)
        assert (dac.read(0), dac.read(1)) == BANKS
        assert sim.bd81849.volts()[:6] == pytest.approx(volts(BANKS[1])[:6])
