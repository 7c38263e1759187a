"""The firmware lane: the life of a Pio bus."""

import pytest

from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.firmware.pico import BoardError
from tests_host.lanes import needs_firmware

pytestmark = [needs_firmware(), pytest.mark.xdist_group("led drivers")]

IMPORTS = """
import rp2
from ledchips.bd2808 import BD2808
from ledchips.bus.pio import Pio
from ledchips.stp1612pw05 import STP1612PW05
"""


@pytest.fixture
def pico(fresh_pico):
    pico = fresh_pico()
    pico.run(IMPORTS)
    return pico


def attach_bd2808s(pico, count=8):
    return BD2808Model(pico.circuit, pico.circuit.wire(2), pico.circuit.wire(3), addresses=range(count))


def test_two_buses_run_side_by_side_while_the_levels_change(pico):
    row = attach_bd2808s(pico)
    chain = STP1612PW05Model(pico.circuit, *map(pico.circuit.wire, (6, 7, 8)), count=2)
    pico.run("""
buses = [Pio(2, 3, baudrate=400_000), Pio(6, 7, 8, baudrate=100_000)]
row, chain = BD2808(buses[0], range(8)), STP1612PW05(buses[1], 2)
def draw(level):
    row.fill(level)
    chain.fill(level)
draw(5)
buses[0].wait(), buses[1].wait()
row.show(), chain.show()
draw(6)
busy = [bus.busy for bus in buses]
buses[0].wait(), buses[1].wait()
""")
    assert pico.value("(busy, [bus.busy for bus in buses])") == ([True, True], [False, False])
    assert (set(row.levels()), set(chain.levels()), pico.circuit.violations) == ({5}, {5}, [])


def test_it_can_be_made_and_released_over_and_over(pico):
    chain = STP1612PW05Model(pico.circuit, *map(pico.circuit.wire, (6, 7, 8)))
    pico.run("""
for _ in range(13):  # An RP2040 has 12 DMA channels.
    Pio(6, 7, 8).deinit()
with Pio(6, 7, 8) as bus:
    leds = STP1612PW05(bus)
    leds.fill(19)
    leds.show()
""")
    assert (set(chain.levels()), pico.circuit.violations) == ({19}, [])
    assert pico.value("[n for n in range(8) if rp2.StateMachine(n).active()]") == []


@pytest.mark.slow
def test_it_works_after_a_soft_reset_in_mid_transfer(pico):
    row = attach_bd2808s(pico)
    pico.run("bus = Pio(2, 3, baudrate=40_000); leds = BD2808(bus, range(8)); bus.wait(); leds.fill(1); leds.show()")
    assert pico.value("bus.busy")
    pico.soft_reset()
    pico.run_for(0.05)
    assert set(row.levels()) == {0}
    pico.run(IMPORTS + "bus = Pio(2, 3); leds = BD2808(bus, range(8)); leds.fill(2); leds.show(); bus.wait()")
    assert set(row.levels()) == {2}


def test_running_out_is_a_clear_error(pico):
    pico.run("buses = [Pio(0, 1, state_machine=2)] + [Pio(2 * n, 2 * n + 1) for n in range(1, 8)]")
    with pytest.raises(BoardError, match=r"no PIO state machine is free.*BitBang"):
        pico.run("Pio(16, 17)")
    pico.run("buses[0].deinit(); bus = Pio(0, 1, state_machine=2)")


def test_wait_is_bounded_and_the_next_show_repairs_the_frame(pico):
    row = attach_bd2808s(pico)
    pico.run("bus = Pio(2, 3, baudrate=1_000_000); leds = BD2808(bus, range(8)); leds.fill(3)")
    with pytest.raises(BoardError, match="did not end"):
        pico.run("leds.show(); rp2.StateMachine(7).active(0); bus.wait()")
    assert set(row.levels()) == {0}
    pico.run("leds.show(); bus.wait()")
    assert set(row.levels()) == {3}
