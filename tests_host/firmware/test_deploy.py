"""The firmware lane: deploy, the self-test and mip, through real mpremote."""

import itertools
import json
import math
import sys

from ledchips_tools import library
from ledchips_tools.lanes.pico import EmulatedPico
from ledchips_tools.lanes.server import run_against
from ledchips_tools.resources import LIBRARY
from ledchips_tools.sim.rig import attach
from ledchips_tools.wiring import load_wiring
from tests_host.lanes import needs_firmware

pytestmark = needs_firmware()

RIG = """MCU = "rp2040"
STP1612PW05_CLOCK = 6
STP1612PW05_DATA = 7
STP1612PW05_LATCH = 8
STP1612PW05_SDO = 9
STP1612PW05_PWCLK = 28
STP1612PW05_COUNT = {}
"""


def ledchips(pico, *words, **options):
    return run_against(pico, [sys.executable, "-m", "ledchips_tools", *map(str, words), "--port", "{port}"], **options)


def test_deploy_survives_a_pulled_cable_and_then_the_self_test_names_a_wrong_length(tmp_path):
    rig, wrong = tmp_path / "rig.py", tmp_path / "wrong.py"
    rig.write_text(RIG.format(1))
    wrong.write_text(RIG.format(2))
    pico = EmulatedPico({"main.py": b"print('mine')\n", "lib/ledchips/errors.py": b"stale"})
    model = attach(pico.circuit, load_wiring(rig))["STP1612PW05"]
    flash, polls = pico.mcu.flash, itertools.count()

    status, printed = ledchips(
        pico,
        "deploy",
        "--board",
        rig,
        "--force",
        unplug=lambda: next(polls) % 200 == 0 and b"_compat.mpy" in bytes(flash[0xA0000:0x200000]),
    )
    assert (status, "lost the board" in printed) == (2, True), printed
    status, printed = ledchips(pico, "deploy", "--board", rig)
    assert (status, "its own main.py" in printed) == (2, True), printed
    status, printed = ledchips(pico, "deploy", "--board", rig, "--force")
    assert (status, "precompiling for armv6m" in printed, "_checks" in printed, "bd2808" in printed) == (
        0,
        True,
        False,
        False,
    ), printed

    pico.run_until(lambda: any(model.levels()), "the example to light an LED")
    breath = [round(65535 * math.sin(math.pi * step / 256) ** 5) for step in range(256)]
    assert any(
        all(abs(level - breath[(step - 16 * n) % 256]) <= 1 for n, level in enumerate(model.levels()))
        for step in range(9)
    )

    status, printed = ledchips(pico, "selftest", "--board", wrong)
    assert (status, "STP1612PW05_COUNT is 2, but the chain has 1" in printed) == (1, True), printed
    assert pico.circuit.violations == []


def test_mip_installs_from_package_json(tmp_path):
    """The whole list takes the emulator minutes, so this installs the part of it that one import needs."""
    package = json.loads((LIBRARY.parents[1] / "package.json").read_text())
    wanted = library.needed({"script": b"import ledchips.status"}, library.sources())
    package["urls"] = [entry for entry in package["urls"] if entry[0] in wanted]
    (tmp_path / "package.json").write_text(json.dumps(package))
    (tmp_path / "lib").symlink_to(LIBRARY.parent)
    pico = EmulatedPico({})
    words = [
        "connect",
        "{port}",
        "mip",
        "install",
        str(tmp_path / "package.json"),
        "+",
        "exec",
        "from ledchips import status; print(status.describe(9))",
    ]
    status, printed = run_against(pico, [sys.executable, "-m", "mpremote", *words])
    assert (status, printed.splitlines()[-1]) == (0, "open LED, hot"), printed
