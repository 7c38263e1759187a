"""Released names, signatures, flags and make targets keep working. released/ has a record for each release."""

import argparse
import importlib
import importlib.util
import sys
from pathlib import Path

import pytest

from tests_host.released import record

RECORD = {}
for release in sorted((Path(__file__).parent / "released").glob("*.txt")):
    for title, entries in record.sections(release.read_text()).items():
        RECORD.setdefault(title, []).extend(entries)


@pytest.mark.parametrize("module", [title for title in RECORD if title.startswith("ledchips")])
def test_a_module_keeps_its_names_and_signatures(module):
    assert record.python_breaks(importlib.import_module(module), RECORD[module]) == []


def test_the_emulated_pico_keeps_its_import_path():
    from ledchips_tools.lanes.pico import boot
    from ledchips_tools.sim.firmware import pico

    assert boot is pico.boot


def test_the_package_has_a_version():
    assert importlib.import_module("ledchips").__version__[0].isdigit()


@pytest.mark.parametrize("command", [title for title in RECORD if title.startswith("$")])
def test_a_command_keeps_its_flags(command):
    assert record.command_breaks(record.command_parser(command.removeprefix("$ ledchips")), RECORD[command]) == []


def test_make_targets_and_bundled_names_stay():
    assert record.name_breaks(record.MAKEFILE.read_text(), RECORD["names"]) == []


def test_a_lost_target_or_variable_is_noticed():
    makefile = record.MAKEFILE.read_text().replace("\ndist:", "\narchive:").replace("$(FORCE)", "$(REPLACE)")
    assert set(record.name_breaks(makefile, RECORD["names"])) == {"dist", "FORCE"}


SAMPLE = """
from os import sep
LIMIT = 3
FAULTS = {"open": 1}
def describe(flags, width=8, *, short=False): ...
class Failure(OSError): ...
class _Base:
    def fill(self, level): ...
    # more of the base
class Leds(_Base):
    def __init__(self, bus, count=1):
        self.size = count
    def __len__(self): ...
    def show(self): ...
    @property
    def gain(self): ...
    @gain.setter
    def gain(self, value): ...
"""


@pytest.fixture
def breaks_after(tmp_path, monkeypatch):
    """Record SAMPLE, edit it, and return the names that the record then misses."""

    def load(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
        monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]

    def edit(changes):
        old, source = load("old", SAMPLE), SAMPLE
        recorded = record.sections("\n".join(record.python_lines(old, record.defined_names(old))))["old"]
        for before, after in changes.items():
            assert before in source
            source = source.replace(before, after)
        return [line.split()[0] for line in record.python_breaks(load("new", source), recorded)]

    return edit


@pytest.mark.parametrize(
    ("before", "after", "name"),
    [
        ("LIMIT = 3", "LIMIT = 4", "LIMIT"),
        ("LIMIT = 3", "", "LIMIT"),
        ('"open"', '"broken"', "FAULTS"),
        ("def describe", "def explain", "describe"),
        ("(flags,", "(bits,", "describe"),
        ("(flags,", "(flags, /,", "describe"),
        ("width=8", "width=9", "describe"),
        ("width=8", "width", "describe"),
        ("width=8", "height=1, width=8", "describe"),
        ("width=8, *", "*, width=8", "describe"),
        (", *, short=False", "", "describe"),
        ("short=False", "short=False, language", "describe"),
        ("OSError", "ValueError", "Failure"),
        ("bus, count=1", "bus, count=2", "Leds"),
        ("Leds(_Base)", "Leds", "Leds.fill"),
        ("self.size", "self._size", "Leds.size"),
        ("__len__", "length", "Leds.__len__"),
        ("def show", "@property\n    def show", "Leds.show"),
        ("@gain.setter\n    def gain", "def set_gain", "Leds.gain"),
    ],
)
def test_a_break_is_noticed(breaks_after, before, after, name):
    assert breaks_after({before: after}) == [name]


@pytest.mark.parametrize(
    "changes",
    [
        {"from os import sep": "NEW = 1"},
        {'"open": 1': '"open": 1, "short": 2'},
        {"flags, width=8, *, short=False)": "flags: int = 0, width=8, short=False, *, colour=None) -> str"},
        {"OSError": "TimeoutError"},
        {"def show(self): ...": "", "# more of the base": "def show(self, wait=False): ..."},
        {"self.size": "self._size", "# more of the base": "size = property(lambda self: self._size)"},
        {SAMPLE: "from old import FAULTS, LIMIT, Failure, Leds, describe"},
    ],
    ids=["names", "entry", "parameters", "base", "inherited", "property", "moved"],
)
def test_a_compatible_change_passes(breaks_after, changes):
    assert breaks_after(changes) == []


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({"--kbit": None}, ["--kbit"]),
        ({"--kbit": {"choices": (1, 2), "default": 2}}, ["--kbit"]),
        ({"--kbit": {"choices": (1, 2, 4), "default": 4}}, ["--kbit"]),
        ({"--fault": {}}, ["--fault"]),
        ({"--force": {}}, ["--force"]),
        ({"--port": {"required": True}}, ["--port"]),
        ({"script": {}}, ["#1"]),
        ({"script": {"nargs": "?"}, "--web": {}, "--kbit": {"choices": (1, 2, 4, 8), "default": 2}}, []),
    ],
)
def test_a_broken_flag_is_noticed_and_a_new_one_is_not(changes, broken):
    def parser(options):
        made = argparse.ArgumentParser()
        for flag, settings in options.items():
            if settings is not None:
                made.add_argument(flag, **settings)
        return made

    options = {
        "--kbit": {"choices": (1, 2, 4), "default": 2},
        "--fault": {"action": "append"},
        "--force": {"action": "store_true"},
    }
    recorded = record.sections("\n".join(record.command_lines("sample", parser(options))))["$ ledchips sample"]
    assert record.command_breaks(parser(options | changes), recorded) == broken
