"""The same programs on real firmware and in the simulator must print the same."""

import math
import random
import textwrap

import pytest

from ledchips_tools.compatibility.collect import probe
from ledchips_tools.compatibility.firmware import Firmware
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.firmware.pico import EmulatedPico
from ledchips_tools.sim.runtime.stdlib.builtin_types import missing_attributes
from tests_host.lanes import needs_firmware

ATTEMPT = """
def attempt(*calls):
    for call in calls:
        try:
            print(call())
        except OSError as error:
            print("OSError", error.errno)
        except Exception as error:
            print(type(error).__name__, error)
"""
MICROPYTHON = {
    "timer": """
        import time
        from machine import Timer
        seen, start = [], time.ticks_ms()
        def note(timer):
            seen.append((time.ticks_diff(time.ticks_ms(), start) // 60, timer is slow))
            if len(seen) == 1:
                time.sleep_ms(50)  # the next two wait their turn
        slow = Timer(period=20, callback=note)
        Timer(mode=Timer.ONE_SHOT, freq=1 / 0.09, callback=note)
        time.sleep_ms(110)
        slow.deinit()
        time.sleep_ms(30)
        print(seen, slow, Timer())
        attempt(lambda: Timer(0), lambda: Timer(period=1.5), lambda: time.sleep_ms(1.5))
    """,
    "schedule": """
        import machine, micropython, time
        seen = []
        def flood(_):
            attempt(*[lambda n=n: micropython.schedule(seen.append, n) for n in range(9)])
            seen.append("handlers do not nest")
        micropython.schedule(flood, None)
        for _ in range(20):
            time.sleep_ms(1)
        print(seen)
    """,
    "irq": """
        import machine, time
        from machine import Pin
        pin, seen = Pin(14, Pin.OUT, value=0), []
        def note(source):
            seen.append((source is pin, source.value(), source.irq().flags()))
        def pulse():
            for level in (1, 0):
                pin(level)
                time.sleep_ms(2)
        for trigger in (Pin.IRQ_RISING, Pin.IRQ_FALLING, Pin.IRQ_RISING | Pin.IRQ_FALLING):
            print(pin.irq(note, trigger).trigger())
            pulse()
        pin.irq(note, Pin.IRQ_RISING, hard=False)
        state = machine.disable_irq()
        for level in (1, 0, 1, 0):
            pin(level)
        held = len(seen)
        machine.enable_irq(state)
        time.sleep_ms(2)
        pin.irq(None)
        pulse()
        print(held, seen)
    """,
    "date": """
        import time
        from machine import RTC
        RTC().datetime((2024, 2, 28, 0, 23, 59, 58, 0))
        print(RTC().datetime(), time.localtime(), time.time(), time.gmtime(0), time.localtime(10**9))
        print(time.mktime((2024, 14, 35, 25, 61, 61, 0, 0)), time.mktime((2024, 2, 29, 1, 2, 3, 0, 0, 0)))
        attempt(lambda: time.mktime((1, 2, 3)), lambda: time.localtime(1.5), lambda: RTC().datetime((2024, 2, 28)))
    """,
    "inputs": """
        from machine import ADC, Pin
        print(ADC(26).read_u16(), ADC(0).read_u16(), [Pin(gpio, Pin.IN, Pin.PULL_UP).value() for gpio in (11, 12)])
    """,
    "refusals": """
        import machine, os, sys
        from machine import ADC, PWM, WDT, Pin, Signal
        attempt(lambda: ADC(5), lambda: ADC(Pin(0)), lambda: WDT(timeout=9000), lambda: WDT(1), lambda: Pin(30))
        print(hasattr(ADC(26), "read"), machine.reset_cause(), sys.platform, sys.implementation.name, os.uname()[0])
        pwm, lamp = PWM(Pin(13), freq=1000, duty_ns=250_000), Signal(12, Pin.OUT, invert=True)
        lamp.on()
        print(pwm.duty_u16(), pwm.duty_ns(), lamp.value(), Pin(12).value())
        pwm.deinit()
    """,
    "pwm slices": """
        from machine import PWM
        a, b = PWM(12), PWM(13)
        print(a.duty_u16(), a.freq(2000), b.freq(), a.duty_u16(16384), b.duty_ns(100_000))
        b.freq(1000)
        print(a.freq(), a.duty_u16(), a.duty_ns() // 1000, b.duty_ns() // 1000)
        attempt(lambda: a.freq(5), lambda: PWM(12, duty=5), lambda: a.duty_u16(0.5))
        a.deinit()
    """,
    "text and bytes": """
        def f(a: Unknown, b: int | None = None) -> Unknown:
            c: Unknown = a
            return c
        data = bytearray(b"GET /on")
        print(f(b"a") + "b", b"a" + f("b"), b"%s %d %s" % ("a", 1, b"c"), "/on" in data, "x" not in data, "a" in ["a"])
        print(bytes(memoryview("\\u00e9")), isinstance(memoryview(data), memoryview), isinstance(data, memoryview))
    """,
    "numbers that do not fit": """
        from array import array
        for buffer in (bytearray(2), memoryview(bytearray(2)), array("b", [0, 0]), array("H", [0, 0])):
            for value in (256, -1, 200, 70_000, 1 << 40):
                buffer[0], buffer[-1] = value, 100
                buffer[-1] += value
                print(list(buffer))
    """,
    "viper": """
        import micropython
        @micropython.viper
        def double(a: int) -> int:
            return a + a
        @micropython.viper
        def first(text: ptr8) -> uint:
            return uint(text[0] - 98)
        attempt(*[lambda a=a: double(a) for a in (True, 2**32 + 5, 2**30, 1.5, None)], lambda: first("a"))
    """,
    "files": """
        import os
        os.mkdir("/d")
        os.chdir("d")
        with open("a", "w") as file:
            print(file.write(b"ab"), file.write("\\u00e9\\r\\n"))
        os.rename("a", "/../d/b")
        print(os.getcwd(), os.listdir(), os.stat("b")[:7], list(os.ilistdir("/d")), open("../d/b", "rb").read())
        os.chdir("/")
        attempt(lambda: open("d/a"), lambda: open("d"), lambda: os.mkdir("d"), lambda: os.stat("x"))
        os.remove("d/b")
        os.remove("d")
        print("d" in os.listdir())
    """,
    "framebuf": """
        import framebuf
        from array import array
        for kind in range(7):
            data = bytearray(2 * 13 * 10)
            canvas = framebuf.FrameBuffer(data, 11, 10, kind, 13)
            canvas.line(-2, 9, 12, 1, 0x1235)
            canvas.ellipse(5, 5, 4, 3, 2, kind & 1, 11)
            canvas.poly(1, 1, array("h", (0, 0, 8, 3, 2, 7)), 3, ~kind & 1)
            canvas.scroll(1, -2)
            canvas.blit(framebuf.FrameBuffer(bytearray(b"Za"), 8, 2, framebuf.MONO_HLSB), 6, 8, 0)
            print(bytes(data).hex())
    """,
}
CIRCUITPYTHON = """
    import analogio, board, keypad, rainbowio, rtc, sys, time
    print([rainbowio.colorwheel(at) for at in (0, 1, 84, 85, 86.5, 169, 170, 254, 255, 255.5, 256, 1000)])
    rtc.RTC().datetime = time.struct_time((2024, 2, 28, 23, 59, 50, 0, -1, -1))
    now = time.localtime()
    print(tuple(now)[:5], tuple(now)[6:], now.tm_year, time.time() // 60, tuple(time.localtime(10**9)))
    print(time.mktime((2024, 2, 29, 1, 2, 3, 0, 0, -1)), sys.platform, sys.implementation.name)
    attempt(lambda: analogio.AnalogIn(board.GP14))
    with analogio.AnalogIn(board.A0) as knob:
        print(round(knob.reference_voltage, 1), knob.value)
    with keypad.Keys((board.GP13, board.GP11), value_when_pressed=False) as keys:
        time.sleep(0.05)
        print(keys.events.get(), keys.reset(), len(keys.events), keys.events.get())
        print(keys.key_count, keys.events.get(), len(keys.events), bool(keys.events), keys.events.overflowed)
    event = keypad.Event(1, False)
    print(event, event.released, event == keypad.Event(1, False), event == keypad.Event())
    attempt(lambda: keypad.Keys((board.GP13,), value_when_pressed=False, max_events=0))
    import alarm, rotaryio
    attempt(lambda: rotaryio.IncrementalEncoder(board.GP5, board.GP7), alarm.time.TimeAlarm)
    attempt(lambda: alarm.time.TimeAlarm(monotonic_time=0), lambda: len(alarm.sleep_memory), lambda: alarm.wake_alarm)
    print(b"a" + "b", "a" in b"abc")
"""
SETTINGS = (
    b'\xef\xbb\xbfA = "hidden"\r\n  B = 0x1F # c\r\nC="a#\\"\\u00e9\\q\\n" # d\n'
    b"D = 'x'\nE = 0.5\nF = true\nG = -1_0\n"
    b'H = "a" b\nI = "open\nJ = 1\nJ = 2\n"K" = 1\nL = 010\nM =\n'
    b'N = "\\u12"\nO = """x"""\nP = "\xe9"\nQ = +0b11\n[t]\nR = 1\n'
)
READ_SETTINGS = """
import os
for key in "ABCDEFGHIJKLMNOPQR":
    try:
        print(key, repr(os.getenv(key)))
    except ValueError:
        print(key, "refused")
"""


def compare(pico, board, program, tmp_path, capsys):
    text = ATTEMPT + textwrap.dedent(program)
    (tmp_path / "main.py").write_text(text)
    pico.mcu.adc.channel_values[0] = round(0.3 * 4095)
    pico.circuit.wire(11).drive("a finger", 0)
    with Simulator(board) as sim:
        sim.analog(26, 0.3)
        sim.hold(11)
        sim.run(tmp_path / "main.py")
    assert capsys.readouterr().out.splitlines() == pico.run(f"exec({text!r}, {{}})", 30).splitlines()


def assert_facts_cover(pico, runtime):
    """The checker must know all that the board has, and what it lacks in ``random``, ``math``, strings and buffers."""
    board, firmware = probe(pico), Firmware(runtime, "rp2040")
    assert board.modules <= firmware.modules
    for module, names in board.names.items():
        assert [name for name in names if firmware.lacks(module, name)] == [], module
    for module in (random, math):
        known = {name for name in dir(module) if name[0] != "_" and not firmware.lacks(module.__name__, name)}
        assert known == board.names[module.__name__]
    for sample in ("''", "b''", "bytearray()", "memoryview(b'')"):
        kind = type(eval(sample))
        names = [name for name in dir(kind) if name[0] != "_"]
        missing = pico.value(f"[name for name in {names} if not hasattr({sample}, name)]")
        assert set(missing) == missing_attributes(runtime, kind), kind


@needs_firmware("micropython")
@pytest.mark.xdist_group("led drivers")
@pytest.mark.parametrize("name", MICROPYTHON)
def test_micropython(fresh_pico, name, tmp_path, capsys):
    compare(fresh_pico(), "pico", MICROPYTHON[name], tmp_path, capsys)


@needs_firmware("micropython")
@pytest.mark.slow
def test_the_checkers_facts_for_micropython():
    assert_facts_cover(EmulatedPico({}), "micropython")


@needs_firmware("circuitpython")
@pytest.mark.slow
def test_circuitpython(tmp_path, capsys):
    """One boot serves all three comparisons, as it takes long."""
    pico = EmulatedPico({"settings.toml": SETTINGS}, "circuitpython")
    (tmp_path / "settings.toml").write_bytes(SETTINGS)
    for program in (READ_SETTINGS, CIRCUITPYTHON):
        compare(pico, "pico_circuitpython", program, tmp_path, capsys)
    assert_facts_cover(pico, "circuitpython")
