"""PWM slices, and the peripherals that stand still while the board sleeps."""

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.circuit import Wave

TWO_PINS = "from machine import PWM, Pin\na, b = PWM(14, 1000, duty_u16=13107), PWM({}, 2000, duty_u16=26214)\n"
FRAME_ON_PIO = """
import machine
from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
bus = Pio(2, 3)
leds = BD2808(bus, range(32))
leds.fill(9)
leds.show()
"""


def waves(save, text, board="pico"):
    with Simulator(board) as sim:
        sim.run(save(text))
        return [sim.circuit.wire(gpio).wave for gpio in (14, 15)]


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        ("", [Wave(2000, 0.2), Wave(2000, 0.4)]),
        ("b.deinit()", [None, None]),
        ("b.deinit(); Pin(15, Pin.OUT); a.duty_u16(13107)", [Wave(2000, 0.2), None]),
        ("Pin(15, Pin.OUT); b.duty_u16(100)", [Wave(2000, 0.2), None]),
    ],
)
def test_two_pins_of_an_rp2_share_a_slice(save, then, expected):
    assert waves(save, TWO_PINS.format(15) + then) == expected


@pytest.mark.parametrize(("board", "other"), [("pico", 13), ("esp32", 15)])
def test_another_counter_is_left_alone(save, board, other):
    assert waves(save, TWO_PINS.format(other) + "b.deinit()", board)[0] == Wave(1000, 0.2)


def test_an_rp2_gives_no_wave_without_a_frequency(save):
    assert waves(save, "from machine import PWM\nPWM(14).duty_u16(9999)") == [None, None]


@pytest.mark.parametrize(("sleep", "stops"), [("machine.lightsleep(100)", True), ("time.sleep_ms(100)", False)])
def test_pwm_stands_still_in_light_sleep(save, sleep, stops):
    seen = []
    with Simulator("pico") as sim:
        for seconds in (0.05, 0.15):
            sim.at(seconds, lambda: seen.append(sim.circuit.wire(14).wave))
        sim.run(save(f"import machine, time\nmachine.PWM(14, 1000, duty_u16=13107)\n{sleep}\ntime.sleep(0.1)"))
    assert seen == [None if stops else Wave(1000, 0.2), Wave(1000, 0.2)]


@pytest.mark.parametrize("pin_level", [False, True])
@pytest.mark.parametrize(
    ("then", "arrived_while_asleep", "arrived_in_the_end"),
    [
        ("machine.lightsleep(500)", False, True),
        ("bus.wait(); machine.lightsleep(500)", True, True),
        ("machine.deepsleep()", False, False),
    ],
)
def test_sleep_holds_up_a_frame_on_pio(save, pin_level, then, arrived_while_asleep, arrived_in_the_end):
    arrived = []
    with Simulator(pin_level=pin_level) as sim:
        sim.at(0.3, lambda: arrived.append(all(sim.bd2808.levels())))
        sim.run(save(FRAME_ON_PIO + then), 1)
        arrived.append(all(sim.bd2808.levels()))
    assert arrived == [arrived_while_asleep, arrived_in_the_end]


def test_a_handler_can_send_a_frame_during_light_sleep(run_script):
    handler = "lambda _: (leds.fill(7), leds.show(), bus.wait(), print('sent'))"
    sim = run_script(f"{FRAME_ON_PIO}machine.Timer(mode=0, period=50, callback={handler})\nmachine.lightsleep(200)")
    assert (sim.lines, set(sim.bd2808.levels())) == (["sent"], {7})
