"""Replays the stand-in `machine`'s log of pin writes into a model of three chips."""

from ledchips_tools.sim.circuit import Circuit
from tests_host.rigs import attach_model


def replay(chip, writes):
    circuit = Circuit()
    model = attach_model(circuit, chip, 3, **({"pwclk": None} if chip == "STP1612PW05" else {}))
    circuit.advance(1e6)
    for write in writes:
        circuit.advance(4000)
        circuit.wire(write >> 1).drive("board", write & 1)
    assert circuit.violations == []
    return model.levels()
