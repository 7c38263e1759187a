"""The firmware lane: deploy, the self-test and mip, through real mpremote."""

import itertools
import json
import math
import re
import shutil
import sys

import pytest

from ledchips_tools import dist, library
from ledchips_tools.deploy import selection
from ledchips_tools.lanes.server import run_against
from ledchips_tools.resources import LIBRARY
from ledchips_tools.sim.firmware.pico import EmulatedPico
from ledchips_tools.sim.rig import attach
from ledchips_tools.wiring import load_wiring
from tests_host.lanes import needs_firmware
from tests_host.tools.deploy.folders import OWN_PINS, backups, contents, fill

pytestmark = needs_firmware()

RIG = """MCU = "rp2040"
STP1612PW05_CLOCK = 6
STP1612PW05_DATA = 7
STP1612PW05_LATCH = 8
STP1612PW05_SDO = 9
STP1612PW05_PWCLK = 28
STP1612PW05_COUNT = 1
"""


def ledchips(pico, *words, **options):
    return run_against(pico, [sys.executable, "-m", "ledchips_tools", *map(str, words), "--port", "{port}"], **options)


def preinstalled(rig):
    """Copying takes the emulator a second a kilobyte, so the tests start with most modules on the board."""
    script = b"from ledchips import selftest, stp1612pw05"
    files = library.precompiled(
        library.imported_by({"script": script}, selection.rig_modules(load_wiring(rig))), "armv6m"
    )
    return {f"lib/{name}": data for name, data in files.items()}


@pytest.mark.slow
def test_deploy_survives_a_pulled_cable_and_its_example_lights_the_chips(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig = tmp_path / "rig.py"
    rig.write_text(RIG)
    files = {name: data for name, data in preinstalled(rig).items() if not re.search("_compat|errors|status", name)}
    pico = EmulatedPico(files | {"main.py": b"print('mine')\n", "lib/ledchips/errors.py": b"stale"})
    model = attach(pico.circuit, load_wiring(rig))["STP1612PW05"]
    polls = itertools.count()

    def first_file_is_in():
        return next(polls) % 20 == 0 and b"_compat.mpy" in bytes(pico.mcu.flash[0xA0000:0x200000])

    status, printed = ledchips(pico, "deploy", "--board", rig, "--force", unplug=first_file_is_in)
    assert (status, "lost the board" in printed) == (2, True), printed
    status, printed = ledchips(pico, "deploy", "--board", rig, "--force")
    assert (status, "precompiling for armv6m" in printed, "_compat" in printed) == (0, True, False), printed
    assert backups(tmp_path)[0]["main.py"] == b"print('mine')\n"

    pico.run_until(lambda: any(model.levels()), "the example to light an LED")
    breath = [round(65535 * math.sin(math.pi * step / 256) ** 5) for step in range(256)]
    assert any(
        all(abs(level - breath[(step - 16 * n) % 256]) <= 1 for n, level in enumerate(model.levels()))
        for step in range(9)
    )
    assert pico.circuit.violations == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "data passes through 1 chips"),
        ({"COUNT = 1": "COUNT = 2"}, "STP1612PW05_COUNT is 2, but the chain has 1"),
        ({"CLOCK = 6": "CLOCK = 7", "DATA = 7": "DATA = 6"}, "clock and data are swapped"),
        ({"SDO = 9": "SDO = 10"}, "nothing drives SDO"),
    ],
    ids=["sound", "length", "swapped", "no SDO"],
)
def test_the_self_test_names_the_mistake(tmp_path, changes, words):
    rig, claimed = tmp_path / "rig.py", tmp_path / "claimed.py"
    rig.write_text(RIG)
    claimed.write_text(re.sub(r"[A-Z]+ = \d+", lambda setting: changes.get(setting[0], setting[0]), RIG))
    pico = EmulatedPico(preinstalled(rig))
    attach(pico.circuit, load_wiring(rig))
    status, printed = ledchips(pico, "selftest", "--board", claimed)
    assert (status, words in printed) == (int(bool(changes)), True), printed
    assert pico.circuit.violations == []


@pytest.mark.slow
def test_deploy_gets_past_a_bare_except_a_printing_timer_and_a_watchdog(tmp_path, monkeypatch):
    boot = b"import machine\ntimer = machine.Timer(period=5, callback=lambda _: print('> rpm', 900))\n"
    script = (
        b"""import machine, time
watchdog = machine.WDT(timeout=8000)
while True:
    try:
        watchdog.feed()
        time.sleep_ms(20)
    except:
        pass
#"""
        + b"x" * 2000
    )
    fill(tmp_path, {"main.py": "print('new')"})
    monkeypatch.chdir(tmp_path)
    pico = EmulatedPico({})
    pico.run(
        f"for name, text in {[('boot.py', boot), ('main.py', script)]}:\n f = open(name, 'w'); f.write(text); f.close()"
    )
    pico.mcu.watchdog.on_watchdog_trigger = lambda: None  # The emulator's clock is not the PC's.
    pico.send(b"\x02\x04")
    pico.run_until(lambda: pico.mcu.watchdog.timer.enable, "the script to start its watchdog")
    status, printed = ledchips(pico, "deploy", "--force")
    assert (status, backups(tmp_path), pico.mcu.watchdog.timer.enable) == (0, [{"main.py": script}], False), printed


@pytest.mark.slow
def test_deploy_gets_past_a_script_that_has_filled_the_heap(tmp_path, monkeypatch):
    script = b"""log = None
for size in (2000, 40):
    try:
        while True:
            log = (log, bytearray(size))
    except MemoryError:
        pass
print("full")
"""
    fill(tmp_path, {"main.py": "print('new')"})
    monkeypatch.chdir(tmp_path)
    pico = EmulatedPico({})
    pico.run(f"f = open('main.py', 'w'); f.write({script}); f.close()")
    pico.send(b"\x02\x04")
    pico.run_until(lambda: b"full" in pico.received, "the script to fill the heap")
    status, printed = ledchips(pico, "deploy", "--force")
    assert (status, backups(tmp_path)) == (0, [{"main.py": script}]), printed


def test_mip_installs_from_package_json(tmp_path):
    """The whole list takes the emulator minutes, so this installs the part of it that one import needs."""
    package = json.loads((LIBRARY.parents[1] / "package.json").read_text())
    wanted = library.imported_by({"script": b"import ledchips.status"}, library.sources())
    package["urls"] = [entry for entry in package["urls"] if entry[0] in wanted]
    (tmp_path / "package.json").write_text(json.dumps(package))
    shutil.copytree(LIBRARY.parent, tmp_path / "lib")
    pico = EmulatedPico({})
    words = [
        "connect",
        "{port}",
        "mip",
        "install",
        (tmp_path / "package.json").as_posix(),
        "+",
        "exec",
        "from ledchips import status; print(status.describe(9))",
    ]
    status, printed = run_against(pico, [sys.executable, "-m", "mpremote", *words])
    assert (status, printed.splitlines()[-1]) == (0, "open LED, hot"), printed


BD2808_RIG = 'MCU = "rp2040"\nBD2808_CLOCK = 10\nBD2808_DATA = 11\nBD2808_ADDRESSES = (0,)\n'


def bd2808_on(pico, tmp_path):
    (tmp_path / "rig.py").write_text(BD2808_RIG)
    return attach(pico.circuit, load_wiring(tmp_path / "rig.py"))["BD2808"]


@pytest.mark.slow
def test_a_chips_mip_package_alone_lights_it(tmp_path):
    pico = EmulatedPico({})
    model = bd2808_on(pico, tmp_path)
    package = (LIBRARY.parents[1] / "mip/bd2808.json").as_posix()
    words = ["connect", "{port}", "mip", "install", package, "+", "exec", OWN_PINS]
    status, printed = run_against(pico, [sys.executable, "-m", "mpremote", *words], timeout=1800)
    assert (status, list(model.levels()), pico.circuit.violations) == (0, [200] + [0] * 23, []), printed


@pytest.mark.slow
def test_the_folder_for_thonny_runs_as_its_instructions_say(tmp_path):
    dist.build(tmp_path, "micropython")
    folder = contents(tmp_path / "micropython")
    uploaded = {name: data for name, data in folder.items() if name.startswith("lib/")}
    pico = EmulatedPico(uploaded | {"wiring.py": folder["boards/pico.py"]})
    model = attach(pico.circuit, load_wiring("pico"))["BD2808"]
    pico.start(folder["examples/bd2808_rainbow.py"].decode())  # Run sends the script to the raw REPL
    pico.run_until(lambda: any(model.levels()) or b"Traceback" in pico.received, "the example to light an LED")
    assert (any(model.levels()), [v for v in pico.circuit.violations if v.chip == "BD2808"]) == (True, [])


@pytest.mark.slow
@needs_firmware("circuitpython")
def test_circuitpythons_own_console_shows_an_early_failure(tmp_path, monkeypatch):
    """The emulator has no USB drive, so the board starts with the script that deploy writes to a folder."""
    script = b"print('hello')\nraise ValueError('SDO is stuck')\n"
    fill(tmp_path, {"main.py": script, "drive/boot_out.txt": ""})
    monkeypatch.chdir(tmp_path)
    status, printed = ledchips(EmulatedPico({"code.py": script}, "circuitpython"), "deploy", "--drive", "drive")
    traceback = 'Traceback (most recent call last):\n  File "code.py", line 2, in <module>\nValueError: SDO is stuck\n'
    assert (status, printed.endswith(f"its script failed:\n{traceback}")) == (1, True), printed
