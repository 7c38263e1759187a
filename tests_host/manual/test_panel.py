"""No sequence of the manual puts an empty bank or a blank EEPROM's codes on a BD81849's panel."""

import pytest

from ledchips_tools.resources import EXAMPLES
from ledchips_tools.sim import Simulator
from tests_host.manual import scripts
from tests_host.manual.pages import PAGES

PAGE = PAGES["bd81849.md"]
EN = 26
RIG = """
MCU = "rp2040"
BD81849_SCL = 21
BD81849_SDA = 20
BD81849_SEL = 22
BD81849_V_REFIN = 3.5
"""
WITH_EEPROM = "\n".join(code for code in PAGE.code if code.startswith("BD81849_"))

pytestmark = pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])


def simulator(folder, runtime, more=""):
    (folder / "wiring.py").write_text(f'{RIG}RUNTIME = "{runtime}"\n{more}\n')
    (folder / "self_test.py").write_text(scripts.SELF_TEST)
    return Simulator(folder / "wiring.py")


def unsafe(trace):
    """A curve spans several volts and falls from OUT0 to OUT11. An empty or an erased bank is flat."""
    return [(seconds, volts) for seconds, volts in trace if volts[0] < 11 or not 0.5 < volts[11] < 3]


def restart_and_self_test(sim, script, folder):
    for each in (script, folder / "self_test.py", script):
        sim.run(each, 0.5)


def test_the_pages_example(runtime, tmp_path):
    script = scripts.save(PAGE.blocks[0], tmp_path)
    with simulator(tmp_path, runtime) as sim:
        from_power_up = sim.bd81849.trace_volts()
        sim.run(script)
        trace = sim.bd81849.trace_volts()
        restart_and_self_test(sim, script, tmp_path)
    assert len(unsafe(from_power_up)) == 1  # until the first change, as the page warns
    assert (unsafe(trace), sim.violations) == ([], [])


@pytest.mark.parametrize("more", ["", f"BD81849_EN = {EN}", WITH_EEPROM], ids=["EN tied", "EN pulled up", "EEPROM"])
def test_day_and_night(runtime, more, tmp_path):
    script = EXAMPLES / "day_and_night.py"
    with simulator(tmp_path, runtime, more) as sim:
        sim.circuit.wire(EN).pull(1)
        sim.run(script, 0.5)
        trace = sim.bd81849.trace_volts()
        sim.run(script, 2.5)  # so that the board restarts with either bank showing
        restart_and_self_test(sim, script, tmp_path)
    assert (unsafe(trace), sim.violations) == ([], [])


def test_the_eeprom_recipe_from_blank_and_through_a_cut_update(runtime, tmp_path):
    script = scripts.save(PAGE.block_with("Eeprom("), tmp_path)
    with simulator(tmp_path, runtime, WITH_EEPROM) as sim:
        assert sim.run(script)
        banks = sim.bd81849.chips[0].banks
        assert banks == scripts.CURVES
        trace, first_image = sim.bd81849.trace_volts(), bytes(sim.eeprom.memory)
        restart_and_self_test(sim, script, tmp_path)

        newer = [[code + 9 for code in bank] for bank in scripts.CURVES]
        (tmp_path / "curves.py").write_text("BANK_0 = {}\nBANK_1 = {}\n".format(*newer))
        auto_reads = sim.bd81849.chips[0].auto_reads
        assert not sim.run(script, 0.02)
        sim.run(tmp_path / "self_test.py")
        cut_image = bytes(sim.eeprom.memory)
        assert banks == scripts.CURVES
        assert sim.run(script)
        assert (banks, sim.bd81849.chips[0].auto_reads) == (newer, auto_reads + 1)  # none from the mixed image
        assert cut_image not in (first_image, bytes(sim.eeprom.memory))
    assert (unsafe(trace), sim.violations) == ([], [])
