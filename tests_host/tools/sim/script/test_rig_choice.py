"""Which rig a script gets, what is learnt of what it builds, and the notes on both."""

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.faults import FaultError
from ledchips_tools.sim.introspect.analysis import ScriptAnalysis

IMPORTS = (
    "import time; from ledchips.bus.bitbang import BitBang; from ledchips.bus.pio import Pio; "
    "from ledchips.bd2808 import BD2808; from ledchips.bd18377 import BD18377; from ledchips.bd18378 import BD18378; "
    "from ledchips.stp1612pw05 import STP1612PW05; from ledchips.pixels import Pixels\n"
)
OWN_PINS = IMPORTS + "leds = BD2808(BitBang(clock=10, data=11), addresses=(0, 1, 2))\n"
SHOW = "leds[1] = 50\nleds.show()\n"
WIRING = 'MCU = "rp2040"\nBD2808_CLOCK = 10\nBD2808_DATA = 11\n'


def test_the_constructors_describe_the_rig(run_script):
    sim = run_script(OWN_PINS + SHOW)
    assert (list(sim.models), sim.bd2808.levels(), sim.violations) == (["BD2808"], [0, 50] + [0] * 70, [])
    assert sim.notes() == [
        "The rig was taken from the script's constructors: 3 x BD2808 (clock 10, data 11); on an RP2040 with "
        "MicroPython."
    ]


def test_the_order_of_choice(save):
    def chosen(text, board=None):
        return Simulator.for_script(save(IMPORTS + text), board).rig.name

    save("from wiring import MCU", "lib/pins/__init__.py")
    assert [chosen(""), chosen("import wiring"), chosen("def f():\n import pins")] == ["main.py", "pico.py", "pico.py"]
    save(WIRING, "wiring.py")
    assert [chosen(""), chosen("import wiring", "esp32")] == ["wiring.py", "esp32.py"]


def test_one_simulator_goes_from_rig_to_rig(save):
    with Simulator() as sim:
        assert __import__("wiring").BD2808_CLOCK == 2
        sim.run(save(OWN_PINS + SHOW))
        first = sim.bd2808
        sim.run(save(OWN_PINS))
        assert sim.bd2808 is first
        sim.run(save(IMPORTS + "import wiring\nleds = BD18378(BitBang(10, 11, 13), 2)\n" + SHOW, "other.py"))
        assert (sim.rig.name, sim.bd18378.levels()[1], sim.violations) == ("pico.py", 50, [])


@pytest.mark.parametrize(
    ("text", "runtime", "mcu"),
    [
        ("BitBang(2, 3)", "micropython", "rp2040"),
        ("DATA = const(33)\nBitBang(clock=4, data=Pin(DATA))", "micropython", "esp32"),
        ("BitBang(47, 48)", "micropython", "esp32s3"),
        ("Pio(40, 41)", "micropython", "rp2350"),
        ('PINS = {"clock": 32, "n": 60}\nBitBang(PINS["clock"], 4)', "micropython", "esp32"),
        ('PINS = {"clock": 2, "n": 32}\nBitBang(PINS["clock"], 4)', "micropython", "rp2040"),
        ("KEYS = [4, 34]\n[Pin(n) for n in KEYS]", "micropython", "esp32"),
        ("class A:\n def f(self, a):\n  self.a = a\n  Pin(self.a)\nA().f(33)", "micropython", "esp32"),
        ("def f(clock, data=47): BitBang(clock, data)", "micropython", "esp32s3"),
        ("for n in 2, 3: Pin(n)\nfor n in 32, 64: time.sleep_ms(n)", "micropython", "rp2040"),
        ("for n in 2, 3: Pin(n)\nn = 32", "micropython", "rp2040"),
        ("A = B = 2\nA = B\nB = A\nPin(A)", "micropython", "rp2040"),
        ("SPI(2)", "micropython", "esp32"),
        ("I2C(0, scl=Pin(22), sda=Pin(21))", "micropython", "esp32"),
        ("SPI(0, sck=Pin(18), mosi=Pin(19))", "micropython", "rp2040"),
        ("ADC(Pin(7))", "micropython", "esp32s3"),
        ("ADC(0); Timer(-1); import neopixel", "micropython", "rp2040"),
        ("import board\nBitBang(board.GP2, board.GP3)", "circuitpython", "rp2040"),
        ("import board\nBitBang(board.IO2, board.IO3)", "circuitpython", "esp32s3"),
        ("import time\ntime.monotonic()", "circuitpython", "rp2040"),
        ("I2C(0, scl=Pin(1), sda=Pin(2))", "micropython", "esp32"),
        ("I2C(0, scl=Pin(3), sda=Pin(2))", "micropython", "esp32"),
        ("I2C(id=1, scl=Pin(3), sda=Pin(2)); I2C(0, scl=17, sda=16); SoftI2C(scl=1, sda=2)", "micropython", "rp2040"),
        ("I2C(scl=Pin(22), sda=Pin(21))", "micropython", "esp32"),
        ("SPI(1, sck=Pin(18), mosi=Pin(23))", "micropython", "esp32"),
        ("import board\ntry:\n import urandom\nexcept ImportError:\n pass", "circuitpython", "rp2040"),
        ("import machine\ntry:\n import board, esp32\nexcept ImportError:\n pass", "micropython", "rp2040"),
        ("try:\n import board\nexcept ImportError:\n pass", "circuitpython", "rp2040"),
        ("gc.collect()", "micropython", "esp32"),
        ("import gc\ngc.collect()", "micropython", "rp2040"),
        ("import espnow, network", "micropython", "esp32"),
        ("this is not Python", "micropython", "rp2040"),
    ],
)
def test_the_board_is_told_from_the_source(save, text, runtime, mcu):
    analysis = ScriptAnalysis(save(text))
    assert (analysis.runtime, analysis.mcu) == (runtime, mcu)


def test_two_strips_and_a_shared_bus(run_script):
    keys = []
    text = """
from machine import SPI
from ledchips.bus.spi import Spi
spi = SPI(0)
chains = BD18377(Spi(spi, 17, shared=True)), BD18378(Spi(spi, 20, shared=True))
for level, leds in enumerate((BD2808(BitBang(0, 1)), BD2808(BitBang(2, 3), iter([5, 9])), *chains), 1):
    leds[0] = level
    leds.show()
"""
    sim = run_script(IMPORTS + text, prepare=lambda sim: sim.on_chip(keys.append))
    levels = {key: model.levels()[0] for key, model in sim.models.items()}
    assert levels == {"BD2808": 1, "BD2808_2": 2, "BD18377": 3, "BD18378": 4}
    assert keys[-4:] == list(sim.models)


def test_a_driver_that_is_built_anew_replaces_its_chips(run_script):
    text = "bus = BitBang(2, 3, 4, 5)\nBD18378(bus).deinit()\nleds = BD18378(bus, 3)\n" + SHOW + "print(leds.check())"
    sim = run_script(IMPORTS + text)
    assert (list(sim.models), sim.bd18378.count, sim.lines, sim.violations) == (["BD18378"], 3, ["0"], [])


@pytest.mark.parametrize("runtime", ["machine", "board"])
def test_a_gamma_chip_and_its_eeprom(run_script, runtime):
    sim = run_script(f"""
        import {runtime}
        from ledchips.bd81849 import BD81849
        from ledchips.bd81849_eeprom import Eeprom
        from ledchips.bus.i2c import open_i2c
        i2c = open_i2c(5, 4)
        dac = BD81849(i2c, 0x75, v_refin=3.0)
        dac.write([511] * 12)
        Eeprom(i2c, 4, a2=1).write_image(bytes(48))
    """)
    assert sim.bd81849.volts() == pytest.approx([6.0] * 12)
    assert (sim.eeprom.memory[0x100:0x131], sim.violations) == (bytes(48) + b"\xff", [])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("BD2808(BitBang(2, 3), (64,))", "address must be 0..63"),
        ("BD2808(BitBang(2, 3), 5)", "addresses must be a sequence"),
        ("BD2808(BitBang(2, 99))", "no pin 99"),
        ("BD2808(BitBang(2, 3), colour=1)", "unexpected keyword"),
        ("BD18377(BitBang(2, 3))", "latch"),
        ("BD18377(BitBang(2, 3, 4), 0)", "count must be"),
    ],
)
def test_a_bad_argument_gets_the_drivers_own_words(run_script, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run_script(IMPORTS + call)


def test_a_fault_waits_for_its_chip(run_script):
    text = IMPORTS + "leds = BD2808(BitBang(10, 11), range(9))\nleds.fill(9)\nleds.show()"
    sim = run_script(text, prepare=lambda sim: sim.inject("bd2808", "open", 200))
    assert [channel for channel, output in enumerate(sim.bd2808.outputs()) if not output.mean_milliamps] == [200]
    with pytest.raises(FaultError, match="from 0 to 71, not 200"):
        run_script(
            f"try:\n    exec({OWN_PINS!r})\nexcept Exception:\n    pass",
            prepare=lambda sim: sim.inject("bd2808", "open", 200),
        )
    with pytest.raises(FaultError, match="from 0 to 143, not 200"), Simulator() as unused:
        unused.inject("bd2808", "open", 200)


def test_strips_are_in_the_models_channels(save, run_script):
    save(WIRING + "BD2808_ADDRESSES = (7, 3)", "wiring.py")
    text = "leds = BD2808(BitBang(10, 11), (3, 4))\nPixels(leds)\nPixels(leds, order='GRBW', start=20, n=2)"
    assert run_script(IMPORTS + text).strips == [("BD2808", 20, 2, "GRBW", (44, 45, 46, 47, None, None, None, None))]


def test_adafruits_frame_buffer_is_a_matrix(run_script):
    text = "import board\nfrom adafruit_pixel_framebuf import PixelFramebuffer\nPixelFramebuffer(Pixels(leds), 3, 2)"
    assert run_script(OWN_PINS + text).matrices[0][1:] == (3, 2, (0, 1, 2, 5, 4, 3))


def test_a_script_is_told_where_it_disagrees(save, run_script):
    save(WIRING.replace("10", "12"), "wiring.py")
    assert run_script(OWN_PINS + SHOW + "BD18377(BitBang(2, 3, 4))").notes() == [
        "main.py:2 gives the BD2808 clock=10, but wiring.py:2 has BD2808_CLOCK = 12.",
        "main.py:2 gives the BD2808 addresses=(0, 1, 2), but wiring.py leaves BD2808_ADDRESSES at (0,).",
        "main.py:5 constructs a BD18377, which wiring.py does not declare.",
        "Nothing lit: the script and wiring.py disagree on the clock.",
    ]


@pytest.mark.parametrize(
    ("text", "board", "reason"),
    [
        (OWN_PINS + "leds[0] = 9", None, "never calls show()"),
        (OWN_PINS + "leds.show()\nleds[0] = 9", None, "no show() came after"),
        (OWN_PINS + "leds[0] = 9\ntime.sleep(5)\nleds.show()", None, "the time ran out before show()"),
        (OWN_PINS + "Pixels(leds, auto_write=False).fill(255)", None, "auto_write=False"),
        (OWN_PINS + "Pixels(leds, brightness=0).fill(255)", None, "brightness is 0"),
        (OWN_PINS + "Pixels(leds, auto_write=False).fill(255)\nleds.show()", None, "or only the driver's"),
        (OWN_PINS + "import machine\nmachine.Pin(11, machine.Pin.IN)\n" + SHOW, None, "took the BD2808's data pin"),
        (OWN_PINS + "with leds:\n leds.fill(9)\n leds.show()", None, "turned it off at once"),
        (OWN_PINS + "leds.show()", None, "ended without showing a level above 0"),
        (
            OWN_PINS + "import machine\nwhile not machine.Pin(5).value(): time.sleep(0.1)",
            None,
            "GPIO5, which was never",
        ),
        (IMPORTS + "time.sleep(5)", None, "before a driver was constructed"),
        (IMPORTS + "leds = BD2808(BitBang(2, 3), (9,))\n" + SHOW, "pico", "disagree on the addresses"),
        (IMPORTS + "leds = BD2808(BitBang(2, 3), oe=4)\nleds.output_enable(False)\n" + SHOW, None, "OE is low"),
        (IMPORTS + "leds = STP1612PW05(BitBang(2, 3, 4))\n" + SHOW, None, "needs a clock on PWCLK"),
        (IMPORTS + "leds = STP1612PW05(BitBang(6, 7, 8), 3)\n" + SHOW, "pico", "has STP1612PW05_PWCLK = 28, but"),
        (IMPORTS + "leds = BD18378(BitBang(10, 11, 13), 2)\n" + SHOW, "pico", "was not given pwm="),
        (IMPORTS + "leds = BD18377(BitBang(2, 3, 4), pwm=5)\nleds.dim(0)\n" + SHOW, None, "as after dim(0)"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_the_reason_for_darkness(run_script, text, board, reason):
    last = run_script(text, 1, board).notes()[-1]
    assert last.startswith("Nothing lit: ")
    assert reason in last


@pytest.mark.parametrize(
    ("bus", "then", "is_cut_off"),
    [
        ("Pio(26, 3)", "Pin(26, Pin.OUT)", True),
        ("Spi(SPI(1, sck=26))", "Pin(26, Pin.OUT)", True),
        ("BitBang(26, 3)", "ADC(26)", True),
        ("BitBang(26, 3)", "PWM(Pin(26), freq=100, duty_u16=9)", True),
        ("BitBang(26, 3)", "Pin(26, Pin.OUT)", False),
        ("Pio(26, 3)", "bus.deinit(); Pin(26, Pin.IN)", False),
        ("Pio(26, 3)", "BD2808(Pio(Pin(26, Pin.OUT), 3))", False),
    ],
)
def test_a_pin_that_is_taken_from_its_bus_is_named(run_script, bus, then, is_cut_off):
    imports = IMPORTS + "from machine import *; from ledchips.bus.spi import Spi\n"
    note = "main.py:4 sets GPIO26 up for another job, which on a board cuts off the BD2808's clock."
    assert (note in run_script(f"{imports}bus = {bus}; leds = BD2808(bus)\n{then}").notes()) == is_cut_off


@pytest.mark.parametrize(("block", "pins"), [(1, "clock 14, data 13"), (2, "clock 18, data 23")])
def test_an_esp32s_spi_has_default_pins(run_script, block, pins):
    imports = "from ledchips.bd2808 import BD2808; from ledchips.bus.spi import Spi; from machine import *; Timer(0)\n"
    sim = run_script(f"{imports}leds = BD2808(Spi(SPI({block})))\n{SHOW}")
    assert (sim.bd2808.levels()[1], pins in sim.notes()[0]) == (50, True)


def test_a_missing_pin_mentions_that_the_board_was_guessed(run_script):
    with pytest.raises(ValueError, match=r"no pin 32 \(the board was taken to be an RP2040; a wiring.py can"):
        run_script(IMPORTS + "BitBang(30 + 2, 4)")


def test_a_flash_counts_as_light(run_script):
    assert len(run_script(OWN_PINS + "time.sleep(1)\n" + SHOW + "time.sleep(0.01)\nleds.deinit()").notes()) == 1


def test_an_edited_script_replaces_the_chips_that_are_in_its_way(save):
    with Simulator() as sim:
        for line in ("BD2808(BitBang(2, 3), (0, 1))", "BD2808(BitBang(4, 5))", "BD18377(BitBang(5, 6, 7))"):
            sim.run(save(f"{IMPORTS}leds = {line}\n{SHOW}"))
            (model,) = sim.models.values()
            assert (model.NAME in sim.models, model.levels()[1], sim.violations) == (True, 50, [])


def test_an_eeprom_that_comes_first_keeps_what_is_written_to_it(run_script):
    sim = run_script("""
        from machine import I2C
        from ledchips.bd81849 import BD81849
        from ledchips.bd81849_eeprom import Eeprom
        i2c = I2C(0)
        Eeprom(i2c, a1=1).write([5] * 12, [6] * 12)
        print(BD81849(i2c, 0x75, auto_read=True, en_ar=6).read()[0], i2c.scan())
    """)
    assert (sim.lines, sim.violations) == (["5 [80, 117]"], [])


@pytest.mark.parametrize(
    ("text", "early"),
    [
        ("Pixels(leds, brightness=0).fill(255)", ["Nothing has lit so far: the Pixels' brightness is 0."]),
        ("leds[0] = 1\ntime.sleep(5)\nleds.show()", []),
    ],
)
def test_during_a_run_only_lasting_reasons_for_darkness_are_given(run_script, text, early):
    seen = []
    run_script(f"{OWN_PINS}{text}\ntime.sleep(9)", 3, prepare=lambda sim: sim.at(2, lambda: seen.extend(sim.notes())))
    assert seen[1:] == early
