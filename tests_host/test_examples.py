"""Every example runs on every board that declares its chips and has its modules."""

import re

import pytest

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.runtime.network import sockets
from ledchips_tools.sim.views.frames import read_panel
from ledchips_tools.wiring import board_names, load_wiring
from ledchips_tools.wiring.settings import CHIPS

_SECONDS = 0.25


def chips_of(example):
    imports = "\n".join(re.findall(r"^\s*(?:from|import) ledchips.*", example.read_text(encoding="utf-8"), re.M))
    return {chip for chip in CHIPS if chip in imports.upper()}


def runs_on(example, wiring):
    if example.stem == "home_assistant":  # It needs umqtt and a broker, which lib/net/test_home_assistant.py gives it.
        return False
    needs_micropython = re.search(r"^import framebuf", example.read_text(encoding="utf-8"), re.M)
    return chips_of(example) <= set(wiring.chips) and not (needs_micropython and wiring.runtime != "micropython")


_EXAMPLES = sorted(EXAMPLES.glob("*.py"))
_RUNS = [
    pytest.param(example, board, id=f"{example.stem}-{board}")
    for example in _EXAMPLES
    for board in board_names()
    if runs_on(example, load_wiring(board))
]


def test_every_example_names_a_chip_and_so_runs_on_the_pico():
    assert _EXAMPLES
    assert [example.name for example in _EXAMPLES if not chips_of(example)] == []


@pytest.mark.parametrize(("example", "board"), _RUNS)
def test_example(example, board, monkeypatch):
    ports, lit = [], set()
    bind = sockets.BoardSocket.bind

    def bind_any_port(self, address):  # a show's well-known port may be taken on this PC
        ports.append(address[1])
        bind(self, (address[0], 0))

    def look():
        lit.update(chip for chip in chips_of(example) if read_panel(sim.models[chip], ()).lit)
        sim.circuit.after(20e6, look)

    monkeypatch.setattr(sockets.BoardSocket, "bind", bind_any_port)
    with Simulator(board) as sim:
        look()
        sim.run(example, _SECONDS)
        look()
    assert sim.violations == []
    assert lit or ports
