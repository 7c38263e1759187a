"""``ledchips sim`` and ``ledchips demo``."""

import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from ledchips_tools.cli import main
from ledchips_tools.resources import BOARDS
from ledchips_tools.sim.rig import MODELS
from ledchips_tools.sim.views import recorder

_LIT = """\
import time
import wiring
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(wiring.BD2808_CLOCK, wiring.BD2808_DATA), wiring.BD2808_ADDRESSES)
leds[0] = leds[4] = 254
leds.show()
"""
_FOREVER = _LIT + "while True:\n    time.sleep(1)\n"


@pytest.fixture
def sim(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def sim(text, *options):
        Path("main.py").write_bytes(text if isinstance(text, bytes) else text.encode())
        return main(["sim", "main.py", *options]), *capsys.readouterr()

    return sim


def test_without_a_terminal_an_endless_script_gives_a_short_report(sim):
    report = "6 x BD2808: 48 RGB LEDs, 36 mA, 2 lit\nStopped after 10.00 s of virtual time, with no violations.\n"
    assert sim(_FOREVER) == (0, report + "That is the limit without a terminal; --seconds changes it.\n", "")


def test_a_flood_of_prints_is_cut_and_stays_text(sim):
    status, out, _ = sim(_LIT + "for n in range(5000):\n    print('[red]:smile:', n)")
    assert (status, len(out.splitlines())) == (0, 33)
    assert "[red]:smile: 14\n... 4970 lines left out ...\n[red]:smile: 4985\n" in out


def test_all_three_files(sim):
    files = ["--gif", "a.gif", "--png", "a.png", "--vcd", "a.vcd"]
    status, out, _ = sim(_LIT + "time.sleep(0.2)\nleds.deinit()\ntime.sleep(0.1)", *files)
    assert (status, out.splitlines()[-3:]) == (0, ["Wrote a.gif", "Wrote a.png", "Wrote a.vcd"])
    with Image.open("a.png") as picture, Image.open("a.gif") as film:
        assert picture.size == (2 * film.width, 2 * film.height)
        assert film.height < 400  # one panel: the other four chips were not used
        assert film.n_frames > 1
        assert picture.crop((0, 200, 400, 300)).getextrema()[0][1] == 255  # from before the lights went out
    assert re.search(r"\$var wire 1 \S+ BD2808_CLOCK \$end", Path("a.vcd").read_text())


def test_a_long_run_keeps_only_the_end_of_its_film(sim, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_GIF_SECONDS", 0.2)
    assert sim(_FOREVER, "--seconds", "30", "--gif", "a.gif")[1].endswith("Wrote a.gif: the last 20 s\n")
    with Image.open("a.gif") as film:
        assert film.n_frames <= 5


@pytest.mark.parametrize(
    ("fault", "line"),
    [
        ("open:4@2", "18 mA, 1 lit, channel 4: open LED"),
        ("BD2808:open:4@2s", "18 mA, 1 lit, channel 4: open LED"),
        ("open", "18 mA, 1 lit, channel 0: open LED"),
        ("open:4@1-2.5", "36 mA, 2 lit"),
        ("brownout:0@1", "0 mA, 0 lit"),
        ("brownout:1@1-4", "36 mA, 2 lit, chip 1: brown-out"),
    ],
)
def test_a_fault(sim, fault, line):
    status, out, _ = sim(_FOREVER, "--seconds", "3", "--fault", fault)
    assert (status, out.splitlines()[0]) == (0, f"6 x BD2808: 48 RGB LEDs, {line}")


def test_a_fault_that_did_nothing_is_pointed_out(sim):
    out = sim(_LIT, "--fault", "open:1@5", "--fault", "bd18378:open:1")[1]
    assert "--fault open:1@5 never started.\n--fault bd18378:open:1 is on the BD18378, which the script did not" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--fault open@", "write [CHIP:]FAULT[:NUMBER][@START[-END]]"),
        ("--fault open:1", "say which chip, as in BD2808:open:1"),
        ("--fault melted", "has only open, "),
        ("--fault bd2808:open:144", "from 0 to 143, not 144"),
        ("--fault bd2808:open:1@3-2", "must end after it starts"),
        ("--fault bd2808:open:1@3 --seconds 2", "the run ends at 2 s, before it starts"),
        ("--fault bd81849:hot --board esp32c3", "esp32c3.py declares no BD81849"),
        ("--seconds 0", "--seconds must be above 0"),
        ("--seconds nan", "--seconds must be above 0"),
        ("--board picow", "there is no board 'picow'"),
        ("--listen everywhere", "--listen takes an IPv4 address"),
        ("--press 0", "write PIN@START[-END], such as 15@1"),
        ("--press 0@2-1", "--press 0@2-1: "),
        ("--press 99@1", "--press 99@1: "),
        ("--press 0@12", "the run ends at 10 s, before it starts"),
        ("--analog 27", "write PIN=VALUE[@START]"),
        ("--analog 27=0,5", "write PIN=VALUE[@START]"),
        ("--analog 27=2", "--analog 27=2: "),
        ("--web-at 70000", "--web-at takes a port, an IPv4 address of this PC or both"),
        ("--web-at desk:80", "--web-at takes a port"),
        ("--web-at :", "--web-at takes a port"),
        ("--png missing/a.png", "the folder missing does not exist"),
        ("--png main.py", "would overwrite an input"),
        ("--png other.py", "names a Python file"),
        ("--png a --gif a", "would overwrite the file of --gif"),
    ],
)
def test_bad_options_are_refused_before_the_run(sim, options, message):
    status, out, err = sim("print('ran')", *options.split())
    assert (status, out, os.listdir()) == (2, "", ["main.py"])
    assert message in err


def test_presses_and_turns_happen_at_their_times(sim):
    text = """
from machine import ADC, Pin
button, knob = Pin(0, Pin.IN, Pin.PULL_UP), ADC(27)
for _ in range(6):
    time.sleep(0.5)
    print(button.value(), round(knob.read_u16() / 65535, 2))
"""
    options = "--press 0@0.95 --press GP0@1.9-2.7s --analog 27=0.25 --analog 27=75%@1.8"
    lines = sim(_LIT + text, *options.split())[1].splitlines()
    assert lines[:6] == ["1 0.25", "0 0.25", "1 0.25", "0 0.75", "0 0.75", "1 0.75"]


_OWN_PINS = """
import time
from ledchips.bd18378 import BD18378
from ledchips.bus.bitbang import BitBang
time.sleep(0.2)
lamps = BD18378(BitBang(0, 1, 2), 3)
lamps.fill(64)
lamps.show()
time.sleep(0.1)
"""


def test_chips_that_the_script_brings_up_late_are_in_every_file(sim):
    status, out, _ = sim(_OWN_PINS, "--fault", "open:35", "--vcd", "a.vcd", "--gif", "a.gif")
    assert (status, "3 x BD18378: 36 LEDs, " in out, "35 lit, channel 35: open LED" in out) == (0, True, True)
    assert re.findall(r"wire 1 \S+ BD18378_(\w+)", Path("a.vcd").read_text()) == ["CLOCK", "DATA", "LATCH"]
    with Image.open("a.gif") as film:
        assert film.n_frames > 2


def test_a_fault_that_the_scripts_own_chips_turn_out_to_lack(sim):
    status, _, err = sim(_OWN_PINS, "--fault", "open:36")
    assert (status, err) == (2, "ledchips: --fault open:36: open takes a BD18378 channel from 0 to 35, not 36\n")


def test_prints_cannot_steer_the_terminal(sim):
    assert sim(r"print('a\x1bcb\x9b2J\x1b[31mc\ud800')")[1].startswith("a?cb?2Jc?\n")


def test_the_wiring_file_beside_the_script_is_the_default(sim):
    Path("wiring.py").write_text('MCU = "esp32"\nBD2808_CLOCK = 4\nBD2808_DATA = 5\nNAME = "mine"', encoding="utf-16")
    assert sim(_LIT + "print(wiring.NAME)")[1].startswith("mine\nBD2808: 8 RGB LEDs, 36 mA, 2 lit\n")


def test_an_error_in_the_users_own_part_of_a_wiring_file(sim):
    Path("wiring.py").write_text('MCU = "esp32"\nBD2808_CLOCK = 4\nBD2808_DATA = 5\nSPEED = FAST')
    status, _, err = sim(_LIT)
    assert (status, re.findall(r'File "(.*)", line (\d+)', err)) == (1, [("wiring.py", "4")])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_error_shows_the_users_line_and_the_picture_is_still_written(sim, encoding):
    status, out, err = sim((_LIT + "leds[0] = 300\n").replace("\n", "\r\n").encode(encoding), "--png", "a.png")
    assert (status, re.findall(r'File "(.*)", line (\d+)', err)) == (1, [("main.py", "8")])
    assert "leds[0] = 300\n" in err
    assert err.endswith("ValueError: level must be 0..255, not 300\n")
    assert out.endswith("Wrote a.png\n")


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("x = 1\nif x\n", 1, 'File "main.py", line 2\n    if x\n'),
        ("import sys\nsys.exit(3)", 1, "The script called sys.exit(3)."),
        ("import sys\nsys.exit()", 0, "No chip was used"),
        ("def f():\n    f()\nf()", 1, "RecursionError"),
    ],
)
def test_other_endings(sim, text, status, words):
    result, out, err = sim(text, "--png", "a.png")
    assert (result, os.listdir()) == (status, ["main.py"])
    assert words in out + err
    assert "ledchips_tools" not in err


def test_violations_are_summed_up_and_fail_the_run(sim):
    text = "from machine import SPI, Pin\nSPI(0, 30_000_000, sck=Pin(2), mosi=Pin(3)).write(b'U' * 500)"
    status, out, err = sim(text)
    assert status == 1
    assert int(re.search(r"with (\d+) datasheet violations", out)[1]) > 4000
    assert re.search(r"BD2808: clock high time is \d+ ns, below 50 ns \(and 3999 like it\)", err)
    assert len(err.splitlines()) <= 8


def test_ctrl_c_still_writes_the_files(sim):
    stubborn = f"import signal\nsignal.raise_signal({signal.SIGINT:d})\nwhile True:\n try: time.sleep(1)\n except: pass"
    handler = signal.getsignal(signal.SIGINT)  # A shell's background job starts with it ignored.
    status, out, _ = sim(_LIT + stubborn, "--seconds", "inf", "--png", "a.png")
    assert (status, out.splitlines()[-1]) == (130, "Wrote a.png")
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_closed_pipe_still_writes_the_files(tmp_path):
    (tmp_path / "main.py").write_text(_LIT + "print('on')")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ledchips_tools", "sim", "main.py", "--png", "a.png"]
    result = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr, (tmp_path / "a.png").is_file()) == (0, b"", True)


def test_the_demo_in_a_terminal():
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm-256color", "NO_COLOR": "", "COLUMNS": "80", "LINES": "24"}
    command = [sys.executable, "-m", "ledchips_tools", "demo", "--seconds", "0.3"]
    with subprocess.Popen(command, stdout=theirs, env=environment) as process, open(ours, "rb", 0) as screen:
        os.close(theirs)
        text = b""
        while b"violations." not in text:
            text += screen.read(65536)
    assert process.returncode == 0
    frames = text.decode().split("bd2808_rainbow.py")[1:]
    assert len(frames) > 2
    assert frames[-1].count("▄▄") == 48
    assert "\x1b[?25h" in frames[-1]  # the cursor is back


@pytest.mark.parametrize(
    ("board", "line", "words"),
    [
        ("pico", "from machine import I2S", "ImportError: the simulator has no machine.I2S"),
        ("pico", "import machine; machine.UART(0)", "AttributeError: the simulator has no machine.UART"),
        ("pico", "import gc; gc.no_such_thing()", "the simulator has no gc.no_such_thing"),
        ("pico", "import board", "board is CircuitPython's, but pico.py is for MicroPython: try --board pico_circ"),
        ("esp32", "import rp2", "the simulator has no rp2 for the esp32"),
        ("esp32", "import wiring; wiring.BD18377_CLOCK", "uses the BD18377, which esp32.py does not declare"),
        ("pico_circuitpython", "import machine", "machine is MicroPython's"),
        ("pico_circuitpython", "import pulseio", "the simulator has no pulseio"),
        ("pico_circuitpython", "import board; board.LED, board.IO2", "the simulator has no board.IO2"),
        ("pico", "import no_such_thing", "No module named 'no_such_thing'"),
    ],
)
def test_what_the_board_lacks_is_named(sim, board, line, words):
    status, _, err = sim(line, "--board", board)
    assert (status, words in err, "ledchips_tools" in err) == (1, True, False), err


@pytest.mark.parametrize(("options", "subtitle"), [((), "simulated"), (("--board", "pico"), "simulated with pico.py")])
def test_the_header_names_the_wiring_file(sim, monkeypatch, options, subtitle):
    titles = []
    monkeypatch.setattr("ledchips_tools.sim.views.images.png", lambda _frame, *both: titles.append(both) or b"")
    script = "from ledchips.bd2808 import BD2808\nfrom ledchips.bus.bitbang import BitBang\nBD2808(BitBang(2, 3))"
    sim(script, "--png", "a.png", *options)
    assert [both[1] for both in titles] == [subtitle]


def test_a_users_module_may_have_the_name_of_hardware_that_is_not_simulated(sim):
    Path("keypad.py").write_text("KEYS = 12")
    assert sim("import keypad, ustruct; print(keypad.KEYS, ustruct.calcsize('H'))")[1].startswith("12 2\n")


def test_the_calendar_follows_the_virtual_clock(sim):
    text = (
        "import time\na = time.localtime()\ntime.sleep(120)\nprint((time.localtime()[4] - a[4]) % 60, time.time() % 1)"
    )
    assert sim(text, "--seconds", "200")[1].startswith(("2 0\n", "3 0\n"))


def test_the_last_levels_of_an_stp1612pw05_get_to_show(sim):
    text = """
from ledchips.bus.bitbang import BitBang
from ledchips.stp1612pw05 import STP1612PW05
leds = STP1612PW05(BitBang(6, 7, 8), 3, pwclk=28)
leds[0] = 65535
leds.show()
"""
    assert "20 mA, 1 lit" in sim(text)[1]


def test_a_picture_is_not_written_under_another_formats_name(sim):
    status, _, err = sim(_LIT, "--png", "a.jpg")
    assert (status, "writes PNG, not .jpg" in err, Path("a.jpg").exists()) == (2, True, False)


def test_the_demo_suits_the_rig(tmp_path, capsys):
    rig = tmp_path / "rig.py"
    rig.write_text(
        'MCU = "esp32"\nBD18378_CLOCK = 18\nBD18378_DATA = 23\nBD18378_LATCH = 5\nBD18378_SDO = 19\nBD18378_COUNT = 2'
    )
    assert main(["demo", "--board", str(rig), "--seconds", "0.1"]) == 0
    assert main(["demo", "pixels_comet.py", "--seconds", "0.1"]) == 0
    assert re.findall(r"x (BD\d+):", capsys.readouterr().out) == ["BD18378", "BD2808"]


# The Home Assistant example needs umqtt and a broker, and has tests of its own.
_DEMO_RIGS = [rig for rig in sorted((BOARDS / "examples").glob("*.py")) if rig.stem != "home_assistant"]


@pytest.mark.parametrize("rig", _DEMO_RIGS, ids=lambda path: path.stem)
def test_an_example_runs_on_its_own_rig(rig, capsys):
    assert main(["demo", rig.stem, "--seconds", "0.2"]) == 0
    assert re.search(r"LEDs \((\d+ x \d+|ring)\)|lit \(\w", capsys.readouterr().out)


def test_input_in_a_terminal_shows_the_picture_and_its_prompt(tmp_path):
    pty = pytest.importorskip("pty")
    (tmp_path / "main.py").write_text(_LIT + "print('twice', 2 * int(input('level? ')))")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ledchips_tools", "sim", tmp_path / "main.py"]
    environment = os.environ | {"TERM": "xterm-256color"}
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, env=environment), open(ours, "r+b", 0) as screen:
        os.close(theirs)

        def read_until(words):
            seen = b""
            while words not in seen:
                assert select.select([screen], [], [], 30)[0], seen
                seen += screen.read(4096)
            return seen

        assert b"36 mA" in read_until(b"level? ")
        screen.write(b"21\n")
        assert b"twice 42" in read_until(b"no violations")


def test_a_sound_led_that_leaves_too_many_volts_lights_but_fails_the_check(sim):
    status, out, _ = sim(
        "import time\nfrom ledchips.bus.bitbang import BitBang\nfrom ledchips.stp1612pw05 import STP1612PW05\n"
        "leds = STP1612PW05(BitBang(2, 3, 4, 5), pwclk=6)\nleds.fill(65535)\nleds.show()\nleds.check()\n"
        "print([channel for channel in range(16) if leds.faults(channel)])\n",
        *("--fault", "overvoltage:2"),
    )
    assert (status, out.splitlines()[0]) == (0, "[2]")
    assert "16 lit, channel 2: output voltage too high" in out


def test_sending_to_a_chip_that_is_switched_off_is_a_violation(sim):
    status, out, err = sim(_LIT, "--fault", "power-off:0")
    assert status == 1
    assert "chip 0: switched off" in out
    assert "CLK is high while VCC is off" in err


def test_the_manual_lists_every_fault():
    rows = re.findall(r"^\| (`[a-z`, -]+`) \|", (BOARDS.parent / "docs/simulator.md").read_text("utf-8"), re.MULTILINE)
    listed = set(re.findall(r"[a-z-]+", " ".join(rows)))
    assert {fault for model in MODELS.values() for fault in model.FAULTS} <= listed


@pytest.mark.parametrize("first", ["import machine", "import board"])
def test_a_frame_that_pio_is_sending_at_the_end_arrives(sim, first):
    text = (
        f"{first}\nfrom ledchips.bd2808 import BD2808\nfrom ledchips.bus.pio import Pio\n"
        "leds = BD2808(Pio(2, 3), range(8))\nleds[0] = leds[191] = 254\nleds.show()\n"
    )
    assert "2 lit" in sim(text)[1]
