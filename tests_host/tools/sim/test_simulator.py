"""The simulator as users' own tests see it."""

import asyncio
import socket
import subprocess
import sys
import textwrap
import time

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.runtime import clock
from ledchips_tools.sim.runtime.loader import format_traceback

_LEDS = """\
import time
import wiring
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES)
"""
_RUNTIMES = pytest.mark.parametrize("board", ["pico", "pico_circuitpython"])


@pytest.fixture
def write(tmp_path):
    def write(text, name="main.py", start=""):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(start + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@_RUNTIMES
def test_a_driver_made_in_the_test_finds_an_injected_fault(board):
    with Simulator(board) as sim:
        import wiring

        from ledchips import status
        from ledchips.bd18378 import BD18378
        from ledchips.bus.bitbang import BitBang

        bus = BitBang(wiring.BD18378_CLOCK, wiring.BD18378_DATA, wiring.BD18378_LATCH, wiring.BD18378_SDO)
        lamps = BD18378(bus, wiring.BD18378_COUNT, pwm=wiring.BD18378_PWM)
        lamps.fill(64)
        lamps.show()
        sim.sleep(0.02)
        assert (lamps.check(), sim.bd18378.levels()) == (0, [64] * 24)
        sim.inject("bd18378", "open", 17)
        sim.sleep(0.02)
        assert (lamps.check(), lamps.faults(17), sim.violations) == (status.OPEN, status.OPEN, [])


def test_the_pc_gets_its_modules_back(write):
    before = socket.socket, list(sys.meta_path)
    with Simulator("pico") as sim:
        sim.run(write("import asyncio, network"))
    assert (socket.socket, sys.meta_path) == before
    assert (sys.modules["time"], sys.modules["asyncio"]) == (time, asyncio)
    assert not {"wiring", "network", "machine"} & set(sys.modules)


def test_importing_the_package_is_light():
    code = "import sys, ledchips_tools.sim; print(sorted(m for m in sys.modules if m.startswith('ledchips')))"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert output == "['ledchips_tools', 'ledchips_tools.sim']\n"


def test_a_chip_that_is_not_wired():
    with pytest.raises(AttributeError, match=r"esp32c3\.py declares no BD81849"):
        _ = Simulator("esp32c3").bd81849


@pytest.mark.parametrize(("kbit", "a1", "a2", "offset"), [(2, 1, 1, 0x80), (4, 0, 1, 0x100)])
def test_the_eeprom_sits_where_the_bd81849_looks_for_it(write, kbit, a1, a2, offset):
    settings = {"SCL": 21, "SDA": 20, "AUTO_READ": True, "A1": a1, "A2": a2, "EEPROM_KBIT": kbit, "V_REFIN": 3.0}
    sim = Simulator(write("".join(f"BD81849_{key} = {value}\n" for key, value in settings.items()) + 'MCU = "rp2040"'))
    sim.eeprom.memory[offset : offset + 48] = b"\x01\xff" * 24
    sim.sleep(0.1)
    assert sim.bd81849.volts() == pytest.approx([6.0] * 12)


@_RUNTIMES
def test_a_script_runs_on_virtual_time(write, board):
    with Simulator(board) as sim:
        assert sim.run(write("time.sleep(3600)\nleds[7] = 200\nleds.show()", start=_LEDS)) is True
        assert sim.bd2808.levels() == [0] * 7 + [200] + [0] * 136
        assert sim.seconds == pytest.approx(3600, abs=1)


@pytest.mark.parametrize(
    "loop",
    [
        "while True:\n    time.sleep(0.03)",
        "while True:\n    pass",
        "while True:\n    leds.show()",
        "while True:\n    try:\n        time.sleep(1)\n    except Exception:\n        pass",
        "while True:\n    try:\n        time.sleep(1)\n    except:\n        leds.fill(0)\n        leds.show()",
        "while True:\n    try:\n        time.sleep(1)\n    finally:\n        continue",
        "try:\n    time.sleep(9)\nfinally:\n    leds.deinit()",
        "with leds:\n    time.sleep(9)",
        "import asyncio\nasync def idle():\n    with leds:\n        await asyncio.Event().wait()\nasyncio.run(idle())",
    ],
)
def test_seconds_end_any_loop_and_leave_the_chips_as_they_were(write, loop):
    with Simulator("pico") as sim:
        assert sim.run(write(f"leds.fill(9)\nleds.show()\n{loop}", start=_LEDS), seconds=0.1) is False
        assert (sim.seconds, sim.bd2808.levels(), sim.violations) == (0.1, [9] * 144, [])
    assert sim.bd2808.levels() == [9] * 144


def test_a_stop_does_not_take_away_a_pwm_clock(write):
    script = write("""
        import time, wiring
        from ledchips.bus.bitbang import BitBang
        from ledchips.stp1612pw05 import STP1612PW05
        bus = BitBang(wiring.STP1612PW05_CLOCK, wiring.STP1612PW05_DATA, wiring.STP1612PW05_LATCH)
        with bus, STP1612PW05(bus, wiring.STP1612PW05_COUNT, pwclk=wiring.STP1612PW05_PWCLK) as lamps:
            lamps.fill(32768)
            lamps.show()
            time.sleep(9)
    """)
    with Simulator("pico") as sim:
        assert not sim.run(script, seconds=1)
        assert [output.duty for output in sim.stp1612pw05.outputs()] == pytest.approx([0.5] * 48, abs=0.001)


def test_a_loop_that_is_slow_to_simulate_follows_the_wall_clock(write, monkeypatch, capsys):
    readings = iter(range(10**6))
    for name in ("process_time", "perf_counter"):
        monkeypatch.setattr(clock, name, lambda: next(readings))  # every pass seems to take seconds
    with Simulator("pico") as sim:
        assert not sim.run(write("while True:\n    print()"), seconds=10)
    assert 2 <= len(capsys.readouterr().out) <= 12


@_RUNTIMES
def test_a_second_run_restarts_the_controller(write, board):
    script = write("leds[0] = 5\nleds.show()\ntime.sleep(1)", start=_LEDS)
    with Simulator(board) as sim:
        assert [sim.run(script, seconds=0.5), sim.run(script), sim.run(script, seconds=5)] == [False, True, True]
        sim.sleep(10)
        assert (sim.bd2808.levels()[0], sim.violations) == (5, [])


def test_faults_come_and_go_on_time(write):
    with Simulator("pico") as sim:
        sim.inject("BD2808", "open", 3, at=1, until=3)
        sim.inject("BD2808", "open", 3, at=2, until=4)
        sim.inject("BD2808", "brownout", 1, at=2)
        sim.run(write("leds.fill(100)\nleds.show()\ntime.sleep(1)", start=_LEDS), seconds=0.5)
        seen = []
        for _ in range(5):
            outputs = sim.bd2808.outputs()
            seen.append([outputs[channel].mean_milliamps > 0 for channel in (3, 24)])
            sim.sleep(1)
    assert seen == [[True, True], [False, True], [False, False], [False, False], [True, False]]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("bd2808", "melted"), {}, "has no fault 'melted'"),
        (("bd2808", "open", 144), {"at": 5}, "from 0 to 143"),
        (("bd9", "open"), {}, "declares no BD9"),
        (("bd2808", "open"), {"at": -1}, "cannot start at -1 s"),
        (("bd2808", "open"), {"at": 2, "until": 2}, "must end after it starts"),
    ],
)
def test_a_bad_fault_is_refused_at_once(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        Simulator("pico").inject(*arguments, **options)


def test_modules_and_files_beside_the_script(write, capsys):
    import secrets

    write("SSID = 'home'", "secrets.py")
    write("def spin():\n    while True:\n        pass", "lib/effects.py")
    write("N = const(7)", "shapes/ring.py")
    write("42", "level.txt")
    write("raise SystemExit('the board keeps its own')", "time.py")
    script = write("""
        import time, secrets, effects, shapes.ring
        with open("level.txt") as file:
            print(__name__, secrets.SSID, shapes.ring.N, file.read())
        effects.spin()
    """)
    with Simulator("pico") as sim:
        assert not sim.run(script, seconds=0.01)
    assert capsys.readouterr().out == "__main__ home 7 42\n"
    assert sys.modules["secrets"] is secrets
    assert not {"effects", "shapes", "shapes.ring"} & set(sys.modules)


def test_an_error_shows_only_the_users_lines(write):
    helper = write("def paint(leds):\n    leds[999] = 1", "helper.py")
    script = write("import helper\nhelper.paint(leds)", start=_LEDS)
    with Simulator("pico") as sim, pytest.raises(IndexError) as caught:
        sim.run(script)
    lines = [line.strip() for line in format_traceback(caught.value).splitlines() if line.strip(" ~^")]
    assert lines == [
        "Traceback (most recent call last):",
        f'File "{script}", line 7, in <module>',
        "helper.paint(leds)",
        f'File "{helper}", line 2, in paint',
        "leds[999] = 1",
        "IndexError: channel must be 0..143, not 999",
    ]


def test_asyncio_runs_on_the_virtual_clock(write, capsys):
    script = write("""
        import time
        import uasyncio as asyncio
        flag = asyncio.ThreadSafeFlag()
        async def tick(name, millis):
            while True:
                await asyncio.sleep_ms(millis)
                print(name, round(time.ticks_ms() / 100))
        async def raise_flag():
            await asyncio.sleep(0.5)
            flag.set()
        async def main():
            await asyncio.gather(flag.wait(), raise_flag())
            try:
                await asyncio.wait_for_ms(flag.wait(), 300)
            except asyncio.TimeoutError:
                print("late", round(time.ticks_ms() / 100))
        asyncio.create_task(tick("tick", 300))
        asyncio.run(main())
        asyncio.get_event_loop().run_forever()
    """)
    with Simulator("pico") as sim:
        assert not sim.run(script, seconds=1)
    assert capsys.readouterr() == ("tick 3\ntick 6\nlate 8\ntick 9\n", "")


def test_a_task_that_fails_unseen_ends_the_run(write):
    script = write("""
        import asyncio
        async def fail(error):
            await asyncio.sleep(1)
            raise error
        async def main():
            try:
                await asyncio.create_task(fail(KeyError()))
            except KeyError:
                kept = asyncio.create_task(fail(ValueError("unseen")))
            await asyncio.sleep(60)
        asyncio.run(main())
    """)
    with Simulator("pico") as sim, pytest.raises(ValueError, match="unseen"):
        sim.run(script)
    assert sim.seconds == pytest.approx(2, abs=0.01)
