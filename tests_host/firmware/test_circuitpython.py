"""The firmware lane under real CircuitPython, which boots once."""

import pytest

from ledchips import status
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.firmware import images
from ledchips_tools.sim.firmware.pico import BoardError
from tests_host.lanes import needs_firmware
from tests_host.rigs import CLOCK, DATA, LATCH, SDO, attach_model, driver_arguments

pytestmark = [needs_firmware("circuitpython"), pytest.mark.xdist_group("circuitpython"), pytest.mark.slow]

SET_UP = f"""
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
def bytes_allocated_by(frames):
    gc.disable()
    before = gc.mem_alloc()
    for frame in range(frames):
        leds[1] = frame % 60
        leds.show()
    after = gc.mem_alloc()
    gc.enable()
    return after - before
wires = pin.GPIO{CLOCK}, pin.GPIO{DATA}, pin.GPIO{LATCH}, pin.GPIO{SDO}
"""
BUSES = {
    "pio": "Pio(*wires)",
    "spi": "Spi(hardware_spi(), wires[2], readback=True)",
    "bitbangio": "BitBang(*wires[:3])",
    "bitbangio with SDO": "BitBang(*wires)",
    "pins": "BitBang(*wires)",
}


@pytest.fixture
def pico(fresh_pico):
    pico = fresh_pico(image=images.find("circuitpython"))
    pico.run(SET_UP)
    return pico


def bitbangio_writes(pico):
    """Return whether bitbangio can write. From CircuitPython 10.1 it may refuse, and BitBang then uses digitalio."""
    try:
        pico.run("import bitbangio\nwith bitbangio.SPI(pin.GPIO20, pin.GPIO21) as s: s.try_lock(); s.write(b'1')")
    except BoardError as error:
        assert "OSError: [Errno 5]" in str(error)
        return False
    return True


@pytest.mark.parametrize(
    ("chip", "path", "frames"),
    [
        ("BD2808", "pio", 100),
        ("BD2808", "spi", 3),
        ("BD2808", "bitbangio with SDO", 3),
        ("BD18377", "spi", 100),
        ("BD18378", "bitbangio", 3),
        ("BD18378", "pio", 100),
        ("STP1612PW05", "pio", 100),
        ("STP1612PW05", "pins", 1),
    ],
)
def test_a_driver_lights_reads_and_allocates_nothing(pico, chip, path, frames):
    model = attach_model(pico.circuit, chip, 1)
    count_or_addresses, keywords = driver_arguments(chip, 1)
    pico.run(f"from ledchips.{chip.lower()} import {chip}\nbus = keep({BUSES[path]})")
    pico.run(
        f"leds = {chip}(bus, {count_or_addresses}, **{keywords})\nleds[:] = range(len(leds)); leds[0] = leds.max_level"
    )
    expected_path = path.split()[0]
    if expected_path == "bitbangio" and not bitbangio_writes(pico):
        expected_path = "pins"
    assert pico.value(f"(bus.path, bytes_allocated_by({frames}))") == (expected_path, 0)
    pico.run_for(0.01)
    assert model.levels() == pico.value("leds[:]")
    if path in ("pio", "spi", "bitbangio with SDO"):
        model.inject("open", 0)
        pico.run_for(0.006)
        assert pico.value("leds.check()") == status.OPEN | status.SHORT * (chip == "STP1612PW05")
    assert pico.circuit.violations == []


def test_pixels(pico):
    model = attach_model(pico.circuit, "BD2808", 1)
    pico.run("""
from ledchips.bd2808 import BD2808
from ledchips.pixels import Pixels
leds = Pixels(BD2808(keep(Pio(*wires)), (1,)), order="W", n=2, auto_write=False)
leds[0] = (0, 255, 0)
""")
    assert (pico.value("bytes_allocated_by(3)"), model.levels()[:2]) == (0, [254, 1])


def test_the_gamma_dac(pico):
    model = BD81849Model(pico.circuit, pico.circuit.wire(5), pico.circuit.wire(4), sel=pico.circuit.wire(6))
    pico.run("""
from ledchips.bd81849 import BD81849
dac = keep(BD81849(keep(busio.I2C(pin.GPIO5, pin.GPIO4, frequency=400_000)), sel=pin.GPIO6))
dac.change(range(500, 512))
""")
    assert (model.bank, model.chips[0].banks[1], pico.circuit.violations) == (1, list(range(500, 512)), [])


def test_a_second_pio_runs_its_own_program_after_a_collection(pico):
    """rp2pio knows a program by its buffer's address and length. The reading and write-only ones have one length."""
    model = attach_model(pico.circuit, "STP1612PW05", 1)
    # Both set-ups start from a collected heap and allocate alike, so a new array would lie where the first one did.
    code = """
from ledchips.stp1612pw05 import STP1612PW05
def set_up(buses):
    for bus in buses:
        leds = None
        gc.collect()
        leds = STP1612PW05(bus)
        if bus is not buses[-1]:
            leds.deinit()
    return leds
leds = set_up([keep(Pio(16, 17, 18)), keep(Pio(19, 20, 21)), keep(Pio(*wires))])
"""
    deadline = pico.mcu.clock.nanos + 3e9
    pico.start(code)
    pico.run_until(lambda: pico.received.endswith(b"\x04>") or pico.mcu.clock.nanos > deadline, "the set-up")
    assert pico.received == b"OK\x04\x04>"
    assert (pico.value("leds.read_configuration()"), pico.circuit.violations) == ([model.chips[0].config], [])


def test_no_later_program_is_taken_for_that_of_a_pio(pico):
    """rp2pio takes a program at a known address for the one that it has loaded, and gives it that one's offset.

    So this loads a program from every address that the set-up has freed, and expects each to get a new offset.
    """
    pico.run("""
from rp2pio import StateMachine
from ledchips.stp1612pw05 import STP1612PW05
def offset(program):
    with StateMachine(program, 1_000_000) as machine:
        return machine.offset
def offsets(bus):
    STP1612PW05(bus)  # This first driver imports every module.
    fillers, pieces, found = [None] * 1500, [None] * 24, set()
    gc.collect()
    for n in range(len(fillers)):  # Fill the heap's gaps, so that the next set-up's memory is contiguous.
        fillers[n] = (n,)
    STP1612PW05(bus)
    gc.collect()
    for n in range(len(pieces)):
        pieces[n] = bytes(208)
    length = 31 - offset(memoryview(pieces[0])[:2].cast("H"))  # Programs are loaded from the top of PIO memory.
    for piece in pieces:
        for at in range(0, 208 - 2 * length, 16):
            found.add(offset(memoryview(piece)[at : at + 2 * length].cast("H")))
    return length, list(found)
""")
    length, found = pico.value("offsets(keep(Pio(*wires[:3])))")
    assert found == [32 - 2 * length]
