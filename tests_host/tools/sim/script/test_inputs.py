"""Buttons, knobs, handlers, resets and time, in the cases that cannot be compared with the emulated Pico."""

import itertools
import threading

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.runtime import clock

WATCH = """
import time
from machine import Pin
pin = Pin(15, Pin.IN, {pull})
for _ in range(3):
    print(pin.value())
    time.sleep(1)
"""


@pytest.mark.parametrize("board", [None, "pico"])  # on pico, GPIO15 has the pull-up of a chip that is not used
@pytest.mark.parametrize(("pull", "levels"), [("Pin.PULL_UP", "101"), ("Pin.PULL_DOWN", "010"), ("None", "010")])
def test_pressed_is_the_opposite_of_the_pull(run_script, board, pull, levels):
    sim = run_script(WATCH.format(pull=pull), board=board, prepare=lambda sim: sim.press(15, 0.95))
    assert "".join(sim.lines) == levels


def test_a_button_that_is_held_from_the_start(run_script):
    sim = run_script(WATCH.format(pull="Pin.PULL_UP"), prepare=lambda sim: sim.hold(15))
    assert (sim.lines, sim.buttons) == (["0"] * 3, {15: True})


def test_outputs_and_the_chips_pins_are_no_buttons(run_script):
    sim = run_script("""
        import wiring
        from machine import Pin
        from ledchips.bd18378 import BD18378
        from ledchips.bus.bitbang import BitBang
        error, lamp = Pin(15, Pin.IN, Pin.PULL_DOWN), Pin(25, Pin.OUT)
        lamps = BD18378(BitBang(10, 11, 13, 12), 2, err=error)
        lamps.check(), lamp.value()
        print(error.value())
    """)
    assert (sim.buttons, sim.lines) == ({}, ["1"])


def test_inputs_that_came_to_nothing_are_pointed_out(run_script):
    def prepare(sim):
        sim.press(15, 0.5)
        sim.press(16, 0.5)
        sim.analog(26, 1)

    assert run_script(WATCH.format(pull="Pin.PULL_UP"), board="pico", prepare=prepare).notes() == [
        "The script has a button on GPIO15, but pico.py:34 has BD18378_ERR = 15.",
        "GPIO16 was pressed, but the script does not read it as a button; it reads GPIO15.",
        "GPIO26 was given a voltage, but the script does not read it as a knob.",
        "The script did not look at GPIO15 during the press at 0.50 s: hold it longer.",
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sim: sim.press(30), "has no GPIO30"),
        (lambda sim: sim.press("GP2"), "a GPIO number"),
        (lambda sim: sim.press(2, 2, 1), "must end after it starts"),
        (lambda sim: sim.release(2, -1), "cannot come at -1 s"),
        (lambda sim: sim.analog(26, 1.5), "from 0 to 1"),
        (lambda sim: sim.analog(26, float("nan")), "from 0 to 1"),
        (lambda sim: sim.every(0, print), "above 0"),
    ],
)
def test_bad_inputs_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(Simulator("pico"))


def test_another_thread_presses_through_post(run_script):
    def prepare(sim):
        sim.every(0.04, lambda: None)
        thread = threading.Thread(target=sim.post, args=[lambda: sim.hold(15)])
        sim.at(0.5, lambda: (thread.start(), thread.join()))

    assert run_script(WATCH.format(pull="Pin.PULL_UP"), prepare=prepare).lines == ["1", "0", "0"]


def test_a_script_cannot_catch_the_tests_failure(run_script):
    with pytest.raises(ZeroDivisionError):
        text = "import time\ntry:\n    time.sleep(2)\nexcept Exception:\n    pass"
        run_script(text, prepare=lambda sim: sim.at(1, lambda: 1 / 0))


def test_a_handlers_error_is_printed_and_fails_the_run_at_its_end(run_script, capsys):
    text = "import machine, time\nmachine.Timer(period=400, callback=lambda _: 1 / 0)\ntime.sleep(1)\nprint('went on')"
    with pytest.raises(ZeroDivisionError):
        run_script(text)
    out = capsys.readouterr().out
    assert (out.count("ZeroDivisionError"), out.endswith("went on\n"), "ledchips_tools" in out) == (2, True, False)


def test_handlers_go_on_while_the_test_sleeps(save, capsys):
    with Simulator() as sim:
        assert sim.run(save("from machine import Pin\nPin(3, Pin.IN).irq(lambda pin: print(pin.value()))"))
        for _ in range(2):
            sim.press(3)
            sim.sleep(0.5)
        assert (capsys.readouterr().out.split(), sim.seconds) == (["1", "0"] * 2, pytest.approx(1, abs=1e-4))


def test_a_flood_of_interrupts_does_not_outlast_the_run(run_script):
    text = "import micropython\ndef again(_):\n    micropython.schedule(again, 0)\nagain(0)\nwhile True:\n    pass"
    assert run_script(text, 0.05).seconds == 0.05


@pytest.mark.parametrize(
    ("board", "ending", "second_start", "note"),
    [
        ("pico", "machine.reset()", "3 0 2021", "The board reset itself."),
        ("pico", "machine.soft_reset()", "1 1 2030", "The board did a soft reset."),
        ("pico", "machine.WDT(timeout=100); time.sleep(9)", "3 0 2021", "The board was reset by its watchdog."),
        ("esp32", "machine.reset()", "2 0 2000", "The board reset itself."),
        ("esp32", "machine.deepsleep(200)", "4 0 2030", None),
    ],
)
def test_a_reset_runs_the_script_again(run_script, board, ending, second_start, note):
    text = f"""
        import machine, time
        print(machine.reset_cause(), time.ticks_ms() // 1000, time.localtime()[0])
        machine.RTC().datetime((2030, 1, 1, 0, 0, 0, 0, 0))
        try:
            time.sleep(1)
            {ending}
        finally:
            print("a reset runs no finally")
    """
    sim = run_script(text, 2, board)
    assert (sim.lines[1:], sim.notes(), sim.finished) == ([second_start], [note] if note else [], False)
    assert sim.seconds == pytest.approx(2)


def test_a_restart_lets_go_of_the_pins(save):
    levels = []
    with Simulator("pico") as sim:
        for setting in ("Pin(0, Pin.OUT, value=0)", "Pin(0, Pin.OUT, value=1)", "PWM(0, 1000, duty_u16=9)", ""):
            sim.run(save(f"from machine import PWM, Pin\n{setting}"))
            levels.append((sim.circuit.wire(0).level, sim.circuit.wire(0).wave is not None))
    assert levels == [(0, False), (1, False), (1, True), (1, False)]


def test_a_full_key_queue_overflows(run_script):
    text = """
        import board, keypad, time
        keys = keypad.Keys([board.GP5], value_when_pressed=True, max_events=3)
        time.sleep(1)
        print(keys.events.overflowed, [keys.events.get() for _ in range(4)][1:])
    """
    sim = run_script(text, prepare=lambda sim: (sim.press(5, 0.1), sim.press(5, 0.5)))
    assert sim.lines == ["True [<Event: key_number 0 released>, <Event: key_number 0 pressed>, None]"]


@pytest.mark.parametrize("ending", ["time.sleep(60)", "while True: pass"])
def test_a_slow_pc_does_not_use_up_the_scripts_time(run_script, monkeypatch, ending):
    text = f"""
        import time
        from ledchips.bd2808 import BD2808
        from ledchips.bus.pio import Pio
        leds = BD2808(Pio(2, 3))
        while True:
            for channel in range(3):
                leds[channel] += 1
            leds.show()
            if leds[0] == 5:
                break
        print(time.ticks_us())
        {ending}
    """
    quick = run_script(text, 0.2).lines
    readings = itertools.count()
    for name in ("process_time", "perf_counter"):
        monkeypatch.setattr(clock, name, lambda: next(readings))
    slow = run_script(text, 0.2)
    assert (slow.lines, slow.bd2808.levels()[:4]) == (quick, [5, 5, 5, 0])


def test_a_loop_that_never_sleeps_is_slowed_to_a_boards_pace(run_script):
    passes = len(run_script("import machine\nwhile True:\n    print(machine.Pin(1).value())", 1).lines)
    assert passes == pytest.approx(0.1 / 7e-6 + 0.9 / 140e-6, rel=0.01)


def test_a_button_may_be_on_the_miso_pin_of_an_spi(run_script):
    text = WATCH.format(pull="Pin.PULL_UP").replace("15", "16").replace("for _", "__import__('machine').SPI(0)\nfor _")
    assert run_script("import ledchips" + text, prepare=lambda sim: sim.press(16, 0.95)).lines == ["1", "0", "1"]


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (
            "from ledchips.bd2808 import BD2808\nfrom ledchips.bus.pio import Pio\nleds = BD2808(Pio(2, 3))\n"
            "def send(level):\n    leds.fill(level)\n    leds.show()\n",
            lambda sim: sim.bd2808.levels()[:24],
        ),
        (
            "from ledchips.bd81849 import BD81849\nfrom ledchips.bus.i2c import open_i2c\n"
            "dac = BD81849(open_i2c(21, 20))\nsend = lambda code: dac.write([code] * 12)\n",
            lambda sim: sim.bd81849.chips[0].banks[0],
        ),
    ],
    ids=["pio", "i2c"],
)
def test_a_run_that_is_cut_off_in_a_transfer_leaves_the_next_a_free_bus(save, text, result):
    with Simulator("pico") as sim:
        sim.run(save(f"import time\n{text}time.sleep_us(50_000 - time.ticks_us())\nsend(1)\ntime.sleep(1)"), 0.05003)
        assert set(result(sim)) == {0}
        sim.run(save(text + "send(6)"))
        sim.sleep(0.01)
        assert set(result(sim)) == {6}
