"""Every bundled example that a Pico can run shows the same levels in the quick simulator and on real firmware."""

import pytest

from ledchips_tools import examples
from ledchips_tools.errors import UserError
from ledchips_tools.resources import BOARDS
from ledchips_tools.sim import Simulator
from ledchips_tools.sim.chips.base import LedModel
from ledchips_tools.sim.firmware.simulator import FirmwareSimulator
from tests_host.lanes import needs_firmware

pytestmark = [pytest.mark.slow, needs_firmware()]

_PAUSE_NANOS = 3e6
_PICTURES = 3
_SECONDS = 1.5
_NEED_WI_FI = {name for name, path in examples.bundled().items() if b"import network" in path.read_bytes()}


def pictures_of(simulator, script, is_enough):
    """Run a script until ``is_enough(pictures)``. Return each new lit picture, read as a pause of a clock pin ends."""
    pictures, last_edge = [], 0

    def record():
        models = [simulator.models[chip] for chip in simulator.rig.chips]
        picture = [value for m in models for value in (m.levels() if isinstance(m, LedModel) else m.volts())]
        if any(picture) and picture not in pictures[-1:] and not is_enough(pictures):
            pictures.append(picture)
        if is_enough(pictures):
            simulator.stop()

    def on_edge(_level):
        nonlocal last_edge
        if simulator.circuit.now - last_edge > _PAUSE_NANOS:
            record()
        last_edge = simulator.circuit.now

    simulator.on_chip(lambda chip: simulator.rig.clock(chip).watch(on_edge))
    with simulator:
        simulator.run(script, _SECONDS)
    if simulator.circuit.now - last_edge > _PAUSE_NANOS:
        record()
    assert simulator.violations == []
    return pictures


def compare(name, board):
    script = examples.bundled()[name]
    on_firmware = FirmwareSimulator(script, board)
    if "Transition" in script.read_text(encoding="utf-8"):
        # A transition follows the clock, and a board's frames come at other moments. So the pictures after it count.
        quick = pictures_of(Simulator(board), script, lambda _: False)
        real = pictures_of(on_firmware, script, lambda _: False)
        assert len(real) > 1 and real[-1] in quick[1:]
    else:
        # A board may pause in the middle of a frame, to collect garbage. So it may show more pictures in between.
        quick = pictures_of(Simulator(board), script, lambda pictures: len(pictures) == _PICTURES)
        real = pictures_of(
            on_firmware, script, lambda pictures: pictures[-1:] == quick[-1:] and len(pictures) >= len(quick)
        )
        assert quick and [picture for picture in real if picture in quick] == quick


@pytest.mark.parametrize("name", sorted(examples.bundled().keys() - _NEED_WI_FI))
def test_on_micropython(name):
    own_rig = BOARDS / "examples" / f"{name}.py"
    compare(name, own_rig if own_rig.is_file() else "pico")


@needs_firmware("circuitpython")
def test_on_circuitpython():
    compare("bd18377_bar", "pico_circuitpython")


@pytest.mark.parametrize("name", sorted(_NEED_WI_FI))
def test_the_others_are_refused(name):
    with pytest.raises(UserError, match="has no Wi-Fi"):
        FirmwareSimulator(examples.bundled()[name], "pico")
