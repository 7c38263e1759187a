"""Runs the manual's `ledchips` commands, and checks its other commands against what exists."""

import importlib.util
import itertools
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

from ledchips_tools import cli
from ledchips_tools.deploy import discovery
from ledchips_tools.sim.cli.session import Session
from ledchips_tools.sim.web import server
from ledchips_tools.wiring import board_names
from tests_host.manual.pages import ROOT
from tests_host.tools.deploy.folders import OWN_PINS, fill
from tests_host.tools.deploy.stand_in import StandIn

_SHORT_RUN_SECONDS = 0.4  # A simulation is stopped after this long, unless it has one of _TIMED_OPTIONS.
_TIMED_OPTIONS = {"--fault", "--press", "--analog"}
_OUTPUT_OPTIONS = {"--gif", "--png", "--vcd", "--image", "--python", "--plot"}
_RASPBERRY_PI_USB_VENDOR = 0x2E8A
_BUTTON_AND_KNOB_CODE = """
import machine, time
button = machine.Pin(15)
button.init(machine.Pin.IN, machine.Pin.PULL_DOWN)
while True:
    if button():
        leds[5] = machine.ADC(26).read_u16() >> 8
        leds.show()
    time.sleep(0.05)
"""
# These files stand in for the reader's own project, unless the page has its own.
_PROJECT_FILES = {
    "main.py": OWN_PINS + _BUTTON_AND_KNOB_CODE,
    "show.py": OWN_PINS,
    "sounds/bell.raw": "ding",
}
# The stand-in board has no chips, so it gets a fake self-test. test_the_first_project runs the real one, in the
# simulator.
_FAKE_SELF_TEST = """
class ledchips:
    class selftest:
        run = lambda wiring: print("self-test of", wiring.MCU) or True
sys.modules["ledchips"] = ledchips
"""


def check_make(words):
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    for word in words:
        name, equals, value = word.partition("=")
        assert re.search(rf"\$\((value )?{name}\)" if equals else rf"^{name}:", makefile, re.M), f"make has no {word}"
        assert name != "BOARD" or value in ["", *board_names()]


def check_pip(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    if words[:3] == ["install", "--target", "typings"]:  # `make lint` installs the same stubs.
        assert f"'{words[3]}==" in (ROOT / "Makefile").read_text(encoding="utf-8")
        return
    assert words[:-1] in (["install"], ["install", "-e"])
    assert words[-1] in [".", *(f".[{extra}]" for extra in extras)]


def _check_mpremote(words):
    assert words[:2] == ["mip", "install"]
    assert [package for package in words[2:] if not (ROOT / package).is_file()] == []


def _check_source_command(words):
    assert words == [".venv/bin/activate"]


class Terminal:
    """The reader's terminal, in a scratch project folder. No real board is visible from it."""

    def __init__(self, page, folder, monkeypatch, capsys):
        self._folder, self._monkeypatch, self._capsys = folder, monkeypatch, capsys
        self._flash_folders = (folder.with_name(f"flash {n}") for n in itertools.count())
        shutil.copytree(ROOT / "examples", folder / "examples")
        if page.path.name != "windows.md":  # That page's commands run in the checkout, not in a project.
            fill(folder, _PROJECT_FILES)
        page.save_files(folder)
        monkeypatch.chdir(folder)
        monkeypatch.setattr(discovery, "_mount_points", list)
        monkeypatch.setattr(discovery.list_ports, "comports", list)
        monkeypatch.setattr(server, "DEFAULT_PORT", 0)

    def type(self, line):
        """Run or check one command line. For a `ledchips` command, return what it printed."""
        program, *words = shlex.split(line, comments=True)
        programs = {
            "ledchips": self._run_ledchips,
            "py": self._run_python,
            "python3": self._run_python,
            ".venv/bin/python": self._run_python,
            "mkdir": lambda words: Path(*words).mkdir(),
            "cd": lambda words: self._monkeypatch.chdir(*words),
            # These are not run, since they would install into the checkout or need a real board.
            "make": check_make,
            "pip": check_pip,
            "mpremote": _check_mpremote,
            "source": _check_source_command,
        }
        assert program in programs, f"teach {__name__} to run or check `{program}`"
        return programs[program](words)

    def _run_python(self, words):
        option, module, *words = words
        assert option == "-m"
        if module in ("ledchips_tools", "pip", "mpremote"):
            return self.type(shlex.join([module.removesuffix("_tools"), *words]))
        assert importlib.util.find_spec(module)
        assert ">" not in words or (ROOT / words[-1]).parent.is_dir()

    def _run_ledchips(self, words):
        special = {
            "sim": self._simulate,
            "demo": self._simulate,
            "deploy": self._run_with_stand_in_board,
            "selftest": self._run_with_stand_in_board,
        }
        printed = special.get(words[0], self._run_cli)(words)
        for option, name in itertools.pairwise(words):
            assert option not in _OUTPUT_OPTIONS or Path(name).stat().st_size
        return printed

    def _run_cli(self, words):
        self._capsys.readouterr()
        status = cli.main(words)
        printed = self._capsys.readouterr()
        assert status == 0, printed.out + printed.err
        assert printed.out
        return printed.out + printed.err

    def _simulate(self, words):
        """Run a ``sim`` or ``demo`` command. Stop it early, unless an option schedules a fault or an input."""
        run = Session.run

        def short_run(session, seconds, *more):
            return run(session, min(seconds, _SHORT_RUN_SECONDS), *more)

        with self._monkeypatch.context() as patch:
            if not _TIMED_OPTIONS & set(words):
                patch.setattr(Session, "run", short_run)
            printed = self._run_cli(words)
        assert "with no violations" in printed
        assert re.search(r"\b[1-9]\d* (lit|mA)", printed), printed
        assert "--web" not in words or "http://127.0.0.1:" in printed
        return printed

    def _run_with_stand_in_board(self, words):
        flash = next(self._flash_folders)
        flash.mkdir()
        board = StandIn(flash, prelude=_FAKE_SELF_TEST if words[0] == "selftest" else "")
        try:
            port = SimpleNamespace(
                device=board.port, vid=_RASPBERRY_PI_USB_VENDOR, pid=5, serial_number="", location=""
            )
            self._monkeypatch.setattr(discovery.list_ports, "comports", lambda: [port])
            printed = self._run_cli(words)
        finally:
            board.close()
        assert "warning" not in printed
        assert (flash / "lib" / "ledchips").is_dir()
        assert "self-test of rp2040" in printed if words[0] == "selftest" else (flash / "main.py").is_file()
        return printed
